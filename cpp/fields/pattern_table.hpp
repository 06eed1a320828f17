#pragma once

#include <vector>

#include "fields/geometry.hpp"

namespace beamfront {
// Rows of numbers on a grid of theta and phi, interpolated by cubics. Past the last theta they are
// 0.
class PatternTable {
public:
    // `values` has a row for each phi of each theta. phi rises and spans less than a full turn.
    // With `across_poles` the cubics go on through a pole, which suits values that are smooth
    // there.
    PatternTable(std::vector<double> theta, std::vector<double> phi, std::vector<double> values,
                 bool across_poles);

    [[nodiscard]] size_t width() const { return width_; }
    [[nodiscard]] double last_theta() const { return last_theta_; }
    // Every so many of a row's numbers, from a first.
    struct Columns {
        size_t first, stride;
    };
    // The row toward a direction; with `other`, on the same grid, that share of it is blended in.
    void at(Vec3 toward, double* row, const PatternTable* other = nullptr, double share = 0,
            Columns wanted = {0, 1}) const;

private:
    std::vector<double> theta_, phi_, values_;
    size_t width_ = 0;
    double last_theta_ = 0;
};

}  // namespace beamfront
