#pragma once

#include "pattern/cut.hpp"

namespace beamfront {

// Any array in a cut, sampled evenly in angle and summed over its true positions. It serves lines
// that are bent, or whose element is not smooth in u, and cuts through planes and volumes.
class AngularCut final : public Cut {
public:
    void load(const Array& array, const Accuracy& accuracy);

    double power_at(Vec3 toward) override { return whole().power_at(toward); }
    void powers_at(std::span<const Vec3> directions, std::span<double> powers) override {
        whole().powers_at(directions, powers);
    }
    HalfPower half_power(bool across) override;
    double sphere_peak() override;

private:
    // Evenly spaced powers, from one angle to another.
    struct Samples {
        std::vector<double> powers;
        double from = 0, step = 0;

        [[nodiscard]] double at(size_t k) const { return from + step * real(k); }
    };

    Lobe find_peak() override;
    std::span<const Lobe> lobes_in_cut(const Region& region, double share) override;
    Sides sidelobe_sides() override;

    [[nodiscard]] Vec3 toward(double angle) const {
        return turned(view().normal, view().first, angle);
    }
    void sample(double from, double to, size_t steps, Samples& into);
    const Samples& samples();
    void search(double from, double to, double share, bool maxima_only);
    std::optional<double> main_lobe_edge(int side);

    Samples samples_, local_;
    std::vector<Vec3> directions_;
    std::vector<Lobe> found_;
};

}  // namespace beamfront
