#include "fields/pattern_table.hpp"

#include <stdexcept>

#include "runtime/kernels.hpp"

namespace beamfront {
namespace {

using Four = std::array<double, 4>;

// The weights of four samples in the cubic between the middle two, whose slopes at its ends are
// those of the parabolas through three neighbours. A repeated knot marks the end of the table.
Four cubic_weights(const Four& knot, double at) {
    const double width = knot[2] - knot[1], t = (at - knot[1]) / width;
    const double before = knot[1] - knot[0], after = knot[3] - knot[2];
    const double start_slope = t * square(1 - t) * width, end_slope = -t * t * (1 - t) * width;
    const double start_share = before > 0 ? width / (before + width) : 0;
    const double end_share = after > 0 ? width / (after + width) : 0;
    const double left = before > 0 ? start_slope * start_share / before : 0;
    const double right = after > 0 ? end_slope * end_share / after : 0;
    const double middle = t * t * (3 - 2 * t) +
                          (start_slope * (1 - start_share) + end_slope * (1 - end_share)) / width;
    return {-left, 1 - middle + left, middle - right, right};
}

}  // namespace

PatternTable::PatternTable(std::vector<double> theta, std::vector<double> phi,
                           std::vector<double> values, bool across_poles)
    : theta_(std::move(theta)), phi_(std::move(phi)), values_(std::move(values)) {
    if (theta_.size() < 2 || phi_.empty() || values_.empty() ||
        values_.size() % (theta_.size() * phi_.size()) != 0)
        throw std::invalid_argument("the element table does not match its angles");
    width_ = values_.size() / theta_.size() / phi_.size();
    last_theta_ = theta_.back();
    if (!across_poles) return;
    const auto opposite_ring = [&](double angle) {
        std::vector<double> ring(phi_.size() * width_);
        for (size_t k = 0; k < phi_.size(); ++k)
            at(direction(angle, phi_[k] + kPi), &ring[k * width_]);
        return ring;
    };
    const double first = theta_[1], last = theta_[theta_.size() - 2];
    const std::vector<double> before = opposite_ring(first), after = opposite_ring(last);
    values_.reserve(values_.size() + 2 * before.size());
    values_.insert(values_.begin(), before.begin(), before.end());
    theta_.insert(theta_.begin(), -first);
    if (last_theta_ < kPi - 1e-9) return;
    values_.insert(values_.end(), after.begin(), after.end());
    theta_.push_back(kTau - last);
}

void PatternTable::at(Vec3 toward, double* row, const PatternTable* other, double share,
                      Columns wanted) const {
    const double theta = theta_of(toward);
    if (theta > last_theta_ + 1e-12) return std::fill(row, row + width_ / wanted.stride, 0);
    const double turns = (phi_of(toward) - phi_[0]) / kTau;
    const double phi = phi_[0] + kTau * (turns - std::floor(turns));
    const auto rings = std::ssize(theta_), columns = std::ssize(phi_);
    const auto ring =
        std::min(std::ranges::upper_bound(theta_, theta) - theta_.begin() - 1, rings - 2);
    const auto column = std::ranges::upper_bound(phi_, phi) - phi_.begin() - 1;
    Four theta_knots{}, phi_knots{};
    std::array<size_t, 4> ring_at{}, column_at{};
    for (size_t k = 0; k < 4; ++k) {
        const auto offset = static_cast<std::ptrdiff_t>(k) - 1;
        ring_at[k] = static_cast<size_t>(std::clamp<std::ptrdiff_t>(ring + offset, 0, rings - 1));
        theta_knots[k] = theta_[ring_at[k]];
        const auto lap = (column + offset + columns) / columns - 1;
        column_at[k] = static_cast<size_t>(column + offset - lap * columns);
        phi_knots[k] = phi_[column_at[k]] + kTau * real(lap);
    }
    const Four down = cubic_weights(theta_knots, theta), across = cubic_weights(phi_knots, phi);
    std::array<const double*, 32> rows{};
    std::array<double, 32> factors{};
    const size_t count = other == nullptr ? 16 : 32;
    for (size_t k = 0; k < count; ++k) {
        const size_t i = k / 4 % 4, j = k % 4;
        rows[k] =
            &(k < 16 ? this : other)->values_[(ring_at[i] * phi_.size() + column_at[j]) * width_];
        factors[k] = down[i] * across[j] * (k < 16 ? 1 - share : share);
    }
    if (width_ % kSourcePadding == 0 && wanted.stride == 1)
        return kernels().blend_rows(rows.data(), factors.data(), count, width_, row);
    for (size_t v = wanted.first; v < width_; v += wanted.stride) {
        double total = 0;
        for (size_t k = 0; k < count; ++k) total += factors[k] * rows[k][v];
        *row++ = total;
    }
}

}  // namespace beamfront
