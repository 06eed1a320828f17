#pragma once

#include <unordered_map>

#include "refine/field/norm.hpp"
#include "refine/levels/region_mask.hpp"

namespace beamfront {

// How one beam and frequency see the array factor of a source.
struct ConditionWindow {
    size_t source = 0;
    double frequency = 1;
    Vec3 shift;

    [[nodiscard]] Vec3 offset(Vec3 toward) const { return frequency * toward - shift; }
};

// Collects the weighted samples of one norm. Samples that have the same power in every design
// become one, whatever region or condition they come from.
class SampleList {
public:
    // The factor on the power at an offset, or in a direction.
    using Weight = FunctionRef<double(Vec3)>;

    SampleList(FieldOperator& field, size_t source, Norm::Kind kind)
        : field_(&field), source_(source), kind_(kind) {}

    [[nodiscard]] const FieldOperator::Source& source() const { return field_->source(source_); }
    [[nodiscard]] bool has_lattice() const { return source().lattice.size() > 0; }

    void add(Vec3 offset, double weight);
    // The offsets that the weight is asked for lie in the array's plane.
    void weigh_lattice(Weight weight);
    // The part of the lattice that a window sees in a region.
    void weigh_lattice(const ConditionWindow& window, const RegionMask& mask, Weight weight);
    // A region with its edges, where an optimum has its highest levels. A null is sampled finely.
    void add_region(const ConditionWindow& window, const RegionMask& mask, bool null,
                    Weight weight);
    // Whether add_region would use the lattice.
    [[nodiscard]] bool is_wide(const ConditionWindow& window, const PlacedRegion& placed,
                               bool null) const;

    [[nodiscard]] Norm finish(const Element& element, bool exact) const;

    // Points closer together than about this count as one.
    double resolution = 1e-8;

private:
    [[nodiscard]] double combined(double weight, double other) const;
    [[nodiscard]] bool is_covered(Vec3 offset, double weight) const;

    FieldOperator* field_;
    size_t source_;
    Norm::Kind kind_;
    std::vector<Vec3> offsets_;
    std::vector<double> weights_, cell_weights_;
    std::unordered_map<std::uint64_t, size_t> known_;
};

}  // namespace beamfront
