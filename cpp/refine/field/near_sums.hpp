#pragma once

#include <unordered_map>

#include "fields/lattice_transform.hpp"
#include "pattern/array.hpp"

namespace beamfront {

// The near field of some elements under several sets of weights, such as one for each focus, and
// its adjoint. Each direction's paths are worked out once for all sets, in single precision.
//
// The elements' patterns toward each point are kept from the first `apply`, as they hardly change
// while a search moves the elements.
class NearSums {
public:
    // Whether it can serve these sites, whose field must be a scalar.
    static bool suits(const Array& sites) {
        return sites.element->surface() != nullptr && !sites.element->polarized();
    }
    // What a sample takes, in about nanoseconds, if so many sets share its direction.
    static double cost(size_t elements, double sets) {
        return 4 + real(elements) * (0.07 + 0.5 / sets);
    }

    // The arrays that are added must outlive this, and differ from the first only in their weights.
    [[nodiscard]] bool takes(const Array& weighted) const;
    // Samples at `weighted.steer` plus these offsets.
    void add(const Array& weighted, std::span<const Vec3> offsets, FieldSamples& samples);

    // Sets the samples from the arrays as they are now. Returns its work.
    double apply();
    // Works out the gradient that the samples' cotangents stand for. Returns its work.
    double adjoint(bool by_position);
    // After that: adds the gradient by the positions, in the wavelengths of the frequency 1.
    void add_position_slopes(std::span<Vec3> slopes) const;
    // And gives that by the weights of one of the arrays. False for any other.
    bool weight_slopes(const Array& weighted, std::vector<Complex>& slopes) const;

private:
    // The elements of one role, in padded columns. The field is the product of those of the roles.
    struct Role {
        size_t first = 0, count = 0, run = 0;
        std::vector<float> places, weights, patterns, row, ways, fields, by_weight, by_place;
    };
    struct Use {
        Index target, sample;
    };
    struct Target {
        FieldSamples* samples;
        Index set;
    };

    void prepare();
    void write_pattern(const Role& role, size_t point, float* pattern) const;
    // Sets a role's row toward a point.
    void aim(Role& role, size_t point, bool with_ways);

    std::vector<const Array*> arrays_;
    std::vector<Target> targets_;
    std::unordered_map<std::uint64_t, Index> known_;
    std::vector<Vec3> directions_;
    std::vector<std::pair<Index, Use>> added_;
    // The uses of each direction, and the set of each, from `starts_` on.
    std::vector<Use> uses_;
    std::vector<Index> sets_, starts_;
    std::vector<Role> roles_;
    // The phasor of each element's steering, for each set.
    std::vector<Complex> steering_;
    std::vector<float> scratch_;
};

}  // namespace beamfront
