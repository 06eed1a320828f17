#pragma once

#include <memory>
#include <span>
#include <vector>

#include "pattern/array.hpp"

namespace beamfront {

// cos and sin of every site of a fixed line on the search grid, in single precision. The samples
// only locate lobes; their heights come from the direct sum.
class LineBasis {
public:
    // Null if the layout is no straight line in a cut, or the table would not stay in cache.
    static std::unique_ptr<LineBasis> of(std::span<const Vec3> sites, const View& view, Vec3 steer);

    [[nodiscard]] double centre() const { return centre_; }
    [[nodiscard]] double step() const { return step_; }
    [[nodiscard]] size_t width() const { return width_; }

    // sum_i amplitudes[i] cos(2 pi x[sites[i]] k step), or the same with sin, for k < width.
    // `sites` rise. With `upper_half` they all lie at or past the centre.
    void sum(std::span<const Index> sites, const double* amplitudes, bool sine, bool upper_half,
             double* out) const;

private:
    [[nodiscard]] const float* row(size_t index, bool sine) const {
        return &table_[offset_ + (2 * index + (sine ? 1 : 0)) * width_];
    }

    double centre_ = 0, step_ = 0;
    size_t sites_ = 0, width_ = 0, offset_ = 0;
    // Two rows a site, then the sums over all sites and over the upper half.
    std::vector<float> table_;
};

}  // namespace beamfront
