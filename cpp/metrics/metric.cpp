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

std::vector<Vec3> MetricOptions::directions(const std::string& key) const {
    const MatrixView angles = rows(key, 2);
    std::vector<Vec3> found;
    found.reserve(angles.rows);
    for (size_t k = 0; k < angles.rows; ++k)
        found.push_back(direction(radians(angles[k][0]), radians(angles[k][1])));
    return found;
}

FieldOfView MetricOptions::field_of_view() const {
    const MatrixView sines = rows("field_of_view", 1);
    if (sines.rows == 0) return {};
    return {sines[0][0], sines[sines.rows - 1][0], sines.rows == 1};
}

Region MetricOptions::sidelobe_region() const {
    Region region;
    if (number("beyond_deg") > 0)
        region = {Region::Kind::kBeyondAngle, radians(number("beyond_deg"))};
    if (number("beyond_uv") > 0) region = {Region::Kind::kBeyondSine, number("beyond_uv")};
    if (rows("beams", 2).rows > 0)
        region.beams = std::make_shared<std::vector<Vec3>>(directions("beams"));
    region.field = field_of_view();
    return region;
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
        if (number("off_axis") != 0) region.kind = Region::Kind::kOffAxis;
        zones.push_back({region, row[4]});
    }
    if (number("within_uv") > 0)
        zones.push_back({{Region::Kind::kWithinSine, number("within_uv")}});
    const MatrixView knots = rows("profiles", 4);
    std::shared_ptr<Profile> profile;
    for (size_t k = 0; k < knots.rows; ++k) {
        if (k == 0 || knots[k][0] != knots[k - 1][0]) {
            profile = std::make_shared<Profile>();
            profile->kind = static_cast<Profile::Kind>(static_cast<int>(knots[k][1]));
            zones.at(static_cast<size_t>(knots[k][0])).region.profile = profile;
        }
        profile->angles.push_back(radians(knots[k][2]));
        profile->levels_db.push_back(knots[k][3]);
    }
    return zones;
}

}  // namespace beamfront
