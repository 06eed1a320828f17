#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <utility>
#include <vector>

namespace beamfront {

// SplitMix64 (Steele et al. 2014). A stream is one word, so every individual of every generation
// gets its own, and no result depends on which thread drew what.
class Stream {
public:
    explicit Stream(std::uint64_t seed) : state_(mix(seed)) {}

    // An independent stream named by `key`. This one does not advance.
    [[nodiscard]] Stream branch(std::uint64_t key) const {
        return Stream(state_ ^ mix(key + kGamma));
    }

    std::uint64_t bits() { return mix(state_ += kGamma); }

    // In [0, 1).
    double uniform() {
        return static_cast<double>(static_cast<std::int64_t>(bits() >> 11)) * 0x1p-53;
    }
    double uniform(double low, double high) {
        const double value = low + (high - low) * uniform();
        return value < high ? value : high;
    }
    bool chance(double probability) { return uniform() < probability; }

    // In [0, count), for counts far below 2^32.
    std::size_t below(std::size_t count) { return ((bits() >> 32) * count) >> 32; }

    double normal() {
        const double radius = std::sqrt(-2 * std::log(1 - uniform()));
        return radius * std::cos(2 * std::numbers::pi * uniform());
    }

    template <class T>
    void shuffle(std::vector<T>& items) {
        for (std::size_t left = items.size(); left > 1; --left) {
            std::swap(items[left - 1], items[below(left)]);
        }
    }

private:
    static constexpr std::uint64_t kGamma = 0x9e3779b97f4a7c15;

    static std::uint64_t mix(std::uint64_t z) {
        z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
        z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
        return z ^ (z >> 31);
    }

    std::uint64_t state_;
};

}  // namespace beamfront
