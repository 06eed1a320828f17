#include "fields/fourier.hpp"

#include <bit>
#include <map>

namespace beamfront {

size_t Fourier::size_for(size_t least) {
    const size_t power = std::bit_ceil(std::max<size_t>(least, 8));
    return power / 4 * 3 >= least ? power / 4 * 3 : power;
}

size_t Fourier::close_size_for(size_t least) {
    size_t best = size_for(least);
    for (const size_t odd : {5U, 9U, 15U})
        best = std::min(best, odd * std::bit_ceil(std::max<size_t>(divide_up(least, odd), 2)));
    return best;
}

const Fourier& Fourier::of(size_t size) {
    thread_local std::map<size_t, Fourier> plans;
    if (!plans.contains(size)) plans.emplace(size, Fourier(size));
    return plans.at(size);
}

Fourier::Fourier(size_t size) : roots_(size), places_(size) {
    for (size_t k = 0; k < size; ++k) {
        roots_[k] = std::polar(1.0, kTau * std::remainder(real(k) / real(size), 1));
        rough_roots_.insert(rough_roots_.end(), {static_cast<float>(roots_[k].real()),
                                                 static_cast<float>(roots_[k].imag())});
        // The kernel's passes leave k with its digits reversed.
        for (size_t length = size, rest = k; length > 1;) {
            const size_t radix = length % 5 == 0   ? 5
                                 : length % 3 == 0 ? 3
                                                   : std::min<size_t>(length, 4);
            length /= radix;
            places_[k] += static_cast<Index>(rest % radix * length);
            rest /= radix;
        }
    }
}

void Fourier::transform(Quad* data) const { kernels().fourier(data, size(), roots()); }

}  // namespace beamfront
