// The ratios that each form of terms becomes at one condition.

#include "metrics/worst_case.hpp"
#include "pattern/extremes.hpp"
#include "refine/levels/lowering.hpp"

namespace beamfront {
namespace {

constexpr Norm::Kind kHighest = Norm::Kind::kHighest, kLowest = Norm::Kind::kLowest,
                     kSumOfPowers = Norm::Kind::kSumOfPowers;

FieldBound everywhere() { return {{{{Region::Kind::kEverywhere}}}, {}}; }

}  // namespace

void Lowering::add_ratios(const FieldBound& bound) {
    // Random errors count for more under a lower part of a mask, so each part is a ratio.
    constexpr size_t kMostParts = 8;
    if (criterion_->field_error > 0 && bound.worst && bound.points.empty() &&
        bound.zones.size() > 1 && bound.zones.size() <= kMostParts) {
        FieldBound part = bound;
        for (const FieldBound::Zone& zone : bound.zones) {
            part.zones = {zone};
            add_ratios(part);
        }
        return;
    }
    // A sum over regions counts the top of each. Among even samples, the highest stands in for it.
    const bool sums = !bound.worst && (bound.zones.empty() || sampling_.extremes_only);
    const Norm::Kind kind = !sums                                    ? kHighest
                            : bound.reference == Reference::kNothing ? kSumOfPowers
                                                                     : Norm::Kind::kSumOfFields;
    level_.ratios.push_back({over_zones(bound, kind), reference(bound.reference)});
}

void Lowering::add_ratios(const FieldFloor& floor) {
    const FieldBound shaped{floor.zones,     floor.points, true,
                            floor.reference, false,        floor.polarization};
    if (floor.ratio == FieldFloor::Ratio::kOvershoot) {
        level_.ratios.push_back({over_zones(everywhere(), kHighest),
                                 at_points(std::array{top_of(floor)}, kSumOfPowers)});
        level_.depends_on_design = true;
        return;
    }
    // Whatever rises above the reference becomes the peak, so all of the pattern stands for that.
    Norm* over = floor.ratio == FieldFloor::Ratio::kSpread ? over_zones(shaped, kHighest, true)
                 : floor.reference == Reference::kPeak     ? over_zones(everywhere(), kHighest)
                                                           : reference(floor.reference);
    level_.ratios.push_back({over, over_zones(shaped, kLowest, true)});
}

void Lowering::add_ratios(const MeanPower& mean) {
    Norm* over =
        mean.over == MeanPower::Over::kWeights ? of_gains(kSumOfPowers)
        : mean.over == MeanPower::Over::kFeed  ? reference(Reference::kNothing)
        : mean.over == MeanPower::Over::kSphere
            ? reference(Reference::kIsotropic)
            : mean_over(&mean.region, mean.polarization, mean.reference == Reference::kNothing);
    level_.ratios.push_back(
        {over, reference(mean.reference), 1, std::log(std::max(mean.factor, 1e-300)) / 2});
}

void Lowering::add_ratios(const TwinLobes& twins) {
    level_.depends_on_design = true;
    if (!twins.slope) {
        const auto [one, other] = twin_lobes(pattern(), twins.across);
        const std::array both{one.direction, other.direction};
        level_.ratios.push_back({at_points(both, kHighest), at_points(both, kLowest)});
        return;
    }
    // Close beside the null, the field is its slope times the angle.
    const double angle = 0.05 / finest_aperture(scene_->design),
                 factor = 0.5 / square(degrees(angle));
    const std::array beside = beam_edges(scene_->design, pattern().beam(), 2 * angle, twins.across);
    // A lobe elsewhere could rise above the two, and become the peak.
    level_.ratios.push_back({over_zones(everywhere(), kHighest),
                             at_points(beside, kSumOfPowers, std::array{factor, factor})});
}

void Lowering::add_ratios(const PortBound& bound) {
    if (!bound.scattering) {
        level_.ratios.push_back(
            {of_gains(kHighest), reference(Reference::kPeak), 1, std::log(bound.factor) / 2});
        return;
    }
    const Array& sites = field_.source(scene_->window.source).sites;
    std::vector<Complex> steering(sites.size()), factors;
    for (size_t n = 0; n < sites.size(); ++n)
        steering[n] = std::polar(1.0, -kTau * dot(sites.positions[n], scene_->window.shift));
    for (size_t n = 0; n < sites.size(); ++n) {
        if (!sites.radiates(n)) continue;
        bound.scattering->row(n, scene_->design.frequency, factors);
        factors.resize(sites.size());
        for (size_t m = 0; m < sites.size(); ++m) factors[m] *= steering[m];
        Norm* returned = combination(factors, 1);
        std::ranges::fill(factors, 0);
        factors[n] = 1;
        // The port of an element that is off does not count.
        const Index gain = field_.map().gain_of_weight[n];
        if (gain >= design_.gains.size() || design_.gains[gain] != 0.0)
            level_.ratios.push_back({returned, combination(factors, 1)});
    }
    level_.depends_on_design |= !field_.map().scale_free;
}

// Each half-power point moves outward by the change in its level over the slope of its flank.
void Lowering::add_ratios(const HalfPowerWidth& planes) {
    // The peak makes up the rest of the norm, so that nulls at the edges do not pass for no width.
    constexpr double kEdgeShare = 0.25;
    level_.depends_on_design = true;
    const Lobe peak = pattern().peak();
    for (const bool across : {false, true}) {
        if (!(across ? planes.across : planes.elevation)) continue;
        const HalfPower beam = pattern().half_power(across);
        const std::array edges{beam.before, beam.after, peaks()[0]};
        std::array<double, 3> runs{};
        for (size_t k = 0; k < 2; ++k) {
            const Vec3 away = dot(edges[k], peak.direction) * edges[k] - peak.direction;
            const double nudge = 1e-4 * beam.width;
            const auto power = [&](double angle) {
                return pattern().power_at(turned(edges[k], unit(away), angle));
            };
            const double fall =
                length(away) < 1e-12 ? 0 : (power(-nudge) - power(nudge)) / peak.power;
            // A flank with a shelf is taken to be no flatter than a twentieth of a plain one.
            runs[k] = std::min(2 * nudge / std::max(fall, 1e-300), 14 * beam.width);
        }
        const double total = runs[0] + runs[1];
        for (double& run : runs) run *= 2 * kEdgeShare / total;
        runs[2] = 1 - kEdgeShare;
        level_.ratios.push_back({at_points(edges, kSumOfPowers, runs), reference(Reference::kPeak),
                                 total / beam.width / kEdgeShare, std::log(degrees(beam.width))});
    }
}

// The share of the field in the orthogonal polarization is about the error in radians.
void Lowering::add_ratios(const PolarizationTargets& wanted) {
    const Array& sites = field_.source(scene_->window.source).sites;
    for (const auto& [theta, phi, tilt, ellipticity] : wanted.targets) {
        // Chen et al. 2020, eq. 1 and 18.
        const Complex h(std::cos(tilt) * std::cos(ellipticity),
                        -std::sin(tilt) * std::sin(ellipticity)),
            v(std::sin(tilt) * std::cos(ellipticity), std::cos(tilt) * std::sin(ellipticity));
        const double across = std::sin(phi), along = std::cos(theta) * std::cos(phi);
        const std::array<Complex, 2> unwanted{v * across + h * along, h * across - v * along};
        const Vec3 toward = direction(theta, phi);
        std::vector<Complex> factors(sites.weights.size());
        for (size_t i = 0; i < factors.size(); ++i)
            factors[i] = unwanted[i % sites.ports] *
                         std::polar(1.0, kTau * dot(sites.positions[i / sites.ports],
                                                    scene_->window.offset(toward)));
        const double factor = (square(across) + square(along)) /
                              std::max(scene_->design.element->power(toward), 1e-30);
        level_.ratios.push_back({combination(factors, 1),
                                 at_points({&toward, 1}, kSumOfPowers, {&factor, 1}), 1,
                                 std::log(degrees(1))});
    }
}

void Lowering::add_ratios(AmplitudeRatio /*ratio*/) {
    level_.ratios.push_back({of_gains(kHighest), of_gains(kLowest)});
}

void Lowering::add_ratios(PositionFunction function) {
    if (function == PositionFunction::kCount) return;
    level_.ratios.emplace_back().tangent =
        std::make_shared<Tangent>(Tangent::of_extent(field_.map(), design_));
    level_.depends_on_design = true;
}

void Lowering::add_ratios(SmoothFunction /*function*/) {
    const auto* worst = dynamic_cast<const WorstCase*>(criterion_->metric);
    const Metric& metric = worst == nullptr ? *criterion_->metric : worst->plain();
    PatternWorkspace patterns;
    Array array, changed;
    Tangent tangent = Tangent::by_differences(field_.map(), design_, [&](const Excitation& design) {
        field_.map().build(design, array);
        if (worst != nullptr) worst->conditions()->apply(array, scene_->at, changed);
        field_.work += pattern_cost(array);
        return log_level(criterion_->terms->scale.level_of(
            metric.value(patterns.load(worst == nullptr ? array : changed, kGradient))));
    });
    double size = 0;
    for (const Complex gain : design_.gains) size += power_of(gain);
    if (sampling_.trust > 0)
        tangent.curvature =
            criterion_->direction * tangent.steepness() / (sampling_.trust * std::sqrt(size));
    level_.ratios.emplace_back().tangent = std::make_shared<Tangent>(std::move(tangent));
    level_.depends_on_design = true;
}

}  // namespace beamfront
