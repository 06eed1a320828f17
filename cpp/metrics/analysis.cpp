#include "metrics/analysis.hpp"

#include <stdexcept>

#include "fields/numerics.hpp"
#include "metrics/metric.hpp"
#include "pattern/extremes.hpp"
#include "pattern/workspace.hpp"

namespace beamfront {

namespace {

// Two neighbouring beams of about one height, with a deep null between them.
void measure_difference(Pattern& pattern, const Lobe& twin, Analysis& figures) {
    const Lobe peak = pattern.peak();
    const double apart = angle_between(peak.direction, twin.direction);
    if (apart * finest_aperture(pattern.array()) > 5 || apart > kPi / 2) return;
    const Vec3 tangent = unit(across(twin.direction, peak.direction));
    const auto depth = [&](double angle) {
        return -pattern.power_at(turned(peak.direction, tangent, angle));
    };
    const Maximum null =
        maximize(depth, 0.2 * apart, {apart / 2, depth(apart / 2)}, 0.8 * apart, 1e-11);
    if (-null.value > 0.01 * peak.power) return;
    const double step = 1e-3 * apart,
                 rise = (2 * null.value - depth(null.at - step) - depth(null.at + step)) / 2;
    figures.null_depth = decibels(-null.value / peak.power);
    figures.slope = std::sqrt(std::max(rise, 0.0) / peak.power) / degrees(step);
}

void count_beams(Pattern& pattern, Analysis& figures) {
    const double aperture = finest_aperture(pattern.array()), top = pattern.peak().power;
    // The lobes of a large grid are too many to list, and its high ones are grating lobes.
    if (aperture > (pattern.array().view.is_cut() ? 2000 : 50)) return;
    const std::span<const Lobe> found = pattern.lobes({}, 0);
    std::vector<Lobe> beams;
    double beyond = 0;
    for (const Lobe& lobe : std::vector(found.begin(), found.end())) {
        const auto is_same = [&](const Lobe& other) {
            return length(other.direction - lobe.direction) * aperture < 0.3;
        };
        if (lobe.power < top / 2)
            beyond = std::max(beyond, lobe.power);
        else if (std::ranges::none_of(beams, is_same))
            beams.push_back(lobe);
    }
    if (beams.empty()) return;
    figures.beams = beams.size() + 1;
    figures.beyond_beams = decibels(beyond / top);
    if (beams.size() == 1) measure_difference(pattern, beams[0], figures);
}

}  // namespace

Analysis analyze(const Array& array) {
    PatternWorkspace patterns;
    Pattern& pattern = patterns.load(array, kReport);
    if (!pattern.radiates())
        throw std::invalid_argument("the elements cancel in every direction of the view");
    const auto value = [&](const char* name) { return make_metric(name)->value(pattern); };
    Analysis figures;
    std::tie(figures.peak_theta, figures.peak_phi) = array.view.angles_of(pattern.peak().direction);
    figures.aperture = value("aperture");
    figures.sidelobe = value("peak-sidelobe");
    figures.directivity = value("directivity");
    figures.taper_efficiency = value("taper-efficiency");
    figures.amplitude_range = value("amplitude-range");
    figures.width = degrees(pattern.half_power(false).width);
    if (!array.view.is_cut()) figures.cross_width = degrees(pattern.half_power(true).width);
    if (figures.sidelobe > -3.02) count_beams(pattern, figures);
    if (array.element->isotropic()) return figures;
    // A beam on the edge of the view would be its own back lobe.
    const bool on_edge = std::abs(dot(pattern.peak().direction, array.view.normal)) < 0.1;
    figures.front_to_back =
        -decibels((on_edge ? pattern.rear_peak() : pattern.back_peak()) / pattern.peak().power);
    return figures;
}

}  // namespace beamfront
