#pragma once

#include <array>

#include "fields/factor.hpp"
#include "fields/line_series.hpp"
#include "fields/numerics.hpp"
#include "pattern/cut.hpp"

namespace beamfront {

// The pattern of a straight line in its cut, as a function of u, the sine of the angle from
// broadside. line.cpp evaluates and samples it, and line_lobes.cpp searches it.
class Line final : public Cut {
public:
    // Samples kept past each edge of visible space, so that every visible one has neighbours.
    static constexpr size_t kGuard = 3;
    static double grid_step(double aperture_wl, double density) {
        return 1 / (density * std::max(aperture_wl, 4.0));
    }

    // Whether the pattern is smooth in u. Otherwise it may change like sqrt(1 - u) at endfire.
    static bool suits(const Array& array) {
        return array.view.straight && (array.element->isotropic() ||
                                       (array.view.first == kX && array.element->even_in_x()));
    }
    // The peak over all cones around a line, taken as straight. Its direction names the cone.
    static Lobe strongest_cone(const Array& array, const Accuracy& accuracy);

    void load(const Array& array, const Accuracy& accuracy);

    double power_at(Vec3 toward) override;
    void powers_at(std::span<const Vec3> directions, std::span<double> powers) override;
    double sphere_peak() override;
    HalfPower half_power(bool across) override;
    void mean_nodes(const Region& region, bool per_side, Nodes& nodes) override;

    // The sum of power times sin(theta) times `step`, for theta = 0, step, ... up to 90 degrees.
    // It is empty unless the line has a precomputed basis, which makes it quick.
    std::optional<double> sine_weighted_sum(double step);

    // The power at u and its first two derivatives.
    struct Jet {
        double power, slope, curvature;
    };
    [[nodiscard]] Jet jet(double u) const;

private:
    // Evenly spaced powers: values[k] belongs to u = first + k step.
    struct Samples {
        std::vector<double> values;
        double first = 0, step = 0;

        [[nodiscard]] double at(size_t k) const { return first + step * real(k); }
        [[nodiscard]] size_t nearest(double u) const {
            return static_cast<size_t>((u - first + step / 2) / step);
        }
        // The sample at or just before u, moved if need be so that it has two on each side.
        [[nodiscard]] size_t before(double u) const {
            return static_cast<size_t>(
                std::clamp((u - first) / step, 2.0, real(values.size() - 3)));
        }
    };
    // A place that may hold a lobe, with an upper estimate of its power. A step of 0 marks an edge.
    struct Candidate {
        double u, step, bound;
        Interval within;
    };

    Lobe find_peak() override;
    std::span<const Lobe> lobes_in_cut(const Region& region, double share) override;
    Sides sidelobe_sides() override;

    [[nodiscard]] double gain(double u) const;
    void factor_powers(std::span<double> values);
    const Samples& samples();
    void sum_series(size_t below, size_t above);
    void sum_by_recurrence(size_t below, size_t above);
    void sum_waves(const std::vector<double>& amplitudes, bool sine, std::vector<double>& sums);

    [[nodiscard]] Lobe climb(double u, double low, double high) const;
    void find_lobes(const Region& region, double share);
    void collect(Interval interval, double share);
    void refine_candidates(double share, bool maxima_only);
    double main_lobe_edge(double side);
    [[nodiscard]] Maximum deepest_near(double u) const;
    void find_ripple(double from, double to);
    [[nodiscard]] double half_power_point(double from, double side, double peak_power) const;

    Sources sources_;
    std::span<const Index> sites_;
    const LineBasis* basis_ = nullptr;
    double steer_ = 0, density_ = 0;
    // Only the upper half of a mirrored line is kept, with doubled weights.
    bool mirrored_ = false;
    // The power is even in u, so only u >= 0 is searched.
    bool folded_ = false;
    bool in_phase_ = false, isotropic_ = true, sampled_ = false;
    // The element counts with its highest power around the axis, not with its power in the cut.
    bool envelope_ = false;
    double weight_sum_ = 0, second_moment_ = 0;

    // sine_weighted_sum as weights on the search grid, with the angular step and grid they are for.
    std::vector<double> sum_weights_;
    std::array<double, 3> sum_key_{};

    // A long line's samples also serve for the directions between them.
    [[nodiscard]] bool is_long() const { return basis_ == nullptr && sources_.count > 400; }
    [[nodiscard]] bool interpolates() const { return sampled_ && is_long(); }
    std::array<LineSeries, 2> series_;

    Samples samples_, local_;
    std::array<std::vector<double>, 4> waves_;
    std::vector<Index> maxima_;
    std::vector<Candidate> candidates_;
    std::vector<Lobe> found_;
    std::vector<Vec3> offsets_;
    std::vector<Complex> fields_;
};

}  // namespace beamfront
