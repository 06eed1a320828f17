#pragma once

#include <list>
#include <memory>

#include "fields/lattice_transform.hpp"
#include "pattern/array.hpp"

namespace beamfront {

// The array factor at many directions, and a sum over them whose gradient is wanted.
struct FieldSamples {
    Samples values;
    // The function that is being followed changes by Re sum(cotangent times the change in
    // `values`).
    Samples cotangents;
};

// Directions that lie on no grid.
struct PointSamples : FieldSamples {
    // In the field's frame, less the steering direction.
    std::vector<Vec3> offsets;
    // Whether they are summed over the elements in double precision, and not interpolated.
    bool exact = true;
    StencilSet stencils;
    std::vector<Samples> layer_factors;
};

// The array factor of one port over a view, as a linear map that is never stored: a grid by a
// transform, and other directions by interpolation in it. Heights become a few flat layers. A
// volume has no grid, and all its directions are summed directly.
class SampledField {
public:
    struct Traits {
        bool real_weights = false;
        // If not 0, the elements move, in their line or plane, to this far from the origin.
        double moving_reach_wl = 0;
        // If not 0, the grid reaches this far from the aim, past visible space. Only a flat array
        // then has one.
        double sine_reach = 0;
    };

    // `array` holds every site that may radiate. `density` is in samples per sidelobe.
    SampledField(const Array& array, const Traits& traits, double density);
    // About how many samples, and nanoseconds for one sum, such a field would take.
    static std::pair<double, double> size_and_cost(const Array& array, const Traits& traits,
                                                   double density);

    [[nodiscard]] bool has_grid() const { return transform_ != nullptr; }
    [[nodiscard]] const LatticeTransform& transform() const { return *transform_; }
    [[nodiscard]] FieldSamples& grid() { return grid_; }
    // The distance between neighbouring samples, in sine space.
    [[nodiscard]] double spacing() const { return spacing_; }
    // Calls visit(direction) for each direction in the view that a place in sine space stands for.
    void for_each_direction(double u, double v, FunctionRef<void(Vec3)> visit) const;
    // The one other direction that always has the same power as this one, if the grid holds that.
    [[nodiscard]] std::optional<Vec3> twin_of(Vec3 toward) const;

    // Whether a sample of the grid only repeats another one, to serve the stencils.
    [[nodiscard]] bool is_repeat(double u, double v) const {
        return folded_ && (view_.is_cut() ? u : v) < 0;
    }
    // An offset with the third coordinate that its first two have in front of the array.
    [[nodiscard]] Vec3 completed(Vec3 offset) const {
        if (traits_.sine_reach > 0) return offset;
        return Frame{}.above(offset.x + steer_.x, view_.is_cut() ? 0 : offset.y + steer_.y) -
               steer_;
    }

    PointSamples& add_points();
    [[nodiscard]] Vec3 offset_of(Vec3 toward) const;
    // Of an offset from the aim, given along the array's own axes.
    [[nodiscard]] Vec3 offset_beside_aim(Vec3 beside) const {
        return frame_.local(beside) + aim_offset_;
    }
    // The reverse, for a place on the grid, along the view's axes.
    [[nodiscard]] Vec3 beside_aim(double u, double v) const {
        return view_.local(frame_.global(Vec3{u, v, 0} - aim_offset_));
    }
    [[nodiscard]] bool folded() const { return folded_; }
    void set_points(PointSamples& points, std::vector<Vec3> offsets, bool exact) const;

    // False if an element has moved out of reach.
    bool evaluate(const Array& array);
    // The array factor toward the aim, and what a unit weight on each element adds to it.
    [[nodiscard]] Complex beam() const { return beam_; }
    [[nodiscard]] std::span<const Complex> beam_terms() const { return beam_terms_; }
    // The gradient that the cotangents stand for. Either list may be empty.
    void pull_back(const Array& array, std::span<Vec3> by_position, std::span<Complex> by_weight);

    // The sum over all samples of cotangent times exp(j 2 pi offset . r), for any r up to twice as
    // far out as an element. Curvatures have that form. Heights count only in direct sums.
    class Spectrum {
    public:
        void at(std::span<const Vec3> places, std::vector<Complex>& sums);
        [[nodiscard]] double nanoseconds_each() const;

    private:
        friend SampledField;
        std::optional<LatticeTransform> transform_;
        Sources direct_;
        std::vector<double> x_, y_;
        Samples read_;
    };
    void take_spectrum(Spectrum& spectrum, bool real_parts_only);
    // Where an element is in the coordinates that a spectrum takes.
    [[nodiscard]] Vec3 place_of(size_t n) const {
        return {sources_.x[n], sources_.y[n], sources_.z[n]};
    }
    [[nodiscard]] size_t layers() const { return heights_.size(); }

private:
    struct Plan;
    explicit SampledField(const Array& array, const Traits& traits, const Plan& plan);

    [[nodiscard]] bool place(const Array& array);
    void set_layers();
    void collect_direct(Sources& into) const;
    void pull_back_direct(const Array& array, std::span<Vec3> by_position,
                          std::span<Complex> by_weight);
    Samples& gathered_cotangents(std::optional<size_t> layer);

    const View view_;
    Traits traits_;
    Frame frame_;
    Vec3 origin_, steer_, aim_offset_;
    double spacing_;
    // Real weights on a flat array give the same power at opposite offsets.
    bool folded_;
    std::array<LatticeTransform::AxisRequest, 2> requests_;
    std::unique_ptr<LatticeTransform> transform_;
    FieldSamples grid_;
    std::list<PointSamples> points_;
    Sources sources_, direct_;
    Complex beam_;
    std::vector<Complex> beam_terms_, sums_;

    // Each layer's height, what each element gives to it, and its factor on each sample of the
    // grid.
    std::vector<double> heights_;
    std::vector<Samples> layer_shares_, layer_factors_;
    Samples weights_, layer_weights_, layer_grid_, point_scratch_;
    std::vector<float> slopes_;
};

}  // namespace beamfront
