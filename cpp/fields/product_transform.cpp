#include "fields/product_transform.hpp"

namespace beamfront {

ProductTransform::ProductTransform(const LatticeTransform& each, size_t transmit, size_t elements)
    : groups_{{{each, 0, transmit, {}, {}}, {each, transmit, elements - transmit, {}, {}}}} {
    for (Group& group : groups_) {
        group.weights.assign(group.count);
        std::fill_n(group.weights.re.begin(), group.count, 1.0F);
        group.factor.assign(each.size());
    }
    cotangents_.assign(each.size());
}

bool ProductTransform::forward(std::span<const double> x, std::span<const double> y,
                               double reach_wl, Samples& grid) {
    for (Group& group : groups_) {
        for (size_t axis = 0; axis < 2; ++axis) {
            const ConstRow own = (axis == 0 ? x : y).subspan(group.first, group.count);
            const auto [low, high] = std::ranges::minmax(own);
            if (!(high - low <= 2 * reach_wl)) return false;
            places_[axis].assign(own.begin(), own.end());
            for (double& place : places_[axis]) place -= (low + high) / 2;
        }
        group.transform.place(places_[0], places_[1], true);
        group.transform.forward(group.weights, true, group.factor);
    }
    multiply(groups_[0].factor, groups_[1].factor, false, grid);
    return true;
}

void ProductTransform::pull_back(const Samples& cotangents, const Frame& axes,
                                 std::span<Vec3> by_position) {
    for (size_t own = 0; own < 2; ++own) {
        Group& group = groups_[own];
        multiply(cotangents, groups_[1 - own].factor, false, cotangents_);
        group.transform.transpose(cotangents_, true);
        for (size_t axis = 0; axis < (group.transform.is_line() ? 1U : 2U); ++axis) {
            group.transform.read_slope(axis, slopes_);
            for (size_t n = 0; n < group.count; ++n) {
                Vec3& slope = by_position[group.first + n];
                slope = slope + slopes_[n] * (axis == 0 ? axes.first : axes.second);
            }
        }
    }
}

}  // namespace beamfront
