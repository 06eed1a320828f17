#pragma once

// Finding where the lobes of a two-dimensional pattern may be.

#include "fields/factor.hpp"
#include "pattern/pattern.hpp"

namespace beamfront {

// A sample that is higher than its neighbours, with an upper estimate of its lobe's power.
struct Candidate {
    Vec3 start;
    double bound;
    std::optional<Lobe> refined;
};

// The most promising candidates. A wide aperture has too many lobes to keep them all.
struct Candidates {
    std::vector<Candidate> kept;
    // No lobe that was left out is higher than this.
    double dropped = 0;

    void clear() {
        kept.clear();
        dropped = 0;
    }
    void trim();
    // Trims, and puts the highest first.
    void sort();
};

using DirectionTest = FunctionRef<bool(Vec3)>;

// Samples the pattern on one side of the view's plane, on a (u, v) grid, a tile at a time.
class PlaneSampler {
public:
    // The sources are in the view's frame. `density` is in samples per sidelobe.
    void sample(const Array& array, const Sources& sources, double density, double side,
                bool exhaustive, DirectionTest wanted, Candidates& into);

private:
    // The element's power on the last grid of one tile, which a search asks for again and again.
    struct GainKey {
        std::uint64_t element = 0;
        size_t columns = 0, rows = 0;
        Vec3 first, normal;

        bool operator==(const GainKey&) const = default;
    };
    GainKey gain_key_;
    std::vector<float> gains_;
};

// Cells in theta and phi about the axes of a frame.
struct AngularGrid {
    Frame frame;
    Region sector;
    double rows, columns;
};

// Samples a pattern at the centres of the cells. Several threads call `power`.
void sample_by_angle(const AngularGrid& grid, FunctionRef<double(Vec3)> power, size_t elements,
                     double aperture_wl, bool exhaustive, Candidates& into);

}  // namespace beamfront
