#include <utility>

#include "metrics/metric.hpp"

namespace beamfront {
namespace {

// The level at some points and in some bands.
class NullDepth final : public Metric {
public:
    explicit NullDepth(const MetricOptions& options)
        : bound_{options.zones(),
                 {},
                 options.flag("worst"),
                 options.flag("normalized") ? Reference::kPeak : Reference::kNothing,
                 true,
                 options.polarization()},
          tied_(options.number("follow_beam") != 0) {
        const MatrixView points = options.rows("points", 2);
        for (size_t k = 0; k < points.rows; ++k) {
            const bool theta_alone = std::isnan(points[k][1]);
            in_cut_.push_back(theta_alone);
            bound_.points.push_back(
                direction(radians(points[k][0]), theta_alone ? 0 : radians(points[k][1])));
        }
    }

    [[nodiscard]] double value(Pattern& pattern) const override {
        const View& view = pattern.array().view;
        const bool standard = view.first == kX && view.normal == kZ && !tied_;
        const double power =
            standard ? power_of(bound_, pattern) : power_of(placed(pattern.array()), pattern);
        return bound_.reference == Reference::kPeak ? decibels(power) : power;
    }

    [[nodiscard]] Terms terms(const Array& array) const override {
        return {
            placed(array),
            {bound_.reference == Reference::kPeak ? Scale::Kind::kDecibels : Scale::Kind::kPower}};
    }

private:
    // A theta alone turns with the cut.
    [[nodiscard]] FieldBound placed(const Array& array) const {
        const View& view = array.view;
        FieldBound bound = bound_;
        for (size_t k = 0; k < in_cut_.size(); ++k) {
            if (in_cut_[k] && view.turned_for_element)
                bound.points[k] = view.place(bound.points[k]);
        }
        if (!tied_ || !array.aim) return bound;
        // The points keep their place beside the beam in sine space, while they are visible.
        for (const Vec3 point : std::exchange(bound.points, {})) {
            const Vec3 moved = view.local(point + *array.aim);
            if (Frame::height_squared(moved.x, moved.y) >= 0)
                bound.points.push_back(view.above(moved.x, moved.y));
        }
        return bound;
    }

    FieldBound bound_;
    bool tied_;
    std::vector<bool> in_cut_;
};

}  // namespace

SharedMetric make_null_depth(const MetricOptions& options) {
    return std::make_shared<NullDepth>(options);
}

}  // namespace beamfront
