#pragma once

#include "problems/space.hpp"

namespace beamfront {

// A symmetry of a square, by where it takes the first and the second axis of a view.
struct Mirror {
    Vec3 first = kX, second = kY;

    // All that a view can have, the identity first.
    static std::vector<Mirror> all_of(const View& view);
    [[nodiscard]] Vec3 image(const Frame& axes, Vec3 a) const {
        const Vec3 own = axes.local(a);
        return axes.global(own.x * first + own.y * second + own.z * kZ);
    }
};

// The gains that a search varies, and how they drive the elements: each weight is that in `sites`
// times one gain. They are those of a feed, or fewer where mirrors tie some or some are off.
struct GainMap {
    // With kReal a gain has either sign, and with kAmplitude it is not negative.
    enum class Form : std::uint8_t { kComplex, kReal, kAmplitude, kPhase };

    // For a space with a feed.
    explicit GainMap(const Space& space);
    // For elements that move, each with a gain of its own.
    GainMap(const Array& design, bool tapered);
    // For the designs of a space that are like this one, whether its elements move or regroup.
    GainMap(const MovingSpace& space, const Array& design, bool tapered);

    // Ties each gain to those that these permutations of the sites exchange it with.
    void tie(std::span<const std::vector<Index>> permutations);
    // Multiplies the unit of each gain by a factor. Gains with a factor of 0 are dropped.
    void rescale(std::span<const double> factors);

    // Between the gains of the feed and those here.
    [[nodiscard]] std::vector<Complex> from_feed(std::span<const Complex> gains) const;
    [[nodiscard]] std::vector<Complex> to_feed(std::span<const Complex> gains) const;

    // Sets the weights that some gains make of those in `base`.
    void weigh(std::span<const Complex> gains, const Array& base, Array& array) const;
    // The design as the metrics take it.
    void build(const Excitation& design, Array& array) const;
    [[nodiscard]] bool has_real_weights() const;

    Array sites;
    Form form = Form::kAmplitude;
    size_t count = 0;
    // A weight that keeps its value has `count` here.
    std::vector<Index> gain_of_weight;
    // Whether the elements move, and whether their subarrays change.
    bool moves = false, regroups = false;
    // Whether the space scales the gains so that the largest is 1, and whether all that are not 0
    // have one magnitude.
    bool scale_free = false, equal_magnitudes = false;

private:
    void renumber(std::span<const Index> next, size_t next_count);

    // A gain of the feed is one here, times a scale.
    std::vector<Index> of_feed_;
    std::vector<double> feed_scales_;
};

}  // namespace beamfront
