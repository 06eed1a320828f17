#include "refine/weights/term_sampler.hpp"

#include "fields/response_sum.hpp"
#include "pattern/extremes.hpp"
#include "pattern/sphere_mean.hpp"
#include "refine/region_mask.hpp"
#include "runtime/cancel.hpp"

namespace beamfront {
bool TermSampler::follows(const Terms& terms) {
    if (const auto* bound = terms.as<FieldBound>()) return bound->reference != Reference::kNothing;
    if (const auto* mean = terms.as<MeanPower>()) return mean->reference != Reference::kNothing;
    return terms.as<FieldFloor>() != nullptr || terms.as<TwinLobes>() != nullptr ||
           terms.as<PortBound>() != nullptr || terms.as<HalfPowerWidth>() != nullptr ||
           terms.as<AmplitudeRatio>() != nullptr;
}

double TermSampler::spacing_for(const Array& sites) {
    const View& view = sites.view;
    double extent = 2;
    for (const Vec3 axis : {view.first, view.second, view.normal})
        extent = std::max(extent, extent_along(sites.positions, axis));
    return 1 / ((view.is_cut() ? 6 : 3) * (extent + sites.element->detail_wl() / 2));
}

TermSampler::TermSampler(const GainMap& map, const Array& sites, Pattern& pattern,
                         std::deque<LevelSet>& sets)
    : map_(map),
      sites_(sites),
      pattern_(pattern),
      sets_(sets),
      centre_(centre_of(sites.positions)),
      spacing_(spacing_for(sites)),
      peaks_{pattern.beam()} {}

Vec3 TermSampler::top_of(const FieldFloor& floor) {
    Lobe top{pattern_.peak().direction, -1};
    for (const FieldBound::Zone& zone : floor.zones) {
        Region flat = zone.region;
        flat.profile = nullptr;
        for (const Lobe& lobe : extremes(pattern_, flat, 1, 1))
            top = lobe.power > top.power ? lobe : top;
    }
    for (const Vec3 point : floor.points) {
        if (const double power = pattern_.power_at(point); power > top.power) top = {point, power};
    }
    return top.direction;
}

void TermSampler::choose_reference(std::span<const Criterion> criteria, bool at_peak) {
    if (at_peak) peaks_ = {pattern_.peak().direction};
    for (const Criterion& criterion : criteria) {
        if (const auto* twins = criterion.terms->as<TwinLobes>()) {
            const auto [one, other] = twin_lobes(pattern_, twins->across);
            peaks_ = {one.direction, other.direction};
            return;
        }
        if (const auto* floor = criterion.terms->as<FieldFloor>(); floor != nullptr && !at_peak) {
            peaks_ = {top_of(*floor)};
            return;
        }
    }
}

LevelSet& TermSampler::new_set(double order, Polarization polarization) {
    element_ = sites_.element->in(polarization);
    LevelSet& set = sets_.emplace_back(map_, element_.varies() ? element_.components() : 1);
    set.order = order;
    return set;
}

void TermSampler::add(LevelSet& set, Vec3 toward, double factor, bool bare) {
    if (set.size() % 256 == 255) poll();
    field_terms(sites_, element_, centre_, toward, bare, terms_);
    set.add(terms_, factor, toward);
}

LevelSet& TermSampler::at_points(std::span<const Vec3> points, double order) {
    LevelSet& set = new_set(order);
    for (const Vec3 point : points)
        add(set, point,
            std::abs(order) == kExtreme ? 1 : std::pow(real(points.size()), -1 / order));
    return set;
}

LevelSet& TermSampler::reference(Reference kind) {
    LevelSet*& set = references_[static_cast<size_t>(kind)];
    // A harmonic mean keeps both lobes of a difference beam up.
    if (set == nullptr)
        set = kind == Reference::kIsotropic ? &sphere()
              : kind == Reference::kPeak    ? &at_points(peaks_, peaks_.size() > 1 ? -1 : 1)
              : kind == Reference::kBeam    ? &at_points(std::array{pattern_.beam()}, 1)
                                            : &at_points(std::array{pattern_.commanded()}, 1);
    return *set;
}

LevelSet& TermSampler::gains(double order) {
    std::vector<double> factors(map_.count + 1);
    for (size_t n = 0; n < sites_.size(); ++n) {
        double& own = factors[map_.of_site[n]];
        own = order == 1 ? own + sites_.input_power(n) : std::max(own, sites_.input_power(n));
    }
    LevelSet& set = sets_.emplace_back(map_, 1);
    set.order = order;
    set.add_gains(factors);
    return set;
}

LevelSet& TermSampler::sphere() {
    const SphereRule rule(sites_);
    Nodes nodes;
    for (size_t ring = 0; ring < rule.rings(); ++ring) rule.add_ring(ring, nodes);
    LevelSet& set = new_set(1);
    for (size_t k = 0; k < nodes.weights.size(); ++k)
        add(set, nodes.directions[k], nodes.weights[k], true);
    return set;
}

template <class Form>
LevelSet& TermSampler::over_zones(const Form& form, double order, const Request& request) {
    LevelSet& set = new_set(order, form.polarization);
    for (const Vec3 point : form.points) add(set, point, 1);
    Pattern& part = pattern_.in(form.polarization);
    for (const auto& [named, limit_db] : form.zones) {
        const Region region = searched_region(named, form.polarization, pattern_);
        const RegionMask mask(pattern_, region, spacing_, request.widening);
        const PlacedRegion& placed = mask.placed();
        const bool open = region.kind == Region::Kind::kSidelobes,
                   shaped = std::is_same_v<Form, FieldFloor>;
        if (request.follow) {
            const auto keep = [&](std::span<const Lobe> lobes) {
                for (const Lobe& lobe : lobes) {
                    const auto is_near = [&](Vec3 known) {
                        return length(known - lobe.direction) < 0.01 * spacing_;
                    };
                    if (map_.represents(lobe.direction, 0.3 * spacing_) &&
                        std::ranges::none_of(*request.tops, is_near))
                        request.tops->push_back(lobe.direction);
                }
            };
            shaped ? keep(extremes(part, region, std::copysign(1.0, order), 0.9))
                   : keep(part.lobes(region, 0.9));
        }
        const double factor = std::pow(10, -limit_db / 10);
        const auto offer = [&](Vec3 toward) { add(set, toward, factor * placed.emphasis(toward)); };
        for (const Vec3 toward :
             placed.samples(shaped ? 0.7 * spacing_ : spacing_, placed.in_cut() ? 12 : 4)) {
            if ((!open || mask.holds(toward)) && map_.represents(toward, 1e-9)) offer(toward);
        }
        for (const Vec3 toward : open ? mask.edges(spacing_) : std::vector<Vec3>{}) {
            if (map_.represents(toward, 1e-9)) offer(toward);
        }
        for (const Vec3 toward : *request.tops) {
            if (open ? mask.holds(toward) : placed.contains(toward, 1e-9)) offer(toward);
        }
    }
    return set;
}

LevelRatio TermSampler::sample_floor(const FieldFloor& floor, const Request& request) {
    if (floor.ratio == FieldFloor::Ratio::kOvershoot)
        return {&over_zones(FieldBound{{{{Region::Kind::kEverywhere}}}, {}}, kExtreme, request),
                &at_points(std::array{top_of(floor)}, 1)};
    if (floor.ratio == FieldFloor::Ratio::kSpread)
        return {&over_zones(floor, kExtreme, request), &over_zones(floor, -kExtreme, request)};
    // Whatever rises above the reference becomes the peak, so all of the pattern stands for that.
    LevelSet& over =
        floor.reference == Reference::kPeak
            ? over_zones(FieldBound{{{{Region::Kind::kEverywhere}}}, {}}, kExtreme, request)
            : reference(floor.reference);
    return {&over, &over_zones(floor, -kExtreme, request)};
}

LevelRatio TermSampler::sample_mean(const MeanPower& mean) {
    if (mean.over == MeanPower::Over::kWeights) return {&gains(1), &reference(mean.reference)};
    if (mean.over == MeanPower::Over::kSphere)
        return {&reference(Reference::kIsotropic), &reference(Reference::kPeak)};
    Nodes nodes;
    pattern_.mean_nodes(mean.region, false, nodes);
    LevelSet& set = new_set(1, mean.polarization);
    for (size_t k = 0; k < nodes.weights.size(); ++k)
        add(set, nodes.directions[k], nodes.weights[k]);
    return {&set, &reference(mean.reference)};
}

LevelRatio TermSampler::sample_twins(const TwinLobes& twins) {
    if (!twins.slope) {
        const auto [one, other] = twin_lobes(pattern_, twins.across);
        const std::array both{one.direction, other.direction};
        return {&at_points(both, kExtreme), &at_points(both, -kExtreme)};
    }
    LevelSet& slope = new_set(1);
    slope_terms(sites_, twins.across, terms_);
    slope.add(terms_, 1);
    return {&reference(Reference::kPeak), &slope};
}

std::vector<LevelRatio> TermSampler::sample_ports(const PortBound& bound) {
    if (!bound.scattering) return {{&gains(kExtreme), &reference(Reference::kPeak)}};
    std::vector<LevelRatio> ratios;
    std::vector<Complex> weights(sites_.size());
    for (size_t n = 0; n < weights.size(); ++n) weights[n] = sites_.true_weight(n, 0);
    for (size_t n = 0; n < weights.size(); ++n) {
        if (!sites_.radiates(n)) continue;
        ratios.push_back({&sets_.emplace_back(map_, 1), &sets_.emplace_back(map_, 1)});
        bound.scattering->row(n, sites_.frequency, terms_);
        for (size_t m = 0; m < weights.size(); ++m) terms_[m] *= weights[m];
        ratios.back().over->add(terms_, 1);
        std::ranges::fill(terms_, 0);
        terms_[n] = weights[n];
        ratios.back().under->add(terms_, 1);
    }
    return ratios;
}

std::vector<LevelRatio> TermSampler::sample(const Terms& terms, const Request& request) {
    // The norm of order 1/2 of some powers is the square of the sum of their fields.
    if (const auto* bound = terms.as<FieldBound>())
        return {
            {&over_zones(*bound, bound->worst || !bound->zones.empty() ? kExtreme : 0.5, request),
             &reference(bound->reference)}};
    if (const auto* floor = terms.as<FieldFloor>()) return {sample_floor(*floor, request)};
    if (const auto* mean = terms.as<MeanPower>()) return {sample_mean(*mean)};
    if (const auto* twins = terms.as<TwinLobes>()) return {sample_twins(*twins)};
    if (const auto* ports = terms.as<PortBound>()) return sample_ports(*ports);
    if (terms.as<AmplitudeRatio>() != nullptr) return {{&gains(kExtreme), &gains(-kExtreme)}};
    const HalfPowerWidth& planes = *terms.as<HalfPowerWidth>();
    std::vector<LevelRatio> ratios;
    for (const bool across : {false, true}) {
        if (across ? planes.across : planes.elevation)
            ratios.push_back({&at_points(beam_edges(sites_, peaks_[0], request.width, across), 1),
                              &reference(Reference::kPeak)});
    }
    return ratios;
}

}  // namespace beamfront
