#pragma once

#include <list>

#include "fields/product_transform.hpp"
#include "pattern/array.hpp"
#include "pattern/field_of_view.hpp"

namespace beamfront {

// The field at some samples, and the derivatives by it of a function that is being followed.
struct FieldSamples {
    Samples values;
    // The function changes by Re sum(cotangent times the change in `values`).
    Samples cotangents;
    // Until this is set, the cotangents count as 0 whatever they hold.
    bool has_cotangents = false;

    void assign(size_t count) {
        values.assign(count);
        cotangents.assign(count);
    }
};

// Samples between those of a grid.
struct PointSamples : FieldSamples {
    StencilSet stencils;
    std::vector<Samples> layer_factors;
};

// The array factor of one port as a linear map that is never stored: a grid by a transform, and
// other samples by interpolation in it. Heights become a few flat layers.
//
// A sample is named by its offset k, where the factor is the sum of weight times exp(j 2 pi k . r).
// At the design frequency, that is the direction less the array's `steer`.
class SampledField {
public:
    struct Traits {
        bool real_weights = false;
        // If not 0, the elements move, in their line or plane, to this far from the origin.
        double moving_reach_wl = 0;
        // If not 0, the grid reaches this far from the aim, past visible space.
        double sine_reach = 0;
        // If bounded, it needs only the offsets from the aim that lie within this.
        FieldOfView needed{};
    };

    // Whether an array has such a transform. A volume has none.
    static bool suits(const Array& array, const Traits& traits);
    // About how many samples, and nanoseconds for one sum, it would take.
    static std::pair<double, double> size_and_cost(const Array& array, const Traits& traits,
                                                   double density);
    // `array` holds every site that may radiate. `density` is in samples per sidelobe.
    SampledField(const Array& array, const Traits& traits, double density);

    [[nodiscard]] const LatticeTransform& transform() const { return transform_; }
    [[nodiscard]] FieldSamples& grid() { return grid_; }
    // The axes of the grid, and the distance between its samples.
    [[nodiscard]] const Frame& frame() const { return frame_; }
    [[nodiscard]] double spacing() const { return spacing_; }
    // Real weights on a flat array give the same power at opposite offsets. The grid then holds the
    // half in which its last coordinate is not negative.
    [[nodiscard]] bool folded() const { return folded_; }
    // The offset of a place on the grid, with the third coordinate that it has in front.
    [[nodiscard]] Vec3 offset_at(double u, double v) const;

    // Whether an offset can be interpolated.
    [[nodiscard]] bool covers(Vec3 offset) const;
    PointSamples& add_points() { return points_.emplace_back(); }
    void set_points(PointSamples& points, std::span<const Vec3> offsets) const;

    // False if an element has moved out of reach.
    bool evaluate(const Array& array);
    // The gradient that the cotangents stand for. Either list may be empty.
    void pull_back(const Array& array, std::span<Vec3> by_position, std::span<Complex> by_weight);

    // The sum over all samples of cotangent times exp(j 2 pi offset . r), for any r up to twice as
    // far out as an element. Curvatures have that form. Heights are left out.
    class Spectrum {
    public:
        void at(std::span<const Vec3> places, std::vector<Complex>& sums);
        [[nodiscard]] double nanoseconds_each() const {
            return transform_ && transform_->is_exact() ? 6 : 18;
        }

    private:
        friend SampledField;
        std::optional<LatticeTransform> transform_;
        std::vector<double> x_, y_;
        Samples read_;
    };
    void take_spectrum(Spectrum& spectrum, bool real_parts_only);
    // Where an element is in the coordinates that a spectrum takes.
    [[nodiscard]] Vec3 place_of(size_t n) const { return {x_[n], y_[n], z_[n]}; }
    [[nodiscard]] size_t layers() const { return heights_.size(); }

private:
    struct Plan;
    explicit SampledField(const Array& array, const Traits& traits, const Plan& plan);

    [[nodiscard]] bool place(const Array& array);
    void set_layers();
    // Where an offset lies on the grid, in samples along each axis.
    [[nodiscard]] std::array<double, 2> sample_of(Vec3 offset) const;
    Samples& gathered_cotangents(std::optional<size_t> layer);

    const View view_;
    Traits traits_;
    Frame frame_;
    Vec3 origin_, steer_;
    double spacing_;
    bool folded_;
    std::array<LatticeTransform::AxisRequest, 2> requests_;
    LatticeTransform transform_;
    // Of a two-way array, in place of that.
    std::optional<ProductTransform> product_;
    FieldSamples grid_;
    std::list<PointSamples> points_;
    std::vector<double> x_, y_, z_;

    // Each layer's height, what each element gives to it, and its factor on each sample of the
    // grid.
    std::vector<double> heights_;
    std::vector<Samples> layer_shares_, layer_factors_;
    Samples weights_, layer_weights_, layer_grid_, point_scratch_;
    std::vector<float> slopes_;
};

}  // namespace beamfront
