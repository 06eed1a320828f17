#include "refine/discrete/probes.hpp"

#include <numeric>

#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

// How much of their present sum the probes that have not been looked at are taken to keep.
constexpr float kSureShare = 0.8F;
// A probe gains weight while its power is above this share of the highest; one that stays on top
// ends up counted a decibel higher.
constexpr float kReweightFrom = 0.5F, kReweightRate = 0.02F, kWeightKept = 0.92F;

}  // namespace

// From 5-bit phases up, steps are fine enough to gain from following the very highest lobe.
Probes::Probes(FieldOperator& field, const Norm& norm, bool null, double step)
    : kind_(norm.kind()),
      null_(null),
      real_gains_(field.map().form == GainMap::Form::kReal),
      variables_(field.map().count),
      step_(step),
      squarings_(null         ? kBluntNorm
                 : step < 0.3 ? kSharpNorm
                              : kMiddleNorm) {
    const std::vector<Norm::Sample> samples = norm.samples();
    const size_t width = variables_ + 1;
    std::vector<std::complex<float>> rows;
    rows.reserve(samples.size() * width);
    std::vector<Complex> row;
    for (const Norm::Sample& sample : samples) {
        if (sample.index % 256 == 255) poll();
        field.row(norm.points(), sample.index, row);
        const double scale = std::sqrt(sample.weight);
        for (const Complex entry : row) {
            rows.emplace_back(scale * entry);
            complex_columns_ |= std::abs(entry.imag()) > 1e-7;
        }
    }
    complex_field_ = complex_columns_ || !real_gains_;
    const size_t parts = complex_columns_ ? 2 : 1;
    count_ = samples.size();
    blocks_ = std::max<size_t>(1, divide_up(count_, kProbeBlock));
    stride_ = blocks_ * kProbeBlock * parts;
    table_.assign(width * stride_, 0);
    if (!null) rough_rows_.reserve(count_ * variables_ * parts);
    for (size_t k = 0; k < count_; ++k) {
        const std::span own = std::span(rows).subspan(k * width, width);
        if (!null) keep_rough_row(own.first(variables_));
        float* entry = &table_[k / kProbeBlock * kProbeBlock * parts + k % kProbeBlock];
        for (size_t v = 0; v < width; ++v, entry += stride_) {
            entry[0] = own[v].real();
            if (complex_columns_) entry[kProbeBlock] = own[v].imag();
            if (v < variables_) typical_column_ += power_of(own[v]);
        }
    }
    field.work += 8 * real(rows.size());
    typical_column_ =
        std::sqrt(typical_column_ / real(std::max<size_t>(count_, 1) * variables_)) + 1e-12;
    field_.resize(blocks_ * kProbeBlock * (complex_field_ ? 2 : 1));
    true_field_ = field_;
    power_.resize(blocks_ * kProbeBlock);
    extra_weight_ = power_;
    block_power_.resize(blocks_);
    order_.resize(blocks_);
    rest_.resize(blocks_ / kProbeGroup + 1);
}

void Probes::set(std::span<const Complex> gains) {
    std::ranges::fill(true_field_, 0.0F);
    for (Index v = 0; v <= gains.size(); ++v) add_column(v, v < gains.size() ? gains[v] : 1);
    order_blocks(0);
}

void Probes::apply(const Move& move) {
    for (size_t k = 0; k < 2; ++k) add_column(move.variable[k], move.change[k]);
    order_blocks(null_ ? 0 : kReweightRate);
    expect_rest();
}

void Probes::centre_on(double power) {
    scale_ = static_cast<float>(1 / power);
    expect_rest();
}

