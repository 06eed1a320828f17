#pragma once

#include "refine/field/field_operator.hpp"

namespace beamfront {

// A p-norm of the field over some weighted samples: the smooth stand-in for their highest or their
// lowest level, or a mean. Levels are natural logarithms of field magnitudes.
class Norm {
public:
    enum class Kind : std::uint8_t { kHighest, kLowest, kSumOfPowers, kSumOfFields, kHarmonicSum };
    // What cotangents are to stand for. A change d in the field changes the level by
    // Re sum(R d) + sum(A |d|^2) + Re sum(B d^2), to second order and but for a term in R alone.
    enum class Derivative : std::uint8_t { kSlopeR, kCurvatureA, kCurvatureB };

    // The weights are factors on the samples' powers. The grid, or its weights, may be missing.
    Norm(FieldOperator& field, Kind kind, Block& points, std::span<const double> point_weights,
         Block* grid = nullptr, std::span<const double> grid_weights = {});

    [[nodiscard]] Kind kind() const { return kind_; }
    [[nodiscard]] bool empty() const { return largest_weight_ == 0; }
    [[nodiscard]] const Block& points() const { return *parts_[kPoints].block; }
    [[nodiscard]] bool is_extreme() const {
        return kind_ == Kind::kHighest || kind_ == Kind::kLowest;
    }
    // How many samples count, and the power that the norm stands for if each has the power 1.
    [[nodiscard]] size_t size() const;
    [[nodiscard]] double unit_power() const;
    // The signed exponent on the powers, which is half of p.
    [[nodiscard]] double exponent() const;

    // Sets `level` from the operator's last values.
    void evaluate();
    // After that: the magnitude of the array factor at the extreme, where it is weighed the most.
    [[nodiscard]] double amplitude() const { return std::sqrt(extreme_); }
    // After that: the level that the norm stands for, as the samples show it.
    double estimate();
    // After `estimate`: adds the tops of the grid's highest lobes to the samples.
    void follow_peaks();
    // After `estimate`: gives more weight to points that stay as high as the grid's highest lobes.
    // Among many samples, the few next to the main lobe would be outvoted at a low order.
    void reweight_points(double rate);
    // Adds `factor` times a derivative of the level to the operator's cotangents.
    void add_cotangents(Derivative which, double factor);

    // One of the points, and after `evaluate` its weighted power and its share in the norm.
    struct Sample {
        size_t index;
        double weight, power, share;
    };
    [[nodiscard]] std::vector<Sample> samples() const;

    // The exponent on the powers, for an extreme.
    unsigned order = 1;
    double level = 0;
    // The derivative of the merit by `level`.
    double slope = 0;

private:
    struct Part {
        Block* block = nullptr;
        std::vector<float> weights, powers, slopes;

        void size_for_block();
    };
    struct Peak {
        Vec3 offset;
        float weight, power;
    };
    enum PartIndex : std::uint8_t { kGrid, kPoints, kTops };

    void sum_slowly();
    void find_grid_peaks(float floor);
    void find_point_peaks(float floor);

    FieldOperator* field_;
    Kind kind_;
    std::array<Part, 3> parts_;
    // The factor by which each point has been reweighted.
    std::vector<float> boosts_;
    std::vector<Peak> peaks_;
    std::vector<Index> places_;
    // Weights are kept relative to the largest, and powers are summed relative to the extreme one.
    double largest_weight_ = 0, extreme_ = 1, sum_ = 1, grid_highest_ = 0;
};

}  // namespace beamfront
