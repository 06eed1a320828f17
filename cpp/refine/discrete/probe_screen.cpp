// Estimates of every move's cost, from the tops of the highest lobes alone.

#include <numeric>

#include "refine/discrete/probes.hpp"

namespace beamfront {
namespace {

// How much of their present sum the probes that are left out are taken to keep.
constexpr float kLikelyShare = 0.9F;
// A typical change, over the level, up to which a lobe's height is close to linear in it.
constexpr double kSmallChange = 0.25;

// Where a probe's real part is, in blocks of real and then imaginary parts.
size_t offset_of(size_t probe, bool complex) {
    return probe + (complex ? probe / kProbeBlock * kProbeBlock : 0);
}

}  // namespace

void Probes::keep_rough_row(std::span<const std::complex<float>> row) {
    float largest = 1e-30F;
    for (const auto value : row)
        largest = std::max({largest, std::abs(value.real()), std::abs(value.imag())});
    rough_units_.push_back(largest / 127);
    const auto keep = [&, scale = 127 / largest](float part) {
        rough_rows_.push_back(
            static_cast<std::int8_t>(static_cast<int>(part * scale + 128.5F) - 128));
    };
    for (const auto value : row) keep(value.real());
    if (!complex_columns_) return;
    for (const auto value : row) keep(value.imag());
}

// Each hot probe stands for its whole block, by a scale that gives it the block's share of the sum.
// Returns the share of the blocks that are left out.
float Probes::choose_hot_probes() {
    hot_.clear();
    hot_scale_.clear();
    const size_t most = std::clamp<size_t>(blocks_ / 8, 20, 96);
    if (count_ <= most) {
        for (size_t k = 0; k < count_; ++k) hot_.push_back(k);
        hot_scale_.assign(count_, std::sqrt(scale_));
        return 0;
    }
    float covered = 0;
    for (const size_t block : std::span(order_).first(std::min(most, blocks_))) {
        const float* power = &power_[block * kProbeBlock];
        std::array<float, kProbeBlock> raised{};
        for (size_t k = 0; k < kProbeBlock; ++k)
            raised[k] = power[k] * scale_ + kPowerFloor[squarings_];
        for (int i = 0; i < squarings_; ++i) {
            for (float& value : raised) value *= value;
        }
        size_t top = 0;
        for (size_t k = 0; k < kProbeBlock; ++k) top = power[k] == block_power_[block] ? k : top;
        const float sum = std::reduce(raised.begin(), raised.end());
        float gain = sum / raised[top];
        for (int i = 0; i < squarings_; ++i) gain = std::sqrt(gain);
        hot_.push_back(block * kProbeBlock + top);
        hot_scale_.push_back(std::sqrt(scale_ * gain));
        covered += sum;
    }
    return std::max(0.0F, sum_ - covered);
}

double Probes::screen(std::span<const Change> firsts, std::span<const Change> seconds,
                      const Penalty& penalty, std::span<float> costs) {
    const float rest = kLikelyShare * choose_hot_probes();
    const double change = step_ * typical_column_ * std::sqrt(scale_);
    const bool soft = !rough_rows_.empty() && change < kSmallChange && sum_ > 0 && sum_ < 1e30F;
    return soft ? screen_softly(firsts, seconds, penalty, rest, costs)
                : screen_by_norm(firsts, seconds, penalty, rest, costs);
}

// Near its own value, a high p-norm is a soft maximum, and a lobe's height is linear in a small
// change. A pair's term is then the product of its two changes' terms, at a sixth of the work.
double Probes::screen_softly(std::span<const Change> firsts, std::span<const Change> seconds,
                             const Penalty& penalty, float rest, std::span<float> costs) {
    const auto order = static_cast<float>(2U << static_cast<unsigned>(squarings_));
    const size_t hot = hot_.size(), width = costs.size() / firsts.size();
    const size_t height = round_up(firsts.size(), kScreenWidth);
    const float level = std::pow(sum_, 1 / order),
                per_bit = level * std::numbers::ln2_v<float> / order;
    // Padding may hold anything, as the kernel clamps it and its costs are not used.
    added_.resize(hot * (height + width));
    float *first_bits = added_.data(), *second_bits = first_bits + hot * height;
    changes_.clear();
    for (const std::span<const Change> side : {firsts, seconds}) {
        for (const Change& change : side)
            changes_.push_back({change.variable, static_cast<float>(change.change.real()),
                                static_cast<float>(change.change.imag())});
    }
    const size_t variables = variables_;
    const bool real_changes = real_gains_;
    screened_.resize(2 * variables);
    // The bits that a real and an imaginary change of each variable add.
    float* __restrict along = screened_.data(), * __restrict across = along + variables;
    for (size_t h = 0; h < hot; ++h) {
        const float* entry = &field_[offset_of(hot_[h], complex_field_)];
        const float re = hot_scale_[h] * entry[0],
                    im = complex_field_ ? hot_scale_[h] * entry[kProbeBlock] : 0;
        const float top = std::sqrt(re * re + im * im + kPowerFloor[squarings_]);
        const float slope = rough_units_[hot_[h]] * hot_scale_[h] / (top * per_bit);
        const std::int8_t* row = &rough_rows_[hot_[h] * variables * (complex_columns_ ? 2 : 1)];
        const std::int8_t* sines = complex_columns_ ? row + variables : nullptr;
        simd_.combine_bytes(row, sines, variables, slope * re, slope * im, along);
        if (!real_changes)
            simd_.combine_bytes(row, sines, variables, slope * im, -slope * re, across);
        const auto write = [&](std::span<const RoughChange> changes, float start,
                               float* __restrict out) {
            if (real_changes) {
                for (const RoughChange& c : changes) *out++ = start + c.re * along[c.variable];
            } else {
                for (const RoughChange& c : changes)
                    *out++ = start + c.re * along[c.variable] + c.im * across[c.variable];
            }
        };
        write(std::span(changes_).first(firsts.size()), (top - level) / per_bit,
              first_bits + h * height);
        write(std::span(changes_).subspan(firsts.size()), 0, second_bits + h * width);
    }
    const double unit = std::sqrt(scale_);
    simd_.screen_softly(
        {first_bits, second_bits, hot, firsts.size(), height, width, rest / sum_, level, per_bit,
         penalty.first_shares, penalty.second_shares, static_cast<float>(penalty.threshold * unit),
         static_cast<float>(penalty.multiplier / unit)},
        costs.data());
    return real(hot) * (0.03 * real(costs.size()) +
                        (complex_field_ ? 1.6 : 1) * (real(firsts.size() + width) + 20));
}

double Probes::screen_by_norm(std::span<const Change> firsts, std::span<const Change> seconds,
                              const Penalty& penalty, float rest, std::span<float> costs) {
    const size_t hot = hot_.size(), width = costs.size() / firsts.size();
    // What a change adds at every hot probe, written `stride` apart.
    const auto write = [&](const Change& change, float* re, float* im, size_t stride) {
        const float* column = &table_[change.variable * stride_];
        const auto a = static_cast<float>(change.change.real()),
                   b = static_cast<float>(change.change.imag());
        for (size_t h = 0; h < hot && !complex_field_; ++h)
            re[h * stride] = a * hot_scale_[h] * column[hot_[h]];
        for (size_t h = 0; h < hot && complex_field_; ++h) {
            const float* entry = column + offset_of(hot_[h], complex_columns_);
            const float cos = hot_scale_[h] * entry[0],
                        sin = complex_columns_ ? hot_scale_[h] * entry[kProbeBlock] : 0;
            re[h * stride] = a * cos - b * sin;
            im[h * stride] = a * sin + b * cos;
        }
    };
    added_.assign(2 * hot * width + 1, 0);
    screened_.resize(4 * hot + 1);
    float *added_im = &added_[hot * width], *now = screened_.data(), *after = now + 2 * hot;
    for (size_t b = 0; b < seconds.size() && hot > 0; ++b)
        write(seconds[b], &added_[b], added_im + b, width);
    for (size_t h = 0; h < hot; ++h) {
        const float* entry = &field_[offset_of(hot_[h], complex_field_)];
        now[h] = hot_scale_[h] * entry[0];
        now[hot + h] = complex_field_ ? hot_scale_[h] * entry[kProbeBlock] : 0;
    }
    const double unit = std::sqrt(scale_);
    MoveScreen screen{after,
                      complex_field_ ? after + hot : nullptr,
                      added_.data(),
                      added_im,
                      hot,
                      width,
                      squarings_,
                      rest,
                      0,
                      penalty.second_shares,
                      static_cast<float>(penalty.threshold * unit),
                      static_cast<float>(penalty.multiplier / unit)};
    for (size_t a = 0; a < firsts.size(); ++a) {
        write(firsts[a], after, after + hot, 1);
        for (size_t h = 0; h < (complex_field_ ? 2 : 1) * hot; ++h) after[h] += now[h];
        screen.first_share = penalty.first_shares[a];
        simd_.screen_moves(screen, &costs[a * width]);
    }
    return real(hot) * (complex_field_ ? 1.6 : 1) *
           (0.1 * real(costs.size()) + real(firsts.size() + width) + 20);
}

}  // namespace beamfront
