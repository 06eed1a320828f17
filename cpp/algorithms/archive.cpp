#include "algorithms/archive.hpp"

#include <algorithm>
#include <cmath>

#include "pareto/order.hpp"
#include "pareto/rank.hpp"
#include "pareto/spread.hpp"

namespace beamfront {
namespace {

constexpr size_t kEliteSize = 8;

Population measured_population(const Problem& problem) {
    return {problem.domain().size(), problem.values(), problem.constraints()};
}

}  // namespace

Archive::Archive(const Problem& problem, Focus focus, size_t capacity)
    : problem_(&problem),
      focus_(std::move(focus)),
      capacity_(capacity),
      front_(measured_population(problem)),
      elite_(front_) {
    if (!focus_.column && problem.objectives() == 1) {
        focus_.column = 0;
        focus_.sign = problem.sign(0);
    }
}

Matrix Archive::costs(const Population& measured) const {
    Matrix costs(measured.size(), problem_->objectives());
    for (size_t row = 0; row < costs.rows(); ++row) {
        for (size_t m = 0; m < costs.columns(); ++m)
            costs[row][m] = problem_->sign(m) * measured.f[row][m];
    }
    return costs;
}

// How far a design is from meeting the requirements and the limits of the focus.
double Archive::shortfall(const Population& measured, size_t row) const {
    double total = measured.violation[row];
    for (const auto& [column, low, high] : focus_.limits) {
        const double value = measured.f[row][column],
                     nearest = std::min(std::max(value, low), high);
        if (value != nearest)
            total += std::abs(value - nearest) / std::max(std::abs(nearest), 1e-12);
    }
    return total;
}

size_t Archive::picked_row(const Population& measured) const {
    std::vector<Index> rows = all_rows(measured.size());
    const auto missing = [&](Index row) { return shortfall(measured, row); };
    const double least = missing(std::ranges::min(rows, {}, missing));
    std::erase_if(rows, [&](Index row) { return missing(row) > least; });
    if (!focus_.column) return rows[best_compromise(gather(costs(measured), rows))];
    return std::ranges::min(rows, {}, [&, column = *focus_.column](Index row) {
        return focus_.sign * measured.f[row][column];
    });
}

void Archive::trim_front() {
    front_.keep(distinct_front(costs(front_), front_.violation));
    if (front_.size() <= capacity_) return;
    std::vector<Index> rows = thin_front(costs(front_), capacity_);
    const auto wanted = static_cast<Index>(picked());
    if (std::ranges::find(rows, wanted) == rows.end()) rows.push_back(wanted);
    front_.keep(rows);
}

void Archive::trim_elite() {
    const size_t column = focus_.column.value_or(0);
    Matrix keys(elite_.size(), 2);
    for (size_t row = 0; row < elite_.size(); ++row) {
        keys[row][0] = shortfall(elite_, row);
        keys[row][1] = focus_.sign * elite_.f[row][column];
    }
    std::vector<Index> rows = all_rows(elite_.size());
    sort_rows(keys, rows);
    // Designs from one basin would crowd out the others, and they are alike in every variable.
    const Domain& domain = problem_->domain();
    Population kept = measured_population(*problem_);
    for (const Index row : rows) {
        bool distinct = kept.size() < kEliteSize;
        for (size_t other = 0; distinct && other < kept.size(); ++other) {
            distinct = false;
            for (size_t i = 0; i < domain.size(); ++i)
                distinct |= std::abs(elite_.x[row][i] - kept.x[other][i]) >
                            0.1 * (domain.upper[i] - domain.lower[i]);
        }
        if (distinct) kept.append(elite_, row);
    }
    elite_ = std::move(kept);
}

Population Archive::admit(MatrixView x) {
    Measured measured = measure_all(*problem_, x);
    Population entrants = measured_population(*problem_);
    entrants.resize(x.rows);
    entrants.x = Matrix(x);
    entrants.f = std::move(measured.values);
    entrants.g = std::move(measured.g);
    for (size_t row = 0; row < x.rows; ++row) {
        entrants.violation[row] = violation_of(entrants.g[row]);
        front_.append(entrants, row);
        if (focus_.column) elite_.append(entrants, row);
    }
    trim_front();
    trim_elite();
    entrants.f = costs(entrants);
    return entrants;
}

void Archive::save(Snapshot& snapshot) const {
    front_.save("front", front_.size(), snapshot);
    elite_.save("elite", elite_.size(), snapshot);
}

void Archive::restore(const Snapshot& snapshot) {
    front_.restore("front", capacity_ + 1, problem_->domain(), snapshot);
    elite_.restore("elite", kEliteSize, problem_->domain(), snapshot);
}

}  // namespace beamfront
