#pragma once

#include <array>

#include "refine/discrete/columns.hpp"
#include "runtime/kernels.hpp"

namespace beamfront {

// A variable's new state, and what that adds to its multiplier. The default changes nothing.
struct Change {
    Index variable = 0;
    State state = 0;
    Complex change;
};

// Two changes made together.
struct Move {
    std::array<Index, 2> variable{};
    std::array<Complex, 2> change{};
};

inline Move paired(const Change& first, const Change& second) {
    return {{first.variable, second.variable}, {first.change, second.change}};
}

// The field of a changing design at the directions that one bound on the field looks at, in single
// precision. Testing a move costs O(directions), and far less when it is rejected: the blocks with
// the highest lobes come first.
//
// A lobe that stays high is counted as higher still, until a move lowers it. That leads a search
// out of a local minimum far sooner than bans alone do.
class Probes {
public:
    Probes(const Columns& columns, const FieldBound& bound, Pattern& pattern, double widening);

    void set(std::span<const State> states);
    void apply(const Move& move);
    // Norms are computed in single precision, about this power. Call it again when the level moves.
    void centre_on(double power);

    // A high p-norm of the field after a move, or infinity as soon as it is known to pass `limit`.
    [[nodiscard]] double norm_after(const Move& move, double limit) const;
    // A norm times the sum of its two changes' shares costs `price` for each unit above
    // `threshold`.
    struct Pricing {
        const float *first_shares, *second_shares;
        double threshold, price;
    };
    // Adds to `costs` an estimate for every pair of changes, from the top of each of the highest
    // lobes. Returns the work done, in about nanoseconds.
    double screen(std::span<const Change> firsts, std::span<const Change> seconds,
                  const Pricing& pricing, std::span<float> costs);

    // The bound's own field measure on these directions, which is never above the true one.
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
    void order_blocks(float favour_rate);
    void expect_rest();
    void keep_rough_row(std::span<const Complex> row, double weight);
    float choose_hot_probes();
    double screen_softly(std::span<const Change> firsts, std::span<const Change> seconds,
                         const Pricing& pricing, float rest, std::span<float> costs);
    double screen_by_norm(std::span<const Change> firsts, std::span<const Change> seconds,
                          const Pricing& pricing, float rest, std::span<float> costs);

    const Columns& columns_;
    const FieldBound& bound_;
    const Kernels& simd_ = kernels();
    size_t count_ = 0, blocks_ = 0, stride_ = 0;
    bool complex_field_, complex_columns_;
    int squarings_;
    float scale_ = 1;
    double typical_column_ = 0;
    // `field_` and its powers are those of `true_field_` times (1 + favour).
    std::vector<float> table_, true_field_, favour_, field_, power_, block_power_;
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
