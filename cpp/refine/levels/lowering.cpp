// The conditions of a lowering, and the norms that its ratios are made of.

#include "refine/levels/lowering.hpp"

#include "fields/response_sum.hpp"
#include "metrics/worst_case.hpp"
#include "pattern/extremes.hpp"
#include "pattern/sphere_mean.hpp"
#include "refine/levels/merged_conditions.hpp"

namespace beamfront {
namespace {

using NormKind = Norm::Kind;

// Interpolation in single precision holds nulls down to about -85 dB.
constexpr double kDeepestInterpolated = 6e-5;
// Lobes above this share of the highest one's power join the samples. Where they are the only
// samples, all that could become the highest within one step do.
constexpr double kTopShare = 0.9, kOneStepShare = 0.02;
// A mean takes the grid in place of its own quadrature nodes once that has so many cells.
constexpr size_t kLeastCellsForMean = 6000;
constexpr size_t kMostFoci = 48;

bool is_sidelobes(const FieldBound::Zone& zone) {
    return zone.region.kind == Region::Kind::kSidelobes;
}

}  // namespace

double pattern_cost(const Array& array) {
    const View& view = array.view;
    const double spacing = FieldOperator::spacing_of(array, 5), count = real(array.size());
    const double samples = PlacedRegion({}, view, view.normal).sample_count(spacing);
    const double each = array.element->varies()
                            ? (array.surface() == nullptr ? 1 : 0.8) * response_cost(array)
                        : SampledField::suits(array, {}) ? 30
                                                         : 30 + 2 * count;
    return 2000 + samples * each + count * (view.is_cut() ? 40 : 500);
}

Lowering::Lowering(FieldOperator& field, const Excitation& design, Pattern& pattern,
                   const Sampling& sampling, std::span<const Criterion* const> followed,
                   std::deque<Norm>& norms)
    : field_(field), design_(design), sampling_(sampling), followed_(followed), norms_(norms) {
    const GainMap& map = field.map();
    SampledField::Traits traits{map.has_real_weights(), sampling.moving_reach_wl};
    for (const Criterion* criterion : followed)
        reach_for(map.sites, *criterion, criterion == followed[0], traits);
    field.reset(design, sampling.density, traits);
    Scene& own = scenes_.emplace_back();
    own.window.shift = map.sites.steer;
    own.design = pattern.array();
    own.loaded = &pattern;
}

void Lowering::start_working_set(WorkingSet& working) const {
    const Conditions* conditions = criterion_->conditions();
    if (conditions == nullptr) return working.members.push_back({});
    const GainMap& map = field_.map();
    const TermTraits& traits = criterion_->traits;
    // Nearby, every focus has other sidelobes.
    const bool is_near = NearSums::suits(map.sites) && traits.costly && map.moves;
    // A few directions cost little, and sweep over many lobes as the beam moves.
    const size_t rings = traits.null && !traits.costly && !merges() ? 4 : is_near ? 3 : 1;
    // Tiles raise their lobes most on the rim of a cone, and are soon fitted to a few beams on it.
    const bool on_rim = map.regroups && conditions->scan == Conditions::Scan::kCone &&
                        sidelobes_in(*criterion_->terms) != nullptr;
    working.is_halved = on_rim && map.form == GainMap::Form::kAmplitude && map.sites.is_flat() &&
                        map.sites.element->isotropic();
    const size_t spokes = on_rim ? (working.is_halved ? 16 : 12) : is_near ? 21 : 4 * rings;
    for (Condition at : conditions->grid(rings, spokes, 1)) {
        at = working.representative(at);
        const auto is_same = [&](const WorkingSet::Member& known) {
            return std::abs(known.at.phi - at.phi) < 1e-9 && known.at.theta == at.theta &&
                   known.at.frequency == at.frequency && known.at.distance == at.distance;
        };
        if (!on_rim || working.members.empty() ||
            (at.theta != 0 && std::ranges::none_of(working.members, is_same)))
            working.members.push_back({at, {}});
    }
    const size_t most = is_near ? kMostFoci : 12 * rings * rings, all = working.members.size();
    for (size_t k = 0; is_near && all > most && k < most; ++k)
        working.members[k] = working.members[k * all / most];
    working.members.resize(std::min(all, most));
}

bool Lowering::surveys_foci() const {
    const Conditions* conditions = criterion_->conditions();
    const Region* region = sidelobes_in(*criterion_->terms);
    const GainMap& map = field_.map();
    return conditions != nullptr && conditions->is_range() && region != nullptr &&
           region->follows_beam() && map.moves && NearSums::suits(map.sites) &&
           !map.sites.view.is_cut();
}

Level Lowering::lower(const Criterion& criterion, WorkingSet& working) {
    const Conditions* conditions = criterion.conditions();
    criterion_ = &criterion;
    scene_ = &scenes_.front();
    level_ = {};
    if (working.members.empty()) start_working_set(working);
    if (merges()) {
        merge(working);
        add_noise(level_.ratios);
        return std::move(level_);
    }
    surveys_ = surveys_foci();
    level_.is_complete = conditions == nullptr || surveys_;
    // NearSums keeps the elements' patterns as they are now.
    const Array& sites = field_.map().sites;
    level_.depends_on_design =
        field_.map().moves && sites.surface() != nullptr && sites.element->has_pattern();
    for (size_t k = 0; k < working.members.size(); ++k) {
        const size_t first = level_.ratios.size();
        tops_ = &working.members[k].tops;
        const auto add_all = [&](const Terms& terms) {
            std::visit([&](const auto& form) { add_ratios(form); }, terms.form);
        };
        if (conditions == nullptr) {
            add_all(*criterion.terms);
        } else {
            scene_ = &scene_at(*conditions, working.members[k].at);
            add_all(criterion.metric->terms(scene_->design));
        }
        for (Ratio& ratio : std::span(level_.ratios).subspan(first)) ratio.condition = k;
    }
    if (surveys_ && !sampling_.few_conditions) add_surveyed_foci(*sidelobes_in(*criterion.terms));
    add_noise(level_.ratios);
    return std::move(level_);
}

Lowering::Scene& Lowering::scene_at(const Conditions& conditions, const Condition& at) {
    const auto known = std::ranges::find(scenes_.begin() + 1, scenes_.end(), at, &Scene::at);
    if (known != scenes_.end()) return *known;
    Scene& scene = scenes_.emplace_back();
    const Array& sites = field_.source(0).sites;
    scene.at = at;
    conditions.apply(scenes_[0].design, at, scene.design);
    field_.work += 60 * real(sites.size());
    if (sites.slides()) {
        scene.window = {
            0, at.frequency,
            at.frequency * scene.design.steer + sites.steer - sites.aim.value_or(Vec3{})};
    } else {
        Array changed;
        conditions.apply(sites, at, changed);
        scene.window = {field_.add_source(changed), 1, changed.steer};
    }
    return scene;
}

Pattern& Lowering::pattern() {
    if (scene_->loaded == nullptr) {
        scene_->patterns = std::make_unique<PatternWorkspace>();
        scene_->loaded = &scene_->patterns->load(scene_->design, scenes_[0].loaded->accuracy());
        field_.work += pattern_cost(scene_->design);
    }
    return *scene_->loaded;
}

// Levels count from the peak. Until a search is near its end, the peak is taken to be where it is
// wanted, so that a sidelobe that starts out higher is still pressed down.
const std::vector<Vec3>& Lowering::peaks() {
    std::vector<Vec3>& found = scene_->peaks;
    if (!found.empty()) return found;
    const Array& design = scene_->design;
    const Vec3 aim = design.aim.value_or(design.view.normal);
    // Equal phases and equal elements have their peak at the aim.
    const bool stays = field_.map().moves && (design.element->isotropic() || surveys_);
    found = {sampling_.fine && !stays ? pattern().peak().direction : aim};
    for (const Criterion* criterion : followed_) {
        if (const auto* twins = criterion->terms->as<TwinLobes>()) {
            const auto [one, other] = twin_lobes(pattern(), twins->across);
            found = {one.direction, other.direction};
            break;
        }
        if (const auto* floor = criterion->terms->as<FieldFloor>();
            floor != nullptr && !sampling_.fine) {
            found = {top_of(*floor)};
            break;
        }
    }
    scene_->peak_moves = length(found[0] - aim) > 0.01 * field_.source(0).spacing;
    return found;
}

Vec3 Lowering::top_of(const FieldFloor& floor) {
    Lobe top{pattern().peak().direction, -1};
    for (const FieldBound::Zone& zone : floor.zones) {
        Region flat = zone.region;
        flat.profile = nullptr;
        for (const Lobe& lobe : extremes(pattern(), flat, 1, 1))
            top = lobe.power > top.power ? lobe : top;
    }
    for (const Vec3 point : floor.points) {
        if (const double power = pattern().power_at(point); power > top.power) top = {point, power};
    }
    return top.direction;
}

void Lowering::add(SampleList& list, const Element& element, Vec3 toward, double factor) const {
    list.add(scene_->window.offset(toward),
             element.varies() ? factor : factor * element.power(toward));
}

Norm* Lowering::finish(const SampleList& list, const Element& element, bool exact) {
    return &norms_.emplace_back(list.finish(element, exact));
}

Norm* Lowering::at_points(std::span<const Vec3> points, NormKind kind,
                          std::span<const double> factors) {
    SampleList list = new_list(kind);
    const Element& element = *scene_->design.element;
    for (size_t k = 0; k < points.size(); ++k)
        add(list, element, points[k], factors.empty() ? 1 : factors[k]);
    return finish(list, element);
}

Norm* Lowering::reference(Reference kind) {
    if (kind == Reference::kNothing)
        return field_.map().scale_free ? of_gains(NormKind::kHighest) : nullptr;
    const Array& design = scene_->design;
    const Vec3 aim = design.aim.value_or(design.view.normal);
    Norm*& norm = scene_->references[static_cast<size_t>(kind)];
    if (norm == nullptr && kind == Reference::kIsotropic) {
        norm = mean_over(nullptr, Polarization::kTotal, false);
    } else if (norm == nullptr && kind != Reference::kPeak) {
        norm = at_points(std::array{kind == Reference::kBeam ? aim : design.wanted.value_or(aim)},
                         NormKind::kSumOfPowers);
    } else if (norm == nullptr) {
        // A harmonic mean keeps both lobes of a difference beam up.
        const std::vector<double> factors(peaks().size(), real(peaks().size()));
        norm = at_points(
            peaks(), factors.size() > 1 ? NormKind::kHarmonicSum : NormKind::kSumOfPowers, factors);
    }
    level_.depends_on_design |= kind == Reference::kPeak && scene_->peak_moves;
    return norm;
}

// Null where the magnitudes are all equal, since a search then cannot change the norm.
Norm* Lowering::of_gains(NormKind kind) {
    const GainMap& map = field_.map();
    if (map.equal_magnitudes) return nullptr;
    Block& block = field_.add_gains();
    std::vector<double> factors(block.size);
    // It is the cells' own weights that a space scales.
    const bool of_cells =
        map.sites.illumination && !criterion_->traits.holds_weakest && kind == NormKind::kHighest;
    for (size_t i = 0; i < map.gain_of_weight.size(); i += map.sites.ports) {
        const double power = power_of(map.sites.weights[i]) /
                             (of_cells ? power_of(map.sites.illumination->fields()[i]) : 1);
        if (power == 0) continue;
        double& own = factors[map.gain_of_weight[i] / map.sites.ports];
        own = kind == NormKind::kSumOfPowers ? own + power : std::max(own, power);
    }
    // An element that is off is not the weakest.
    for (size_t k = 0; kind == NormKind::kLowest && map.sites.ports == 1 && k < map.count; ++k)
        factors[k] *= design_.gains[k] == 0.0 ? 0 : 1;
    std::ranges::copy(criterion_->gain_factors, factors.begin());
    return &norms_.emplace_back(field_, kind, block, factors);
}

// With no region, the mean is over the sphere.
Norm* Lowering::mean_over(const Region* region, Polarization polarization, bool per_side) {
    const Element element = element_in(polarization);
    const View& view = scene_->design.view;
    SampleList list = new_list(NormKind::kSumOfPowers);
    const FieldOperator::Source& source = list.source();
    level_.depends_on_design |=
        field_.map().moves || (region != nullptr && is_sidelobes({*region}));
    if (source.transform && view.kind == View::Kind::kFront &&
        source.lattice.size() >= kLeastCellsForMean) {
        // A cell stands for more solid angle, the nearer it is to the horizon.
        const double share = source.lattice.u.step * source.lattice.v.step /
                             square(scene_->window.frequency) /
                             (region == nullptr ? 2 * kTau : kTau);
        const RegionMask mask(pattern(),
                              region == nullptr ? Region{Region::Kind::kEverywhere} : *region,
                              source.spacing, sampling_.widening);
        list.weigh_lattice(scene_->window, mask, [&](Vec3 toward) {
            const double height = dot(toward, view.normal),
                         behind = region == nullptr
                                      ? element.power(toward - 2 * height * view.normal)
                                      : 0;
            return share * (element.power(toward) + behind) /
                   std::max(height, std::sqrt(source.spacing / 2));
        });
        return finish(list, element);
    }
    Nodes nodes;
    if (region != nullptr) {
        pattern().mean_nodes(*region, per_side, nodes);
        for (size_t k = 0; k < nodes.weights.size(); ++k)
            add(list, element, nodes.directions[k], nodes.weights[k]);
        return finish(list, element);
    }
    // The rule is that for all sites, and its weights include a shared element's power.
    Array sites = scene_->design;
    if (source.sites.transmit == 0) {
        sites.positions = source.sites.positions;
        for (Vec3& position : sites.positions) position = scene_->window.frequency * position;
    }
    const SphereRule rule(sites);
    for (size_t ring = 0; ring < rule.rings(); ++ring) rule.add_ring(ring, nodes);
    for (size_t k = 0; k < nodes.weights.size(); ++k)
        list.add(scene_->window.offset(nodes.directions[k]), nodes.weights[k]);
    return finish(list, element);
}

void Lowering::note_tops(std::span<const Lobe> lobes) {
    const double near = 0.01 * field_.source(0).spacing;
    for (const Lobe& lobe : lobes) {
        if (std::ranges::none_of(*tops_,
                                 [&](Vec3 known) { return length(known - lobe.direction) < near; }))
            tops_->push_back(lobe.direction);
    }
    level_.depends_on_design = true;
}

bool Lowering::needs_double_precision() const {
    return criterion_->traits.null && criterion_->bound.value_or(0) < kDeepestInterpolated;
}

Norm* Lowering::over_zones(const FieldBound& bound, NormKind kind, bool shaped) {
    const Element element = element_in(bound.polarization);
    SampleList list = new_list(kind);
    for (const Vec3 point : bound.points) add(list, element, point, 1);
    for (const FieldBound::Zone& zone : bound.zones) {
        const double factor = std::pow(10, -zone.limit_db / 10);
        // No level is above the peak, so a zone that may reach it holds by itself.
        if (criterion_->traits.bounds_lobes && criterion_->direction > 0 &&
            bound.reference == Reference::kPeak && !zone.region.profile &&
            square(criterion_->bound.value_or(0)) > factor * (1 - 1e-9))
            continue;
        const Region region = is_sidelobes(zone)
                                  ? searched_region(zone.region, bound.polarization, pattern())
                                  : zone.region;
        const auto true_extremes = [&](double share) {
            Pattern& part = pattern().in(bound.polarization);
            if (shaped)
                return extremes(part, region, kind == NormKind::kLowest ? -1 : 1,
                                std::max(share, 0.25));
            const std::span<const Lobe> lobes = part.lobes(region, share);
            return std::vector<Lobe>(lobes.begin(), lobes.end());
        };
        const View& view = scene_->design.view;
        const PlacedRegion placed(region, view, scene_->design.aim.value_or(view.normal));
        const auto offer = [&](Vec3 toward) {
            add(list, element, toward, factor * placed.emphasis(toward));
        };
        if (sampling_.extremes_only) {
            for (const Lobe& lobe : true_extremes(bound.worst ? kOneStepShare : 1))
                offer(lobe.direction);
            // The lobes within a null come and go as it deepens, so fixed directions steady it.
            if (bound.null && bound.worst && placed.in_cut())
                std::ranges::for_each(placed.samples(2, 8), offer);
            continue;
        }
        const bool open = region.kind == Region::Kind::kSidelobes;
        const RegionMask mask =
            open ? RegionMask(pattern(), region, list.source().spacing, sampling_.widening)
                 : RegionMask(region, view, scene_->design.aim.value_or(view.normal));
        level_.depends_on_design |= open;
        list.add_region(scene_->window, mask, bound.null || shaped, [&](Vec3 toward) {
            return factor * placed.emphasis(toward) *
                   (element.varies() ? 1 : element.power(toward));
        });
        // A norm on the grid finds the tops of its lobes by itself.
        if (!sampling_.fine || surveys_ ||
            (list.source().transform && list.is_wide(scene_->window, placed, bound.null || shaped)))
            continue;
        note_tops(true_extremes(kTopShare));
        for (const Vec3 toward : *tops_) {
            if (open ? mask.holds(toward) : placed.contains(toward, 1e-9)) offer(toward);
        }
    }
    return finish(list, element, needs_double_precision());
}

Norm* Lowering::combination(std::span<const Complex> factors, size_t components) {
    return &norms_.emplace_back(field_, NormKind::kSumOfPowers,
                                field_.add_combination(scene_->window.source, factors, components),
                                std::array{1.0});
}

bool Lowering::merges() const {
    const auto* bound = criterion_->terms->as<FieldBound>();
    const Array& design = scenes_[0].design;
    if (criterion_->conditions() == nullptr || bound == nullptr || !design.slides() ||
        criterion_->direction < 0)
        return false;
    if (sidelobes_in(*criterion_->terms) != nullptr &&
        Windows(field_.source(0).sites, *criterion_->conditions()).flat())
        return true;
    return bound->worst && !bound->counts_from_beam() &&
           std::ranges::none_of(bound->zones, is_sidelobes);
}

void Lowering::merge(WorkingSet& working) {
    const Metric& metric = *criterion_->metric;
    const Conditions& conditions = *metric.conditions();
    const FieldBound& bound = *criterion_->terms->as<FieldBound>();
    const Array& design = scenes_[0].design;
    const FieldOperator::Source& source = field_.source(0);
    const Windows windows(source.sites, conditions);
    std::optional<SidelobeWindows> sidelobes;
    if (const Region* region = sidelobes_in(*criterion_->terms);
        region != nullptr && windows.flat())
        sidelobes.emplace(windows, *region, pattern(), source.spacing, sampling_.widening);
    level_.depends_on_design = std::ranges::any_of(bound.zones, is_sidelobes);
    level_.is_complete = sidelobes && (source.transform || !sampling_.fine);

    const std::pair lattice(source.spacing, source.lattice.size());
    if (!working.merged || working.merged_lattice != lattice || level_.depends_on_design) {
        working.merged_lattice = lattice;
        SampleList& all = working.merged.emplace(new_list(NormKind::kHighest));
        sidelobes ? sidelobes->add_to(all)
                  : add_windows(metric, design, dense_conditions(metric, design, all), all);
    }
    SampleList list = *working.merged;
    Norm* under = reference(bound.reference);
    for (WorkingSet::Member& member : working.members) {
        if (level_.is_complete) break;
        if (!sidelobes) add_windows(metric, design, {&member.at, 1}, list);
        if (!sampling_.fine || bound.zones.empty()) continue;
        scene_ = &scene_at(conditions, member.at);
        tops_ = &member.tops;
        const Element element = element_in(bound.polarization);
        const double scale =
            sidelobes ? 1 : window_scale(bound.reference, design, conditions, member.at);
        // Another window may weigh a lobe more than this one does.
        for (const auto& [region, limit_db] : bound.zones) {
            note_tops(pattern().in(bound.polarization).lobes(region, sidelobes ? 0.25 : kTopShare));
            const PlacedRegion placed = pattern().place(region);
            for (const Vec3 toward : *tops_) {
                const Vec3 offset = scene_->window.offset(toward);
                if (sidelobes)
                    list.add(offset, sidelobes->weight(offset));
                else if (placed.contains(toward, 1e-9))
                    add(list, element, toward,
                        scale * placed.emphasis(toward) * std::pow(10, -limit_db / 10));
            }
        }
    }
    level_.ratios = {{finish(list, *design.element, needs_double_precision()), under}};
}

}  // namespace beamfront
