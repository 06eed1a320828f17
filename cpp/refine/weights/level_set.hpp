#pragma once

#include "refine/weights/gain_map.hpp"

namespace beamfront {
// Rows r with signed factors c, which stand for the symmetric matrix that is the sum of c r r'.
class Curvature {
public:
    explicit Curvature(size_t variables);

    // Returns the row, to be filled in before the next call.
    Row add(double factor);
    Matrix& finish();

private:
    void flush();

    size_t variables_, held_ = 0;
    std::vector<double> factors_;
    Matrix rows_, scaled_, sum_;
};

// Some fields that are linear in the gains, and a soft extreme of their powers: the logarithm of
// their norm of some order. A negative order gives the lowest, and 1 their sum.
class LevelSet {
public:
    LevelSet(const GainMap& map, size_t components) : map_(&map), components_(components) {}

    // Adds a sample from what each site gives to each component.
    void add(std::span<const Complex> terms, double power_factor, Vec3 where = {});
    // Each gain by itself, with this factor on its power. One of 0 is left out.
    void add_gains(std::span<const double> power_factors);

    [[nodiscard]] size_t size() const { return places_.size(); }
    [[nodiscard]] size_t components() const { return components_; }
    [[nodiscard]] Vec3 place(size_t sample) const { return places_[sample]; }
    [[nodiscard]] Complex entry(size_t sample, size_t component, size_t gain) const {
        const double* own = row(sample * components_ + component);
        return {own[gain], own[map_->run() + gain]};
    }

    // `first` and `second` are the vectors whose products with a row are its field.
    void evaluate(ConstRow first, ConstRow second);
    // After that: by the real and the imaginary part of each gain.
    void gradient(std::vector<Complex>& by_gain) const;
    // After that: adds `factor` times the Hessian, less its term in the gradient's own square.
    // `slopes` holds the derivative of each gain by its variable, unless they are complex.
    void add_curvature(double factor, std::span<const Complex> slopes, Curvature& into) const;

    double order = 1, level = 0;

private:
    [[nodiscard]] const double* row(size_t index) const { return &rows_[2 * index * map_->run()]; }
    [[nodiscard]] Complex field(size_t index) const {
        return {fields_[2 * index], fields_[2 * index + 1]};
    }
    // Adds the derivatives of Re(conj(along) field) of one row.
    void add_slopes(size_t index, Complex along, std::span<const Complex> slopes, Row into) const;

    const GainMap* map_;
    size_t components_;
    std::vector<double> rows_, fields_, powers_, shares_;
    std::vector<Vec3> places_;
};

}  // namespace beamfront
