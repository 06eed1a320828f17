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
        return 9 + real(elements) * (0.14 + 1.2 / sets);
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
    // For each of some samples: its direction, and its place among the uses of all directions.
    struct Target {
        FieldSamples* samples;
        Index set;
        std::vector<Index> points, uses;
    };

    void prepare();
    // Reads the positions and the weights, and steers those.
    void load();
    [[nodiscard]] Complex steering_of(size_t set, size_t element) const;
    void write_pattern(const Role& role, size_t point, float* pattern) const;
    // Sets a role's row toward a point.
    void aim(Role& role, size_t point, bool with_ways);

    std::vector<const Array*> arrays_;
    std::vector<Target> targets_;
    std::unordered_map<std::uint64_t, Index> known_;
    std::vector<Vec3> directions_;
    // The uses of each direction begin at its start. Each has a set and a field, and first come
    // those that have a cotangent.
    std::vector<Index> starts_, sets_, open_sets_;
    std::vector<float> fields_, open_cotangents_;
    std::vector<Role> roles_;
    // For each set and element: the turns of its steering, their cosines, sines and gradients.
    std::vector<double> steering_;
    std::vector<Vec3> steering_slopes_;
    std::vector<float> scratch_;
};

}  // namespace beamfront
