#include "metrics/metric.hpp"

namespace beamfront {

// The highest reflection at any port while all are driven.
SharedMetric make_active_reflection(const MetricOptions& options) {
    auto scattering = std::make_shared<PortBound::Scattering>();
    scattering->ports = static_cast<size_t>(options.number("ports"));
    const MatrixView frequencies = options.rows("frequencies", 1),
                     entries = options.rows("entries", 2);
    scattering->frequencies.assign(frequencies.data, frequencies.data + frequencies.rows);
    for (size_t k = 0; k < entries.rows; ++k)
        scattering->entries.emplace_back(entries[k][0], entries[k][1]);
    return level_of(PortBound{std::move(scattering)});
}

}  // namespace beamfront
