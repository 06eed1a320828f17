#pragma once

#include "fields/response_sum.hpp"
#include "fields/scattered_factor.hpp"
#include "pattern/lobe_candidates.hpp"
#include "pattern/main_lobe.hpp"

namespace beamfront {

// The pattern of any array over the front half space or the whole sphere. surface.cpp evaluates it
// and climbs its lobes, and surface_lobes.cpp searches it.
class Surface final : public Pattern {
public:
    void load(const Array& array, const Accuracy& accuracy);

    double power_at(Vec3 toward) override;
    void powers_at(std::span<const Vec3> directions, std::span<double> powers) override;
    HalfPower half_power(bool across) override;
    void mean_nodes(const Region& region, bool per_side, Nodes& nodes) override;
    double sphere_peak() override;

private:
    // The power and its derivatives along two tangents.
    struct Jet {
        double power, a, b, aa, ab, bb;
    };
    using Curve = FunctionRef<std::optional<Vec3>(double)>;
    using LobeTest = FunctionRef<bool(const Lobe&)>;

    Lobe find_peak() override;
    std::span<const Lobe> plain_lobes(const Region& region, double share) override;
    Lobe slide_along_ridge(Lobe top);

    [[nodiscard]] bool is_front() const { return view().kind == View::Kind::kFront; }
    [[nodiscard]] bool varies() const { return array().element->varies(); }
    [[nodiscard]] double power_of_sum(Vec3 toward) const;
    [[nodiscard]] double factor_power(Vec3 toward) const;
    [[nodiscard]] Jet factor_jet(Vec3 toward, const Tangents& tangents) const;
    [[nodiscard]] Jet jet(Vec3 toward, const Tangents& tangents, bool in_front) const;
    [[nodiscard]] Lobe ascend(Vec3 start, bool in_front) const;
    // The maximum uphill of a direction. With `in_front` the horizon bounds the way.
    Lobe climb(Vec3 start, bool in_front);
    [[nodiscard]] double density() const;

    // Sets `interpolated_`, if this many directions repay it.
    void prepare_for(double directions);
    Candidates& candidates();
    void sample_view(DirectionTest wanted, Candidates& into);
    void sample_horizon(Candidates& into);
    void sample_element_edge(Candidates& into);
    void sample_sector(const Region& sector, double step, Candidates& into);
    void refine(Candidates& list, double share, bool in_front, LobeTest wanted);
    void search_curve(Curve curve, double arc, double share);
    [[nodiscard]] std::optional<double> own_grid_step(const PlacedRegion& placed) const;
    void search_inside(const PlacedRegion& placed, double share);
    [[nodiscard]] double highest_found() const;

    // In the view's frame, about their centre.
    Sources sources_;
    // In place of those, where the sites' patterns differ.
    ResponseSum responses_;
    double aperture_ = 0, heights_ = 0;
    // Set once there are so many directions to look in that interpolation is the cheaper.
    std::optional<ScatteredFactor> interpolated_;
    bool sampled_ = false;
    PlaneSampler sampler_;
    Candidates candidates_;
    MainLobe main_lobe_;
    std::vector<Lobe> found_;
};

}  // namespace beamfront
