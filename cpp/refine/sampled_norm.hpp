#pragma once

#include "pattern/sampled_field.hpp"
#include "refine/region_mask.hpp"

namespace beamfront {

// A p-norm of the field over some regions and points: the smooth stand-in for their highest level,
// or with an exponent of 1 for their mean. The exponent is that of the power, p / 2.
class SampledNorm {
public:
    // What the cotangents are to stand for. A change d in the weights changes the logarithm of the
    // norm by Re sum(R d) + sum(A conj(d) d') + Re sum(B d d'), to second order.
    enum class Derivative : std::uint8_t { kSlopeR, kCurvatureA, kCurvatureB };
    // The factor on the array factor's power in a direction, element pattern included.
    using Weight = FunctionRef<double(Vec3)>;

    // With `exact`, points are summed directly, which a very deep null needs.
    SampledNorm(SampledField& field, bool exact);

    void add_point(Vec3 toward, double weight);
    // A `fine` region is sampled more densely, on points of its own.
    void add_region(const RegionMask& mask, const View& view, bool fine, bool with_edges,
                    Weight weight);
    // The same by offsets from the aim, for directions of other beams and frequencies. The grid's
    // are along the view's axes, and a point's along the array's.
    void add_beside_aim(Vec3 beside, double weight);
    void weigh_grid(Weight weight);
    // Call this once all regions and points are added.
    void finish();
    [[nodiscard]] bool empty() const { return largest_weight_ == 0; }

    // The logarithm of the norm, from the field's last values.
    double log_norm(unsigned exponent);
    [[nodiscard]] double last_log_norm() const {
        return (std::log(top_ * largest_weight_) + std::log(sum_) / exponent_) / 2;
    }
    // After that: the logarithm of the highest level, between the samples too.
    double log_highest();
    // After that: adds the tops of the highest lobes to the samples.
    void follow_peaks();
    // After that: gives more weight to points that stay as high as the grid's highest lobes. Among
    // many samples, the few next to the main lobe would be outvoted at a low exponent.
    void favour_high_points(double rate);

    // Adds `factor` times a derivative of log_norm to the field's cotangents. `grid_is_set` says
    // whether those of the grid hold anything yet.
    void add_derivative(Derivative which, double factor, bool& grid_is_set);

private:
    struct Part {
        FieldSamples* samples = nullptr;
        std::vector<float> weights, powers, slopes;

        void size_for_samples();
    };
    struct Peak {
        Vec3 offset;
        float weight, power;
    };

    void find_grid_peaks(float floor);
    void find_point_peaks(float floor);

    SampledField& field_;
    bool exact_;
    PointSamples &points_, &tops_;
    // The grid, the points and the tops of lobes.
    std::array<Part, 3> parts_;
    std::vector<Vec3> offsets_;
    std::vector<double> grid_weights_, point_weights_;
    std::vector<float> favours_;
    std::vector<Peak> peaks_;
    std::vector<Index> places_;
    double largest_weight_ = 0, top_ = 0, sum_ = 1, grid_highest_ = 0;
    unsigned exponent_ = 1;
};

}  // namespace beamfront
