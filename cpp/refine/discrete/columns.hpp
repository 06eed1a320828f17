#pragma once

#include "metrics/terms.hpp"
#include "pattern/pattern.hpp"
#include "problems/switched_space.hpp"

namespace beamfront {

// What each variable of a switched space adds to the field in a direction, per unit of multiplier.
// The sites that are always on count as one more variable.
class Columns {
public:
    explicit Columns(const SwitchedSpace& space);

    void at(Vec3 toward, std::vector<Complex>& column) const;

    [[nodiscard]] const SwitchedSpace& space() const { return space_; }
    [[nodiscard]] bool real_columns() const { return real_columns_; }
    [[nodiscard]] bool real_multipliers() const { return real_multipliers_; }

    // Directions that sample all of visible space, less those that symmetry makes repeats.
    [[nodiscard]] const std::vector<Vec3>& grid() const { return grid_; }
    // Every direction whose power is, for any design, that of `toward`; itself included.
    [[nodiscard]] std::vector<Vec3> images(Vec3 toward) const;
    // The distance between neighbours in the grid, in sine space.
    [[nodiscard]] double spacing() const { return spacing_; }

private:
    [[nodiscard]] Vec3 flipped(Vec3 toward, Vec3 signs) const;
    [[nodiscard]] bool is_symmetry(Vec3 signs) const;
    void lay_grid();

    const SwitchedSpace& space_;
    Vec3 centre_;
    bool real_columns_ = true, real_multipliers_ = true;
    // Sign changes of (u, v) that leave every design's power as it is.
    std::vector<Vec3> symmetries_;
    double spacing_ = 0;
    std::vector<Vec3> grid_;
};

// A direction in which a bound on the field is watched, and the factor that its limit puts on the
// field.
struct Probe {
    Vec3 direction;
    double weight;
};

// The bound's points first. `pattern` is that of a design whose main lobe, times `widening`, is
// left out of the sidelobes.
std::vector<Probe> probes_of(const Columns& columns, const FieldBound& bound, Pattern& pattern,
                             double widening);

}  // namespace beamfront
