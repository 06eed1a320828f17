#include "pattern/cut.hpp"
#include "refine/discrete/columns.hpp"

namespace beamfront {
namespace {

constexpr size_t kRays = 24;

// The angle from the beam to the first minimum along a great circle.
double first_minimum(Pattern& pattern, Vec3 tangent, double step) {
    const Vec3 top = pattern.peak().direction;
    double angle = step, power = pattern.peak().power;
    while (angle < kPi) {
        const double next = pattern.power_at(turned(top, tangent, angle));
        if (next > power) break;
        power = next;
        angle += step;
    }
    return angle - step;
}

// Tells which directions lie in a region, and lists some on its edge.
class RegionTest {
public:
    RegionTest(Pattern& pattern, const Region& region, double spacing, double widening)
        : placed_(pattern.place(region)), view_(pattern.array().view), beam_(pattern.beam()) {
        const bool sidelobes = region.kind == Region::Kind::kSidelobes;
        if (placed_.in_cut()) {
            sides_ = dynamic_cast<Cut&>(pattern).sides_of(region);
            if (!sidelobes) return;
            const double u = dot(beam_, view_.first),
                         reach = widening * (sides_[1].from - sides_[0].to) / 2;
            sides_[0].to = u - reach;
            sides_[1].from = u + reach;
        } else if (sidelobes) {
            const Tangents tangents = tangents_at(pattern.peak().direction);
            for (size_t ray = 0; ray < kRays; ++ray) {
                reach_.push_back(widening * first_minimum(pattern,
                                                          turned(tangents.theta, tangents.phi,
                                                                 kTau * real(ray) / kRays),
                                                          spacing / 4));
            }
            // A ray that runs down a valley meets no minimum for a long way.
            std::vector<double> trimmed = reach_;
            for (size_t ray = 0; ray < kRays; ++ray) {
                const double beside =
                    std::min(reach_[(ray + 1) % kRays], reach_[(ray + kRays - 1) % kRays]);
                trimmed[ray] = std::min(reach_[ray], 1.15 * beside);
            }
            reach_ = std::move(trimmed);
        }
    }

    [[nodiscard]] bool holds(Vec3 toward) const {
        if (placed_.in_cut()) {
            const double u = dot(toward, view_.first);
            return std::ranges::any_of(
                sides_, [u](const Interval& side) { return u >= side.from && u <= side.to; });
        }
        if (reach_.empty()) return placed_.contains(toward);
        const Tangents tangents = tangents_at(beam_);
        const double ray =
            kRays * (1 + std::atan2(dot(toward, tangents.phi), dot(toward, tangents.theta)) / kTau);
        const auto before = static_cast<size_t>(ray);
        return dot(toward, beam_) <=
               std::cos(std::lerp(reach_[before % kRays], reach_[(before + 1) % kRays],
                                  ray - real(before)));
    }

    // For a region too small for the grid: its own directions, edges included. Otherwise the edges.
    [[nodiscard]] std::vector<Vec3> own_directions(double spacing, bool& complete) const {
        if (!placed_.in_cut()) {
            // The grid covers the view alone.
            const Region& region = placed_.region();
            const bool in_view =
                view_.kind == View::Kind::kSphere ||
                (!view_.is_cut() && region.theta_to + theta_of(view_.normal) <= kPi / 2 + 1e-9);
            complete = placed_.is_sector() && (placed_.sample_count(spacing) < 80 || !in_view);
            return complete ? placed_.samples(spacing, 2)
                            : placed_.edge_samples(placed_.is_sector() ? spacing : spacing / 2);
        }
        std::vector<Vec3> found;
        complete = placed_.region().kind == Region::Kind::kBand &&
                   sides_[1].to - sides_[1].from < kProbeBlock * spacing;
        const size_t steps = complete ? kProbeBlock - 1 : 1;
        for (const auto& [from, to] : sides_) {
            for (size_t k = 0; k <= steps && from <= to; ++k)
                found.push_back(view_.in_cut(std::lerp(from, to, real(k) / real(steps))));
        }
        return found;
    }

private:
    PlacedRegion placed_;
    const View& view_;
    Vec3 beam_;
    Sides sides_;
    std::vector<double> reach_;
};

}  // namespace

std::vector<Probe> probes_of(const Columns& columns, const FieldBound& bound, Pattern& pattern,
                             double widening) {
    std::vector<Probe> probes;
    probes.reserve(bound.points.size() + columns.grid().size());
    for (const Vec3 point : bound.points) probes.push_back({point, 1});
    for (const auto& [region, limit_db] : bound.zones) {
        const double weight = std::pow(10, -limit_db / 20);
        const RegionTest test(pattern, region, columns.spacing(), widening);
        bool complete = false;
        for (const Vec3 toward : test.own_directions(columns.spacing(), complete))
            probes.push_back({toward, weight});
        if (complete) continue;
        for (const Vec3 toward : columns.grid()) {
            if (std::ranges::any_of(columns.images(toward),
                                    [&](Vec3 image) { return test.holds(image); }))
                probes.push_back({toward, weight});
        }
    }
    return probes;
}

}  // namespace beamfront
