#include "pattern/condition_grid.hpp"

#include "pattern/extremes.hpp"

namespace beamfront {
namespace {

// However smooth a pattern is, its regions and the horizon change over such steps.
constexpr double kLongestBeamStep = 0.25, kLongestShareOfFrequency = 0.1;
constexpr double kLeastRimSpokes = 8;

size_t steps_across(double width, double step) {
    return width > 0 ? static_cast<size_t>(std::ceil(std::max(width / step - 1e-9, 1.0))) : 0;
}

// A lobe that moves along with the beam keeps the phase of every element in the plane across
// broadside. What still turns is the part of the aperture that steering does not make up for: the
// depth (once toward the beam, and once toward the lobe), a subarray, and the elements' own detail.
double unsteered_aperture(const Array& array) {
    double subarray = 0;
    for (size_t n = 0; array.subarrays && n < array.size(); ++n)
        subarray = std::max(subarray, 2 * length(array.subarrays->offsets[array.sites[n]]));
    // Nearby, the wave fronts toward the beam and toward a lobe are bent unalike.
    double bending = 0;
    for (size_t n = 0; array.surface() != nullptr && n < array.size(); ++n)
        bending = std::max(bending,
                           dot(array.positions[n], array.positions[n]) / array.surface()->distance);
    return 2 * extent_along(array.positions, array.view.broadside()) + subarray + 1.5 * bending +
           array.detail_wl();
}

// The least width of the beams in sine space, over the axes of the view.
double narrowest_scan(const View& view, const Conditions& conditions) {
    if (!conditions.is_range()) return 0;
    const double low = conditions.theta.low, high = conditions.theta.high;
    const double along = std::abs(std::sin(high) - std::sin(low));
    return view.is_cut() ? along : std::min(along, conditions.phi.width() * std::sin(high) / 2);
}

}  // namespace

// Directions lie up to 2 from the beam in sine space.
Spacing sweeping_spacing(const Array& array, const Conditions& conditions) {
    const double third = 1 / (3 * finest_aperture(array)),
                 beam = third / std::max(conditions.band.high, 1.0);
    return {beam, beam, third / 2};
}

// A sum of waves from an aperture A has no detail finer than 1 / A (Bernstein's inequality), so at
// two samples in 1 / A one of them keeps at least cos(pi / 4) of a crest's field.
Spacing spacing_for(const Array& array, const Conditions& conditions, double clearance) {
    const double aperture = finest_aperture(array), scale = std::max(conditions.band.high, 1.0);
    const double smooth = 1 / (2 * std::clamp(unsteered_aperture(array), 1e-9, aperture));
    const Spacing sweeping = sweeping_spacing(array, conditions);
    const double beam =
        std::min({smooth / scale, std::max(sweeping.beam, clearance / 2), kLongestBeamStep});
    // A lobe that the horizon lets in between two beams is a quarter of its width from being seen.
    const double rim = std::min(beam, 0.7 / std::sqrt(scale * aperture));
    // A range of beams shows a fixed region the lobes that the band skips.
    const double room = clearance + narrowest_scan(array.view, conditions);
    const double frequency =
        std::min({smooth / 2, std::max(sweeping.frequency, conditions.band.low * room / 4),
                  kLongestShareOfFrequency * conditions.band.high});
    const bool has_corners = conditions.scan != Conditions::Scan::kCone && !array.view.is_cut();
    return {has_corners ? rim : beam, rim, frequency};
}

ConditionGrid::ConditionGrid(const Conditions& conditions, Spacing wanted, double most,
                             std::span<const double> kinks)
    : conditions_(conditions), spacing_(wanted) {
    for (int round = 0; round < 200 && count() > most; ++round) spacing_ = spacing_.times(1.1);

    tones_ = conditions.frequencies;
    const size_t tones = tone_steps();
    for (size_t k = 0; k <= tones && conditions.frequencies.empty(); ++k)
        tones_.push_back(std::lerp(conditions.band.high, conditions.band.low,
                                   real(k) / real(std::max<size_t>(tones, 1))));
    for (const double kink : kinks) {
        const auto is_same = [&](double known) { return std::abs(known - kink) < 1e-9; };
        if (conditions.frequencies.empty() && kink > conditions.band.low &&
            kink < conditions.band.high && std::ranges::none_of(tones_, is_same))
            tones_.push_back(kink);
    }
    std::ranges::sort(tones_, std::greater{});

    for (const auto& [theta, phi] : conditions.beams) beams_.push_back({theta, phi, 0});
    if (conditions.scan == Conditions::Scan::kNone) beams_ = {{0, 0, 0}};
    if (!conditions.is_range()) return;
    const size_t steps = ring_steps();
    for (size_t ring = 0; ring <= steps; ++ring) {
        rings_.push_back(beams_.size());
        const double theta = std::lerp(conditions.theta.high, conditions.theta.low,
                                       real(ring) / real(std::max<size_t>(steps, 1)));
        const size_t spokes = spokes_on(ring, steps);
        const size_t gaps = std::max<size_t>(conditions.is_round() ? spokes : spokes - 1, 1);
        for (size_t k = 0; k < spokes; ++k)
            beams_.push_back(
                {theta, std::lerp(conditions.phi.low, conditions.phi.high, real(k) / real(gaps)),
                 ring});
    }
    rings_.push_back(beams_.size());

    const double longest =
        std::max(conditions.theta.width() / 2, std::min(conditions.phi.width(), kLongestBeamStep));
    spacing_.beam = std::min(spacing_.beam, longest);
}

size_t ConditionGrid::ring_steps() const {
    const Span& theta = conditions_.theta;
    // Broadside is a node of a range that is even about it.
    return round_up(steps_across(theta.width(), spacing_.beam), theta.low < 0 ? 2 : 1);
}

size_t ConditionGrid::spokes_on(size_t ring, size_t steps) const {
    const double sine =
        std::abs(std::sin(std::lerp(conditions_.theta.high, conditions_.theta.low,
                                    real(ring) / real(std::max<size_t>(steps, 1)))));
    const double width = conditions_.phi.width();
    if (sine < 1e-9 || width == 0) return 1;
    const double step =
        ring == 0 ? std::min(spacing_.rim / sine, kTau / kLeastRimSpokes) : spacing_.beam / sine;
    // A multiple of 4 gives a ring the symmetries of a square.
    return conditions_.is_round() ? round_up(steps_across(width, step), 4)
                                  : steps_across(width, step) + 1;
}

size_t ConditionGrid::tone_steps() const {
    return steps_across(conditions_.band.width(), spacing_.frequency);
}

double ConditionGrid::count() const {
    size_t beams = std::max<size_t>(conditions_.beams.size(), 1);
    if (conditions_.is_range()) {
        beams = 0;
        const size_t steps = ring_steps();
        for (size_t ring = 0; ring <= steps; ++ring) beams += spokes_on(ring, steps);
    }
    const size_t listed = conditions_.frequencies.size();
    return real(beams) * real(listed > 0 ? listed : tone_steps() + 1);
}

std::vector<size_t> ConditionGrid::neighbours(size_t node, bool across_band) const {
    const size_t each = beams_.size(), own = node % each, first = node - own;
    std::vector<size_t> found;
    if (across_band && conditions_.frequencies.empty()) {
        if (node >= each) found.push_back(node - each);
        if (node + each < size()) found.push_back(node + each);
    }
    if (!conditions_.is_range()) return found;
    const bool round = conditions_.is_round();
    const size_t ring = beams_[own].ring, start = rings_[ring], spokes = rings_[ring + 1] - start,
                 spoke = own - start;
    if (spokes > 1 && (round || spoke > 0))
        found.push_back(first + start + (spoke + spokes - 1) % spokes);
    if (spokes > 1 && (round || spoke + 1 < spokes))
        found.push_back(first + start + (spoke + 1) % spokes);
    const double share = spokes > 1 ? real(spoke) / real(round ? spokes : spokes - 1) : 0;
    for (const size_t other : {ring - 1, ring + 1}) {
        if (other >= rings_.size() - 1) continue;
        const size_t theirs = rings_[other + 1] - rings_[other];
        const auto nearest =
            static_cast<size_t>(std::lround(share * real(round ? theirs : theirs - 1)));
        found.push_back(first + rings_[other] + nearest % theirs);
    }
    return found;
}

Condition with_beam_moved(const Conditions& conditions, Condition at, int axis, double angle) {
    if (!conditions.is_range() || (axis == 1 && conditions.phi.width() == 0)) return at;
    const double sine = std::sin(at.theta);
    if (conditions.phi.width() == 0 || sine > 2 * std::abs(angle)) {
        (axis == 0 ? at.theta : at.phi) += axis == 0 ? angle : angle / sine;
        return conditions.clamped(at);
    }
    // Near a pole, phi is no way to move.
    const Vec3 tangent =
        axis == 0 ? direction(at.theta + kPi / 2, at.phi) : direction(kPi / 2, at.phi + kPi / 2);
    const Vec3 moved = turned(direction(at.theta, at.phi), tangent, angle);
    return conditions.clamped({theta_of(moved), phi_of(moved), at.frequency});
}

}  // namespace beamfront
