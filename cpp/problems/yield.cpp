#include "problems/yield.hpp"

namespace beamfront {

size_t BuiltValues::allowed_failures(double share) const {
    return static_cast<size_t>((1 - share) * real(values_.rows()) + 1e-9);
}

size_t BuiltValues::failures(std::span<const Limit> limits) const {
    size_t count = 0;
    for (size_t row = 0; row < values_.rows(); ++row) {
        const auto holds = [&](const Limit& limit) {
            return limit.column >= values_.columns() || limit.holds(values_[row][limit.column]);
        };
        count += std::ranges::all_of(limits, holds) ? 0U : 1U;
    }
    return count;
}

double BuiltValues::after(size_t column, double sign, size_t worse) const {
    std::vector<double> own;
    own.reserve(values_.rows());
    for (size_t row = 0; row < values_.rows(); ++row) own.push_back(sign * values_[row][column]);
    const auto place = own.begin() + static_cast<std::ptrdiff_t>(std::min(worse, own.size() - 1));
    std::ranges::nth_element(own, place, std::greater{});
    return sign * *place;
}

double BuiltValues::kept(size_t column, double sign, double share) const {
    return after(column, sign, allowed_failures(share));
}

double BuiltValues::passing(std::span<const Limit> limits) const {
    return 1 - real(failures(limits)) / real(values_.rows());
}

double BuiltValues::joint(size_t column, double sign, double bound, std::span<const Limit> limits,
                          double share) const {
    // A limit that no copy fails may still be what holds a design back, and so gets a little.
    constexpr size_t kIdlePart = 6;
    const size_t allowed = allowed_failures(share), all = failures(limits);
    const size_t own = failures(
        std::array{sign > 0 ? Limit{column, -kInfinity, bound} : Limit{column, bound, kInfinity}});
    return after(column, sign,
                 all == 0   ? allowed
                 : own == 0 ? allowed / kIdlePart
                            : own * allowed / all);
}

}  // namespace beamfront
