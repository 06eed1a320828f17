#include "metrics/analysis.hpp"

#include <stdexcept>

#include "metrics/metric.hpp"
#include "pattern/workspace.hpp"

namespace beamfront {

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
    if (array.element->isotropic()) return figures;
    // A beam on the edge of the view would be its own back lobe.
    const bool on_edge = std::abs(dot(pattern.peak().direction, array.view.normal)) < 0.1;
    figures.front_to_back =
        -decibels((on_edge ? pattern.rear_peak() : pattern.back_peak()) / pattern.peak().power);
    return figures;
}

}  // namespace beamfront
