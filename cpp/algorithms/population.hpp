#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "pareto/survival.hpp"
#include "problems/problem.hpp"

namespace beamfront {

// Named matrices from which a run continues.
using Snapshot = std::map<std::string, Matrix>;

// Throws unless the snapshot has this matrix, with this width and at most this many rows.
const Matrix& part_of(const Snapshot& snapshot, const std::string& name, size_t most_rows,
                      size_t columns);

// Designs as contiguous matrices, one row each.
struct Population {
    Matrix x, f, g;
    std::vector<double> violation;
    std::vector<Standing> standing;

    Population() = default;
    Population(size_t variables, size_t objectives, size_t constraints)
        : x(0, variables), f(0, objectives), g(0, constraints) {}
    explicit Population(const Problem& problem)
        : Population(problem.domain().size(), problem.objectives(), problem.constraints()) {}

    [[nodiscard]] size_t size() const { return x.rows(); }
    void resize(size_t rows);
    void assign(size_t row, const Population& from, size_t from_row);
    void append(const Population& from, size_t from_row);

    // Keeps only these rows. Those that are already within the new size stay where they are.
    void keep(std::span<const Survivor> survivors);
    void keep(std::span<const Index> rows);

    void save(const std::string& name, size_t rows, Snapshot& snapshot) const;
    void restore(const std::string& name, size_t most_rows, const Domain& domain,
                 const Snapshot& snapshot);
};

}  // namespace beamfront
