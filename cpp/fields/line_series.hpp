#pragma once

#include "fields/factor.hpp"

namespace beamfront {

// The factor of a long line, sampled by a nonuniform FFT and interpolated between the samples. At 8
// samples a lobe or more it is good to about 1e-10 of the summed amplitudes.
class LineSeries {
public:
    // For u from -`below` to `above` steps. With `mirrored`, each source stands for half of itself
    // and half of its mirror image.
    void sample(const SourceView& sources, bool mirrored, double step, size_t below, size_t above);

    // The sample at `index` - `below` steps.
    [[nodiscard]] Complex operator[](size_t index) const { return samples_[index + kStencil]; }
    // The factor and its first two derivatives at u.
    [[nodiscard]] std::array<Complex, 3> jet(double u) const;

private:
    static constexpr size_t kStencil = 12;

    double first_ = 0, step_ = 0;
    std::vector<Complex> samples_;
};

}  // namespace beamfront
