// Estimates of every move's cost, from the tops of the highest lobes alone.

#include "refine/probes.hpp"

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

// Each hot probe stands for its whole block, by a scale that gives it the block's share of the sum.
// Returns the share of the blocks that are left out.
float Probes::choose_hot_probes() {
    const auto raised = [&](float power) {
        power = power * scale_ + kPowerFloor[squarings_];
        for (int i = 0; i < squarings_; ++i) power *= power;
        return power;
    };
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
        float sum = 0;
        for (size_t k = 0; k < kProbeBlock; ++k) sum += raised(power[k]);
        float gain = sum / raised(block_power_[block]);
        for (int i = 0; i < squarings_; ++i) gain = std::sqrt(gain);
        hot_.push_back(static_cast<size_t>(
            std::find(power, power + kProbeBlock - 1, block_power_[block]) - power_.data()));
        hot_scale_.push_back(std::sqrt(scale_ * gain));
        covered += sum;
    }
    return std::max(0.0F, sum_ - covered);
}

double Probes::screen(std::span<const Change> firsts, std::span<const Change> seconds,
                      const Pricing& pricing, std::span<float> costs) {
    const float rest = kLikelyShare * choose_hot_probes();
    const std::vector<Complex>& multipliers = columns_.space().multipliers();
    const double change =
        magnitude(multipliers[1] - multipliers[0]) * typical_column_ * std::sqrt(scale_);
    const bool soft = squarings_ == kSharpNorm && change < kSmallChange && sum_ > 0 && sum_ < 1e30F;
    return soft ? screen_softly(firsts, seconds, pricing, rest, costs)
                : screen_by_norm(firsts, seconds, pricing, rest, costs);
}

// Near its own value, a high p-norm is a soft maximum, and a lobe's height is linear in a small
// change. A pair's term is then the product of its two changes' terms, at a sixth of the work.
double Probes::screen_softly(std::span<const Change> firsts, std::span<const Change> seconds,
                             const Pricing& pricing, float rest, std::span<float> costs) {
    constexpr float kOrder = 2 << kSharpNorm;
    const size_t hot = hot_.size(), width = costs.size() / firsts.size();
    const size_t height = round_up(firsts.size(), kScreenWidth);
    const float level = std::pow(sum_, 1 / kOrder),
                per_bit = level * std::numbers::ln2_v<float> / kOrder;
    screened_.resize(3 * hot);
    float *slope_re = screened_.data(), *slope_im = slope_re + hot, *now = slope_im + hot;
    for (size_t h = 0; h < hot; ++h) {
        const float* entry = &field_[offset_of(hot_[h], complex_field_)];
        const float re = hot_scale_[h] * entry[0],
                    im = complex_field_ ? hot_scale_[h] * entry[kProbeBlock] : 0;
        const float top = std::sqrt(re * re + im * im + kPowerFloor[kSharpNorm]);
        const float slope = hot_scale_[h] / (top * per_bit);
        slope_re[h] = slope * re;
        slope_im[h] = slope * im;
        now[h] = (top - level) / per_bit;
        hot_[h] = offset_of(hot_[h], complex_columns_);
    }
    // Padding may hold anything, as the kernel clamps it and its costs are not used.
    added_.resize(hot * (height + width));
    const auto write = [&](std::span<const Change> changes, float* __restrict out, size_t stride) {
        for (const Change& change : changes) {
            const float* column = &table_[change.variable * stride_];
            const auto a = static_cast<float>(change.change.real()),
                       b = static_cast<float>(change.change.imag());
            for (size_t h = 0; h < hot && !complex_field_; ++h)
                out[h * stride] = a * slope_re[h] * column[hot_[h]];
            for (size_t h = 0; h < hot && complex_field_; ++h) {
                float bits = (a * slope_re[h] + b * slope_im[h]) * column[hot_[h]];
                if (complex_columns_)
                    bits += (a * slope_im[h] - b * slope_re[h]) * column[hot_[h] + kProbeBlock];
                out[h * stride] = bits;
            }
            ++out;
        }
    };
    float *first_bits = added_.data(), *second_bits = first_bits + hot * height;
    write(firsts, first_bits, height);
    write(seconds, second_bits, width);
    for (size_t h = 0; h < hot; ++h) {
        for (float& bits : std::span(first_bits + h * height, height)) bits += now[h];
    }
    const double unit = std::sqrt(scale_);
    simd_.screen_softly(
        {first_bits, second_bits, hot, firsts.size(), height, width, rest / sum_, level, per_bit,
         pricing.first_shares, pricing.second_shares, static_cast<float>(pricing.threshold * unit),
         static_cast<float>(pricing.price / unit)},
        costs.data());
    return real(hot) * (0.03 * real(costs.size()) +
                        (complex_field_ ? 1.6 : 1) * (real(firsts.size() + width) + 20));
}

double Probes::screen_by_norm(std::span<const Change> firsts, std::span<const Change> seconds,
                              const Pricing& pricing, float rest, std::span<float> costs) {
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
                      pricing.second_shares,
                      static_cast<float>(pricing.threshold * unit),
                      static_cast<float>(pricing.price / unit)};
    for (size_t a = 0; a < firsts.size(); ++a) {
        write(firsts[a], after, after + hot, 1);
        for (size_t h = 0; h < (complex_field_ ? 2 : 1) * hot; ++h) after[h] += now[h];
        screen.first_share = pricing.first_shares[a];
        simd_.screen_moves(screen, &costs[a * width]);
    }
    return real(hot) * (complex_field_ ? 1.6 : 1) *
           (0.1 * real(costs.size()) + real(firsts.size() + width) + 20);
}

}  // namespace beamfront
