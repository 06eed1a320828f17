#include "pattern/line.hpp"
#include "pattern/surface.hpp"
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
        : region_(region),
          frame_(pattern.array().frame),
          beam_(pattern.beam()),
          surface_(dynamic_cast<Surface*>(&pattern)) {
        const bool sidelobes = region.kind == Region::Kind::kSidelobes;
        if (surface_ == nullptr) {
            sides_ = dynamic_cast<Line&>(pattern).intervals(region);
            if (!sidelobes) return;
            const double u = dot(beam_, frame_.first),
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
        if (surface_ == nullptr) {
            const double u = dot(toward, frame_.first);
            return std::ranges::any_of(
                sides_, [u](const Line::Interval& side) { return u >= side.from && u <= side.to; });
        }
        if (reach_.empty()) return surface_->contains(region_, toward);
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
        std::vector<Vec3> found;
        const bool sector = region_.kind == Region::Kind::kSector;
        if (surface_ == nullptr) {
            complete = sector && sides_[1].to - sides_[1].from < kProbeBlock * spacing;
            const size_t steps = complete ? kProbeBlock - 1 : 1;
            for (const auto& [from, to] : sides_) {
                for (size_t k = 0; k <= steps && from <= to; ++k)
                    found.push_back(frame_.in_cut(std::lerp(from, to, real(k) / real(steps))));
            }
        } else if (sector) {
            const auto steps = [&](double arc) {
                return static_cast<size_t>(std::max(2.0, std::ceil(arc / spacing)));
            };
            const size_t down = steps(region_.theta_to - region_.theta_from),
                         across = steps(region_.phi_to - region_.phi_from);
            complete = down * across < 64;
            for (size_t i = 0; i <= down; ++i) {
                for (size_t j = 0; j <= across; j += complete || i % down == 0 ? 1 : across) {
                    found.push_back(direction(
                        std::lerp(region_.theta_from, region_.theta_to, real(i) / real(down)),
                        std::lerp(region_.phi_from, region_.phi_to, real(j) / real(across))));
                }
            }
        } else if (reach_.empty()) {
            const auto count = static_cast<size_t>(2 * kTau * region_.radius / spacing) + 8;
            for (size_t k = 0; k < count; ++k) {
                if (const auto toward = surface_->on_edge(region_, kTau * real(k) / real(count), 1))
                    found.push_back(*toward);
            }
        }
        return found;
    }

private:
    Region region_;
    Frame frame_;
    Vec3 beam_;
    Surface* surface_;
    std::array<Line::Interval, 2> sides_{};
    std::vector<double> reach_;
};

}  // namespace

std::vector<Probe> probes_of(const Columns& columns, const Metric& metric, Pattern& pattern,
                             double widening) {
    std::vector<Probe> probes;
    probes.reserve(metric.points.size() + columns.grid().size());
    for (const Metric::Point& point : metric.points) probes.push_back({point.direction, 1});
    for (const auto& [region, limit_db] : metric.zones) {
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
