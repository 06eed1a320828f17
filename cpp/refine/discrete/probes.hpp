#pragma once

#include "refine/discrete/moves.hpp"
#include "refine/field/norm.hpp"

namespace beamfront {

// The field of a changing design at the samples of a highest level or a null, in single
// precision. Testing a move costs O(samples), and far less when it is rejected: the blocks with
// the highest lobes come first.
//
// A lobe that stays high is counted as higher still, until a move lowers it. That leads a search
// out of a local minimum far sooner than bans alone do.
class Probes {
public:
    // The norm has one component. `step` is the size of a typical change.
    Probes(FieldOperator& field, const Norm& norm, bool null, double step);

    void set(std::span<const Complex> gains);
    void apply(const Move& move);
    // Norms are computed in single precision, about this power. Call it again when the level moves.
    void centre_on(double power);

    // A high p-norm of the field after a move, or infinity as soon as it is known to pass `limit`.
    [[nodiscard]] double norm_after(const Move& move, double limit) const;
    // A norm times the sum of its two changes' shares costs `multiplier` for each unit above
    // `threshold`.
    struct Penalty {
        const float *first_shares, *second_shares;
        double threshold, multiplier;
    };
    // Adds to `costs` an estimate for every pair of changes, from the top of each of the highest
    // lobes. Returns the work done, in about nanoseconds.
    double screen(std::span<const Change> firsts, std::span<const Change> seconds,
                  const Penalty& penalty, std::span<float> costs);

    // The magnitude that the norm stands for, on these samples.
    [[nodiscard]] double level() const;
    // The root mean square of one variable's column.
    [[nodiscard]] double typical_column() const { return typical_column_; }
    [[nodiscard]] size_t size() const { return count_; }

private:
    struct RoughChange {
        Index variable;
        float re, im;
    };

    [[nodiscard]] ProbeMove trial_of(const Move& move) const;
    void add_column(Index variable, Complex factor);
    void order_blocks(float reweight_rate);
    void expect_rest();
    void keep_rough_row(std::span<const std::complex<float>> row);
    float choose_hot_probes();
    double screen_softly(std::span<const Change> firsts, std::span<const Change> seconds,
                         const Penalty& penalty, float rest, std::span<float> costs);
    double screen_by_norm(std::span<const Change> firsts, std::span<const Change> seconds,
                          const Penalty& penalty, float rest, std::span<float> costs);

    Norm::Kind kind_;
    bool null_, real_gains_;
    size_t variables_;
    double step_;
    const Kernels& simd_ = kernels();
    size_t count_ = 0, blocks_ = 0, stride_ = 0;
    bool complex_field_ = false, complex_columns_ = false;
    int squarings_;
    float scale_ = 1;
    double typical_column_ = 0;
    // `field_` and its powers are those of `true_field_` times (1 + extra weight).
    std::vector<float> table_, true_field_, extra_weight_, field_, power_, block_power_;
    // After each group of blocks: what the later ones can be expected to add, after any move.
    std::vector<float> rest_;
    float sum_ = 0;
    std::vector<size_t> hot_;
    std::vector<float> hot_scale_, added_, screened_;
    // The table again, probe by probe and in 8 bits, each row in its own unit. The screen reads a
    // few probes of many variables, which in `table_` would be a cache miss each.
    std::vector<std::int8_t> rough_rows_;
    std::vector<float> rough_units_;
    std::vector<RoughChange> changes_;
    std::vector<std::uint32_t> order_;
    float highest_ = 1, true_highest_ = 0;
};

}  // namespace beamfront
