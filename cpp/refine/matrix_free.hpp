#pragma once

#include "refine/sampled_merit.hpp"

namespace beamfront {

// What the searches without a matrix share: they follow the same terms, and size their work alike.
class MatrixFreeSearch : public LocalSearch {
public:
    [[nodiscard]] bool follows(size_t column) const override;
    [[nodiscard]] bool can_aim_at(size_t column) const override;
    [[nodiscard]] bool needs_population() const override;
    [[nodiscard]] double work_per_search() const override { return work_per_search_; }
    [[nodiscard]] double work_per_run() const override { return work_per_run_; }

    // False if the samples would not fit in memory.
    [[nodiscard]] bool usable() const { return most_density_ >= 2.2; }

protected:
    using LocalSearch::LocalSearch;

    // Sets the most samples per sidelobe that fit, and returns the nanoseconds of one sum at this
    // density.
    double size_up(const Array& sites, SampledField::Traits traits, double density);
    // About as how many steps the worst cases of one search's designs count.
    [[nodiscard]] double steps_to_measure(const Array& design) const;
    // The limits that some criteria put on a function of the positions.
    static Span limits_on(PositionFunction function, std::span<const Criterion> criteria);

    double most_density_ = 0, work_per_search_ = 0, work_per_run_ = 0;
};

// How closely a search measures the true pattern.
inline constexpr Accuracy kCheck{6, 1e-7, false};

}  // namespace beamfront