// The norm is convex, so on average a move raises the blocks that have not been looked at. Counting
// on most of their present share rejects a bad move several times sooner, and seldom a good one.
void Probes::expect_rest() {
    if (blocks_ <= kProbeGroup) return;
    float total = 0;
    for (size_t k = blocks_; k-- > 0;) {
        if (k % kProbeGroup == kProbeGroup - 1) rest_[k / kProbeGroup] = total;
        float power = block_power_[order_[k]] / highest_ + kPowerFloor[squarings_];
        for (int i = 0; i < squarings_; ++i) power *= power;
        total += power;
    }
    sum_ = simd_.move_norm(trial_of({}), order_.data(), blocks_, scale_, squarings_,
                           std::numeric_limits<float>::infinity(), rest_.data());
    for (float& rest : rest_) rest *= kSureShare * std::min(sum_, 1e30F) / total;
}

void Probes::add_column(Index variable, Complex factor) {
    if (factor == 0.0) return;
    const float* __restrict column = &table_[variable * stride_];
    float* __restrict field = true_field_.data();
    const auto re = static_cast<float>(factor.real()), im = static_cast<float>(factor.imag());
    if (!complex_field_) {
        for (size_t k = 0; k < stride_; ++k) field[k] += re * column[k];
        return;
    }
    for (size_t block = 0; block < blocks_;
         ++block, field += 2 * kProbeBlock, column += kProbeBlock * (complex_columns_ ? 2 : 1)) {
        for (size_t k = 0; k < kProbeBlock; ++k) {
            field[k] += re * column[k];
            field[kProbeBlock + k] += im * column[k];
        }
        for (size_t k = 0; complex_columns_ && k < kProbeBlock; ++k) {
            field[k] -= im * column[kProbeBlock + k];
            field[kProbeBlock + k] += re * column[kProbeBlock + k];
        }
    }
}

// A counting sort by each block's highest power, which is all the order that early rejection needs.
void Probes::order_blocks(float reweight_rate) {
    constexpr size_t kLevels = 32;
    true_highest_ =
        simd_.reweight_probes({true_field_.data(), extra_weight_.data(), field_.data(),
                               power_.data(), block_power_.data(), blocks_, complex_field_,
                               kWeightKept, reweight_rate / highest_, kReweightFrom * highest_});
    const float highest = highest_ = std::max(1e-30F, std::ranges::max(block_power_));
    if (blocks_ == 1) return;
    const float per_level = (kLevels - 1) / highest;
    const auto level_of = [&](float top) {
        return static_cast<size_t>(static_cast<int>((highest - top) * per_level));
    };
    std::array<std::uint32_t, kLevels + 1> next{};
    for (const float top : block_power_) ++next[level_of(top) + 1];
    std::partial_sum(next.begin(), next.end(), next.begin());
    for (std::uint32_t block = 0; block < blocks_; ++block)
        order_[next[level_of(block_power_[block])]++] = block;
}

ProbeMove Probes::trial_of(const Move& move) const {
    ProbeMove trial{field_.data(), {}, {}, {}, complex_field_, complex_columns_};
    for (size_t k = 0; k < 2; ++k) {
        trial.column[k] = &table_[move.variable[k] * stride_];
        trial.re[k] = static_cast<float>(move.change[k].real());
        trial.im[k] = static_cast<float>(move.change[k].imag());
    }
    return trial;
}

double Probes::norm_after(const Move& move, double limit) const {
    double most = std::min(limit * limit * scale_, 1e9);
    for (int k = 0; k < squarings_; ++k) most *= most;
    const auto ceiling = static_cast<float>(std::min(most, 1e38));
    float total = simd_.move_norm(trial_of(move), order_.data(), blocks_, scale_, squarings_,
                                  ceiling, rest_.data());
    if (total > ceiling) return kInfinity;
    for (int k = 0; k < squarings_; ++k) total = std::sqrt(total);
    return std::sqrt(total / scale_);
}

double Probes::level() const {
    if (kind_ == Norm::Kind::kHighest) return std::sqrt(true_highest_);
    const bool of_fields = kind_ == Norm::Kind::kSumOfFields;
    double sum = 0;
    for (const double power : power_) sum += of_fields ? std::sqrt(power) : power;
    return of_fields ? sum : std::sqrt(sum);
}

}  // namespace beamfront
