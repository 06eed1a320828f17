#pragma once

#include <vector>

#include "fields/geometry.hpp"
#include "runtime/kernels.hpp"

namespace beamfront {

// The sums of data[m] exp(+j 2 pi k m / size), in place and for the four lanes of a quad at once.
class Fourier {
public:
    // The smallest size, 2^k or 3 * 2^k, that is at least `least`.
    static size_t size_for(size_t least);
    // The same among more sizes, which may also be 5, 9 or 15 times 2^k.
    static size_t close_size_for(size_t least);
    // This thread's plan for such a size. Other threads may use it.
    static const Fourier& of(size_t size);

    [[nodiscard]] size_t size() const { return roots_.size(); }
    void transform(Quad* data) const;
    // The roots as (re, im) pairs, for the kernels in double and in single precision.
    [[nodiscard]] const double* roots() const {
        return reinterpret_cast<const double*>(roots_.data());
    }
    [[nodiscard]] const float* rough_roots() const { return rough_roots_.data(); }
    // Where the transform leaves the sum for k.
    [[nodiscard]] Index place(size_t k) const { return places_[k]; }

private:
    explicit Fourier(size_t size);

    std::vector<Complex> roots_;
    std::vector<float> rough_roots_;
    std::vector<Index> places_;
};

}  // namespace beamfront
