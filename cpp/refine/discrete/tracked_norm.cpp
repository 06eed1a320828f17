#include "refine/discrete/tracked_norm.hpp"

namespace beamfront {

TrackedNorm::TrackedNorm(FieldOperator& field, const Norm& norm)
    : components_(norm.points().components),
      inverse_(norm.exponent() < 0),
      extreme_(norm.is_extreme()),
      slopes_(field.map().count) {
    const std::vector<Norm::Sample> samples = norm.samples();
    const size_t width = slopes_.size() + 1;
    count_ = round_up(std::max<size_t>(samples.size(), 1), kOctetSize);
    stride_ = 2 * count_ * components_;
    field_.resize(stride_);
    columns_.resize(width * stride_);
    powers_.resize(samples.size());
    std::vector<Complex> row;
    for (size_t k = 0; k < samples.size(); ++k) {
        field.row(norm.points(), samples[k].index, row);
        for (size_t i = 0; i < row.size(); ++i) {
            float* entry = &columns_[i % width * stride_ + 2 * count_ * (i / width) + k];
            const Complex value = std::sqrt(samples[k].weight) * row[i];
            entry[0] = static_cast<float>(value.real());
            entry[count_] = static_cast<float>(value.imag());
        }
    }
    // The padding of a lowest level is a field that is too strong to count.
    for (size_t k = samples.size(); inverse_ && k < count_; ++k)
        columns_[(width - 1) * stride_ + k] = 1e9F;
}

void TrackedNorm::add_column(size_t variable, Complex factor) {
    const float* column = &columns_[variable * stride_];
    const auto re = static_cast<float>(factor.real()), im = static_cast<float>(factor.imag());
    for (size_t first = 0; first < stride_ && factor != 0.0; first += 2 * count_) {
        for (size_t k = first; k < first + count_; ++k) {
            field_[k] += re * column[k] - im * column[k + count_];
            field_[k + count_] += im * column[k] + re * column[k + count_];
        }
    }
}

void TrackedNorm::set(std::span<const Complex> gains) {
    std::ranges::fill(field_, 0.0F);
    for (size_t v = 0; v <= gains.size(); ++v) add_column(v, v < gains.size() ? gains[v] : 1);
    update(true);
}

void TrackedNorm::apply(const Move& move) {
    for (size_t k = 0; k < 2; ++k) add_column(move.variable[k], move.change[k]);
    update(extreme_ || ++moves_since_slopes_ > powers_.size() / 16);
}

void TrackedNorm::update(bool with_slopes) {
    const auto field_at = [&](size_t k) { return Complex(field_[k], field_[k + count_]); };
    double top = inverse_ ? 1e18 : 1e-24;
    for (size_t k = 0; k < powers_.size(); ++k) {
        powers_[k] = 1e-24 + power_of(field_at(k)) +
                     (components_ == 2 ? power_of(field_at(2 * count_ + k)) : 0);
        top = inverse_ ? std::min(top, powers_[k]) : std::max(top, powers_[k]);
    }
    // The kernel's sums keep within single precision only near this power.
    scale_ = static_cast<float>(1 / top);
    value_ = value_after({});
    level_ = extreme_ ? std::sqrt(top) : value_;
    if (!with_slopes) return;
    moves_since_slopes_ = 0;
    const auto term = [&](size_t k) {
        double ratio = inverse_ ? top / powers_[k] : powers_[k] / top;
        for (int i = 0; extreme_ && i < kSharpNorm; ++i) ratio = ratio < 1e-4 ? 0 : ratio * ratio;
        return ratio;
    };
    double total = 0;
    for (size_t k = 0; k < powers_.size(); ++k) total += term(k);
    std::ranges::fill(slopes_, 0);
    for (size_t k = 0; k < powers_.size(); ++k) {
        const double share = term(k) / total;
        for (size_t at = k; share > (extreme_ ? 0.003 : 0) && at < stride_; at += 2 * count_) {
            const Complex factor = share / powers_[k] * field_at(at);
            const float* column = &columns_[at];
            for (Complex& slope : slopes_) {
                slope += times(factor, {column[0], -column[count_]});
                column += stride_;
            }
        }
    }
}

double TrackedNorm::value_after(const Move& move) const {
    MovedField moved{field_.data(), {}, {}, {}, count_, components_};
    for (size_t k = 0; k < 2; ++k) {
        moved.column[k] = &columns_[move.variable[k] * stride_];
        moved.re[k] = static_cast<float>(move.change[k].real());
        moved.im[k] = static_cast<float>(move.change[k].imag());
    }
    float power = std::min(
        kernels().moved_power_sum(moved, scale_, extreme_ ? kSharpNorm : 0, inverse_), 1e38F);
    for (int i = 0; extreme_ && i < kSharpNorm; ++i) power = std::sqrt(power);
    power = std::max(power - (extreme_ ? kPowerFloor[kSharpNorm] : 0), 1e-12F);
    return std::sqrt((inverse_ ? 1 / power : power) / real(scale_));
}

}  // namespace beamfront
