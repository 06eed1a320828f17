#pragma once

#include <vector>

#include "fields/element.hpp"
#include "fields/geometry.hpp"

namespace beamfront {

// Elements that radiate: all that a field depends on.
struct Radiators {
    std::vector<Vec3> positions;
    // One row of `ports` weights per element.
    std::vector<Complex> weights;
    size_t ports = 1;
    // The true weights are these times exp(-j 2 pi lead(n, steer)). Keeping that slope apart
    // leaves the weights real and symmetric where they can be.
    Vec3 steer;
    const Element* element = nullptr;
    // On a fixed layout, each element's site.
    std::vector<Index> sites;
    // Of a two-way array, how many of the first elements transmit. The others receive, and the
    // field is the product of the two groups' fields.
    size_t transmit = 0;
    // Of a virtual array: how many elements in a row share a transmitter, and where the first is.
    size_t receivers = 0;
    Vec3 first_transmitter;

    [[nodiscard]] size_t size() const { return positions.size(); }

    [[nodiscard]] bool radiates(size_t n) const {
        return weights[n * ports] != 0.0 || weights[(n + 1) * ports - 1] != 0.0;
    }

    // What one element's ports take together.
    [[nodiscard]] double input_power(size_t n) const {
        return power_of(weights[n * ports]) + (ports == 2 ? power_of(weights[2 * n + 1]) : 0);
    }

    [[nodiscard]] size_t radiating() const {
        size_t count = 0;
        for (size_t n = 0; n < size(); ++n) count += radiates(n) ? 1U : 0U;
        return count;
    }

    // That of a two-way array is the sum of its groups'.
    [[nodiscard]] double extent(Vec3 axis) const {
        const std::span<const Vec3> all = positions;
        return extent_along(all.subspan(transmit), axis) +
               (transmit > 0 ? extent_along(all.first(transmit), axis) : 0);
    }
    [[nodiscard]] double weight_power() const {
        double total = 0;
        for (const Complex& weight : weights) total += power_of(weight);
        return total;
    }

    [[nodiscard]] const FocalSurface* surface() const {
        return element == nullptr ? nullptr : element->surface();
    }
    [[nodiscard]] Vec3 transmitter_of(size_t n) const {
        return first_transmitter + positions[n - n % receivers] - positions[0];
    }
    // The aperture whose pattern has as much detail as the element and any near field add.
    [[nodiscard]] double detail_wl() const;

    // By how many turns an element is ahead of the origin toward the direction of `slope`, times
    // the length of that. Far away it is position . slope.
    [[nodiscard]] double lead(size_t n, Vec3 slope) const {
        return surface() == nullptr ? dot(positions[n], slope) : near_lead(n, {}, slope);
    }
    // The same over a place from which the element lies at this offset.
    [[nodiscard]] double lead_over(size_t n, Vec3 offset, Vec3 slope) const {
        return surface() == nullptr ? dot(offset, slope)
                                    : near_lead(n, {}, slope) - near_lead(n, offset, slope);
    }
    // The gradient of `lead` by the position.
    [[nodiscard]] Vec3 lead_slope(size_t n, Vec3 slope) const {
        return surface() == nullptr || slope == Vec3{}
                   ? slope
                   : length(slope) * surface()->path(positions[n], unit(slope)).toward;
    }

    [[nodiscard]] Complex true_weight(size_t n, size_t port) const {
        const Complex weight = weights[n * ports + port];
        const double turns = lead(n, steer);
        return turns == 0 ? weight : weight * std::polar(1.0, -kTau * turns);
    }

private:
    [[nodiscard]] double near_lead(size_t n, Vec3 offset, Vec3 slope) const;
};

}  // namespace beamfront
