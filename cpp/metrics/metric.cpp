#include "metrics/metric.hpp"

#include <stdexcept>

namespace beamfront {

#define BEAMFRONT_METRIC(name) SharedMetric make_##name(const MetricOptions& options);
#include "metrics/registry.inc"
#undef BEAMFRONT_METRIC

SharedMetric make_metric(std::string name, const MetricOptions& options) {
    std::ranges::replace(name, '-', '_');
#define BEAMFRONT_METRIC(known) \
    if (name == #known) return make_##known(options);
#include "metrics/registry.inc"
#undef BEAMFRONT_METRIC
    throw std::invalid_argument("the core has no metric " + name);
}

MatrixView MetricOptions::rows(const std::string& key, size_t width) const {
    const auto found = lists_.find(key);
    if (found == lists_.end()) return {};
    return {found->second.data(), found->second.size() / width, width};
}

double MetricOptions::number(const std::string& key, double otherwise) const {
    const MatrixView list = rows(key, 1);
    return list.rows == 0 ? otherwise : list[0][0];
}

Region MetricOptions::sidelobe_region() const {
    if (number("beyond_deg") > 0)
        return {Region::Kind::kBeyondAngle, radians(number("beyond_deg"))};
    if (number("beyond_uv") > 0) return {Region::Kind::kBeyondSine, number("beyond_uv")};
    return {};
}

std::vector<FieldBound::Zone> MetricOptions::zones() const {
    const MatrixView sectors = rows("sectors", 5);
    std::vector<FieldBound::Zone> zones;
    for (size_t k = 0; k < sectors.rows; ++k) {
        const ConstRow row = sectors[k];
        Region region{Region::Kind::kBand, 0, radians(row[0]), radians(row[1])};
        if (!std::isnan(row[2])) {
            region.kind = Region::Kind::kSector;
            region.phi_from = radians(row[2]);
            region.phi_to =
                row[3] - row[2] >= 360 ? region.phi_from + region.phi_to : radians(row[3]);
        }
        zones.push_back({region, row[4]});
    }
    return zones;
}

}  // namespace beamfront
