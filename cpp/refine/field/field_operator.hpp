#pragma once

#include <deque>
#include <memory>

#include "pattern/sampled_field.hpp"
#include "refine/field/gain_map.hpp"
#include "refine/field/near_sums.hpp"

namespace beamfront {

// How the bulk of the samples is worked out. What one cannot serve falls to the next.
enum class BackEnd : std::uint8_t { kTransform, kStoredRows, kDirectSums };

// Some samples that are worked out in the same way. Each has one or two components, whose powers
// add up.
struct Block {
    // The samples of kGains are the gains themselves.
    enum class Kind : std::uint8_t { kGrid, kInterpolated, kStored, kDirect, kGains };

    Kind kind = Kind::kDirect;
    size_t source = 0, size = 0, components = 1;
    // Whether its direct sums are among the operator's NearSums.
    bool is_shared = false;
    // One padded run for each component.
    FieldSamples* samples = nullptr;
    std::vector<Vec3> offsets;
    // In the wanted polarization. It is part of the samples only where the sites' patterns differ.
    Element element;
    std::vector<double> rows;
    FieldSamples own;

    [[nodiscard]] size_t stride() const { return samples->values.size() / components; }
    [[nodiscard]] Complex value(size_t sample, size_t component) const {
        return samples->values[component * stride() + sample];
    }
};

// Evenly spaced offsets in the plane of a flat array, and the symmetries of every design's power.
struct Lattice {
    Frame frame;
    Vec3 centre;
    TransformAxis u, v;
    // Of some images, the one that lies farthest along this stands for all.
    Vec3 upward;
    std::vector<Mirror> mirrors;

    [[nodiscard]] size_t size() const { return u.samples * v.samples; }
    // A line has one sample along v, at 0.
    [[nodiscard]] Vec3 offset(size_t cell) const {
        return centre + frame.global({u.sine(cell / v.samples), v.sine(cell % v.samples), 0});
    }
    [[nodiscard]] Vec3 image(const Mirror& mirror, Vec3 offset) const {
        return centre + mirror.image(frame, offset - centre);
    }
    [[nodiscard]] Vec3 representative(Vec3 offset) const;
};

// The map from positions and gains to the field at samples, with its adjoint and its rows. It is
// linear in the gains. Samples are named by their offsets, as in SampledField.
class FieldOperator {
public:
    // The sites under one condition. Source 0 is the design as it stands, and serves every
    // condition that only slides its array factor.
    struct Source {
        Array sites, weighted;
        Vec3 centre;
        // Between neighbouring samples, in sine space.
        double spacing = 1;
        std::unique_ptr<SampledField> transform;
        Block* grid = nullptr;
        // It has no cells unless the elements share a pattern, and are flat or have a transform.
        Lattice lattice;
        bool flat = false;
        Sources columns;
        // Where the subarrays change: the weights of `sites` without the lags of their tiles, and
        // this source's part of the last gradient.
        std::vector<Complex> unlagged;
        Excitation slopes;
    };

    // The map must outlive the operator.
    FieldOperator(const GainMap& map, BackEnd back_end) : map_(map), back_end_(back_end) {}
    // The distance between samples at some density, which counts samples per sidelobe.
    static double spacing_of(const Array& sites, double density);

    // Drops all samples. New ones are to serve designs near to this one.
    void reset(const Excitation& design, double density, const SampledField::Traits& traits);
    size_t add_source(const Array& sites);
    // With `exact` they are summed in double precision, which a very deep null needs.
    Block& add_points(size_t source, std::vector<Vec3> offsets, const Element& element, bool exact);
    void move_points(Block& block, std::vector<Vec3> offsets);
    // A sample of what each weight of a source contributes by these factors.
    Block& add_combination(size_t source, std::span<const Complex> factors, size_t components);
    Block& add_gains();

    // False if an element is out of the transform's reach.
    bool apply(const Excitation& design);
    // Call this before writing to a block's cotangents. False if they held nothing so far.
    bool open_cotangents(Block& block);
    // Sets the gradient that the cotangents stand for, and closes them. An empty list stays so.
    void adjoint(Excitation& slopes);
    // Where the subarrays change: what that gradient says of the step from its design to another,
    // and the sum of the squared changes of the weights.
    struct Step {
        double slope = 0, size = 0;
    };
    [[nodiscard]] Step step_between(const Excitation& from, const Excitation& to);
    [[nodiscard]] std::span<Block* const> open_blocks() const { return open_; }
    void close_cotangents();
    // What each gain adds to a sample, and last what the fixed weights do; for each component.
    void row(const Block& block, size_t sample, std::vector<Complex>& entries);
    // Adds the gradient of Re(cotangent times a sample's component), given that component's row.
    void add_slopes(const Block& block, size_t sample, std::span<const Complex> entries,
                    Complex cotangent, Excitation& slopes) const;

    [[nodiscard]] const GainMap& map() const { return map_; }
    [[nodiscard]] Source& source(size_t index) { return sources_[index]; }
    // In about nanoseconds, as counted so far.
    double work = 0;

private:
    [[nodiscard]] size_t run() const { return round_up(map_.count + 1, kSourcePadding / 2); }
    void lay_lattice(Source& source, const SampledField::Traits& traits);
    void find_mirrors(Source& source);
    void compute_row(const Block& block, size_t sample, std::vector<Complex>& entries);
    void gather(std::span<const Complex> terms, std::vector<Complex>& entries) const;
    void store(Block& block, std::span<const Complex> entries) const;
    [[nodiscard]] bool is_plain_factor(const Block& block) const;
    void lag(Source& source, std::span<const Vec3> offsets);
    void share_near_sums();
    void apply_to(Block& block, const Excitation& design);
    void adjoint_of_stored(const Block& block, std::span<Complex> by_gain);
    void adjoint_of_direct(const Block& block, Excitation& slopes);
    void add_by_weight(const Source& source, std::span<Complex> by_gain) const;

    const GainMap& map_;
    BackEnd back_end_;
    double density_ = 0, stored_bytes_ = 0;
    std::deque<Source> sources_;
    std::deque<Block> blocks_;
    std::vector<Block*> open_;
    // One for each frequency and distance, made by the first `apply` after a block is added.
    std::vector<NearSums> near_;
    // The vectors whose products with a stored row are the real and the imaginary part of its
    // field.
    std::vector<double> real_probe_, imaginary_probe_, scratch_;
    std::vector<Complex> entries_, terms_, by_weight_;
    Sources transposed_;
};

}  // namespace beamfront
