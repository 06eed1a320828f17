#include "refine/field/norm.hpp"

namespace beamfront {
namespace {

// Samples above this share of the highest gain weight.
constexpr double kHighShare = 0.85;

// The tops of about so many earlier rounds may stay among the samples.
constexpr size_t kKeptRounds = 2;

// Terms below exp(-this) of the highest are left out of a norm.
constexpr double kNegligible = 18;
// No lobe that the grid resolves has a highest sample below this share of its top.
constexpr float kLowestSample = 0.6F;

// Where a parabola through three values, one apart, has its top, and how far that is above the
// middle.
struct Vertex {
    float shift = 0, rise = 0;

    Vertex(float before, float middle, float after) {
        const float bend = 2 * middle - before - after;
        if (bend <= 0) return;
        shift = std::clamp((after - before) / (2 * bend), -1.0F, 1.0F);
        rise = shift * (after - before) / 4;
    }
};

}  // namespace

void Norm::Part::size_for_block() {
    for (auto* column : {&weights, &powers, &slopes}) column->resize(block->stride());
}

Norm::Norm(FieldOperator& field, Kind kind, Block& points, std::span<const double> point_weights,
           Block* grid, std::span<const double> grid_weights)
    : field_(&field), kind_(kind) {
    for (const std::span<const double> weights : {grid_weights, point_weights}) {
        for (const double weight : weights) largest_weight_ = std::max(largest_weight_, weight);
    }
    const auto fill = [&](Part& part, Block& block, std::span<const double> weights) {
        part.block = &block;
        if (empty()) return;
        part.size_for_block();
        std::ranges::transform(weights, part.weights.begin(), [&](double weight) {
            return static_cast<float>(weight / largest_weight_);
        });
    };
    fill(parts_[kPoints], points, point_weights);
    if (grid == nullptr || grid_weights.empty() || empty()) return;
    fill(parts_[kGrid], *grid, grid_weights);
    boosts_.assign(parts_[kPoints].weights.size(), 1);
}

size_t Norm::size() const {
    size_t count = 0;
    for (const Part& part : parts_)
        count += part.weights.size() - static_cast<size_t>(std::ranges::count(part.weights, 0.0F));
    return count;
}

double Norm::unit_power() const {
    if (is_extreme()) return largest_weight_;
    double total = 0;
    for (const Part& part : parts_) {
        for (const float weight : part.weights) total += std::pow(weight, exponent());
    }
    return largest_weight_ * std::pow(total, 1 / exponent());
}

double Norm::exponent() const {
    if (is_extreme()) return kind_ == Kind::kHighest ? real(order) : -real(order);
    return kind_ == Kind::kSumOfPowers ? 1 : kind_ == Kind::kSumOfFields ? 0.5 : -1;
}

void Norm::evaluate() {
    const Kernels& simd = kernels();
    float top = 1e-30F;
    for (Part& part : parts_) {
        const size_t count = part.weights.size();
        if (count == 0) continue;
        const Samples& values = part.block->samples->values;
        top = std::max(top, simd.weighted_powers(values.re.data(), values.im.data(),
                                                 part.weights.data(), count, part.powers.data()));
        for (size_t k = 0; part.block->components == 2 && k < count; ++k) {
            part.powers[k] += part.weights[k] * static_cast<float>(power_of(values[count + k]));
            top = std::max(top, part.powers[k]);
        }
        field_->work += 1.5 * real(count);
    }
    extreme_ = top;
    sum_ = 1e-30;
    const double power = exponent();
    if (power < 1) sum_slowly();
    const auto floor = static_cast<float>(std::exp(-kNegligible / std::abs(power)));
    for (Part& part : parts_) {
        if (power >= 1 && !part.weights.empty())
            sum_ +=
                simd.norm_slopes(part.powers.data(), part.weights.data(), part.weights.size(),
                                 1 / top, static_cast<unsigned>(power), floor, part.slopes.data());
    }
    // An empty region is as low as a level can be.
    level =
        empty()
            ? -35
            : (std::log(extreme_ * largest_weight_) + std::log(std::max(sum_, 1.0)) / power) / 2;
}

// Such norms have points alone, and few of them.
void Norm::sum_slowly() {
    Part& part = parts_[kPoints];
    const double power = exponent();
    for (size_t k = 0; k < part.powers.size(); ++k) {
        part.powers[k] = std::max(part.powers[k], 1e-30F);
        if (power < 0 && part.weights[k] > 0) extreme_ = std::min<double>(extreme_, part.powers[k]);
    }
    const double farthest = power < 0 ? std::exp(-kNegligible / power) : kInfinity;
    for (size_t k = 0; k < part.powers.size(); ++k) {
        const double ratio = part.powers[k] / extreme_;
        const double term = part.weights[k] > 0 && ratio < farthest ? std::pow(ratio, power) : 0;
        part.slopes[k] = static_cast<float>(part.weights[k] * term / ratio);
        sum_ += term;
    }
}

std::vector<Norm::Sample> Norm::samples() const {
    const Part& part = parts_[kPoints];
    std::vector<Sample> all;
    all.reserve(part.block->size);
    for (size_t k = 0; k < part.block->size && !empty(); ++k) {
        if (part.weights[k] == 0) continue;
        const double share =
            real(part.slopes[k]) * part.powers[k] / (part.weights[k] * extreme_ * sum_);
        all.push_back(
            {k, largest_weight_ * part.weights[k], largest_weight_ * part.powers[k], share});
    }
    return all;
}

// A parabola through the magnitudes along each axis. Samples at the region's edge are left as they
// are.
void Norm::find_grid_peaks(float floor) {
    const Part& part = parts_[kGrid];
    const SampledField& field = *field_->source(part.block->source).transform;
    const TransformAxis &u = field.transform().u(), &v = field.transform().v();
    const size_t stride = v.samples, size = field.transform().size();
    const bool line = field.transform().is_line();
    places_.resize(size);
    const size_t count = kernels().float_maxima(part.powers.data(), stride + 1, size - stride - 1,
                                                stride, floor, places_.data());
    for (const size_t k : std::span(places_).first(count)) {
        const auto size_at = [&](size_t at) {
            return std::sqrt(part.weights[k] *
                             static_cast<float>(power_of(part.block->samples->values[at])));
        };
        const auto is_inside = [&](size_t step) {
            return part.weights[k - step] > 0 && part.weights[k + step] > 0;
        };
        const float middle = std::sqrt(part.powers[k]);
        const auto vertex = [&](size_t step) {
            if (is_inside(step))
                return Vertex(std::sqrt(part.powers[k - step]), middle,
                              std::sqrt(part.powers[k + step]));
            const Vertex unmasked(size_at(k - step), middle, size_at(k + step));
            const bool stays = part.weights[unmasked.shift < 0 ? k - step : k + step] > 0 &&
                               std::abs(unmasked.shift) < 0.6F;
            return stays ? unmasked : Vertex(0, 0, 0);
        };
        const Vertex down = vertex(stride), along = line ? Vertex(0, 0, 0) : vertex(1);
        const float top = middle + down.rise + along.rise;
        const Vec3 offset = field.offset_at(u.sine(k / stride) + down.shift * u.step,
                                            line ? 0 : v.sine(k % stride) + along.shift * v.step);
        peaks_.push_back({offset, part.weights[k], top * top});
    }
}

// Points that follow each other along an edge have a parabola too.
void Norm::find_point_peaks(float floor) {
    const Part& part = parts_[kPoints];
    const std::vector<Vec3>& at = part.block->offsets;
    const double spacing = field_->source(part.block->source).spacing;
    const auto power = [&](size_t k) { return part.powers[k] / boosts_[k]; };
    for (size_t k = 0; k < at.size(); ++k) {
        if (power(k) < floor) continue;
        Peak peak{at[k], part.weights[k] / boosts_[k], power(k)};
        if (k > 0 && k + 1 < at.size() && length(at[k + 1] - at[k - 1]) < 2.5 * spacing) {
            if (power(k) < power(k - 1) || power(k) < power(k + 1)) continue;
            const Vec3 slope = 0.5 * (at[k + 1] - at[k - 1]),
                       bend = 0.5 * (at[k + 1] + at[k - 1]) - at[k];
            const Vertex vertex(std::sqrt(power(k - 1)), std::sqrt(power(k)),
                                std::sqrt(power(k + 1)));
            if (length(bend) < 0.2 * length(slope)) {
                peak.offset = at[k] + vertex.shift * slope + square(vertex.shift) * bend;
                peak.power = static_cast<float>(square(std::sqrt(peak.power) + vertex.rise));
            }
        }
        peaks_.push_back(peak);
    }
}

double Norm::estimate() {
    if (!is_extreme() || empty()) return level;
    if (parts_[kGrid].block == nullptr) return std::log(extreme_ * largest_weight_) / 2;
    const auto highest = [&] {
        float top = 1e-30F;
        for (const Peak& peak : peaks_) top = std::max(top, peak.power);
        return top;
    };
    const double least = extreme_ / (boosts_.empty() ? 1 : std::ranges::max(boosts_));
    const float floor =
        kLowestSample * static_cast<float>(std::clamp(grid_highest_, least, extreme_));
    peaks_.clear();
    find_grid_peaks(floor);
    grid_highest_ = peaks_.empty() ? 0 : highest();
    find_point_peaks(floor);
    return std::log(std::max<double>(highest(), least) * largest_weight_) / 2;
}

void Norm::follow_peaks() {
    if (kind_ != Kind::kHighest || parts_[kGrid].block == nullptr) return;
    const size_t source = parts_[kGrid].block->source;
    std::vector<Vec3> offsets;
    Part& part = parts_[kTops];
    std::vector<float> weights;
    // On fixed sites a lobe only sways, and would hide again where its last top is forgotten.
    constexpr size_t kKeptRounds = 2;
    for (size_t k = 0; part.block != nullptr && !field_->map().moves && k < part.block->size; ++k) {
        if (part.powers[k] < 0.9 * extreme_ || k + kKeptRounds * peaks_.size() < part.block->size)
            continue;
        offsets.push_back(part.block->offsets[k]);
        weights.push_back(part.weights[k]);
    }
    for (const Peak& peak : peaks_) {
        if (peak.power < 0.8 * extreme_ || !field_->source(source).transform->covers(peak.offset))
            continue;
        offsets.push_back(peak.offset);
        weights.push_back(peak.weight);
    }
    part.weights = std::move(weights);
    if (part.block == nullptr)
        part.block = &field_->add_points(source, {}, points().element, false);
    field_->move_points(*part.block, std::move(offsets));
    part.size_for_block();
}

void Norm::reweight_points(double rate) {
    Part& part = parts_[kPoints];
    const auto bar = static_cast<float>(kHighShare * grid_highest_),
               up = static_cast<float>(1 + rate), down = static_cast<float>(1 - rate / 4);
    for (size_t k = 0; bar > 0 && k < boosts_.size(); ++k) {
        const float boost =
            std::clamp(boosts_[k] * (part.powers[k] / boosts_[k] > bar ? up : down), 1.0F, 4.0F);
        part.weights[k] *= boost / boosts_[k];
        boosts_[k] = boost;
    }
}

void Norm::add_cotangents(Derivative which, double factor) {
    const double power = exponent(), unit = factor / (extreme_ * std::max(sum_, 1.0));
    for (Part& part : parts_) {
        const size_t count = part.slopes.size();
        if (count == 0) continue;
        const bool add = field_->open_cotangents(*part.block);
        FieldSamples& samples = *part.block->samples;
        for (size_t first = 0; first < count * part.block->components; first += count) {
            const float* __restrict re = &samples.values.re[first];
            const float* __restrict im = &samples.values.im[first];
            const float* __restrict slopes = part.slopes.data();
            float* __restrict out_re = &samples.cotangents.re[first];
            float* __restrict out_im = &samples.cotangents.im[first];
            if (which == Derivative::kSlopeR) {
                kernels().multiply(re, im, static_cast<float>(unit), static_cast<float>(-unit),
                                   slopes, nullptr, count, add, out_re, out_im);
                continue;
            }
            const float keep = add ? 1 : 0, a = static_cast<float>(unit * power / 2),
                        b = static_cast<float>(unit * (power - 1) / 2);
            for (size_t k = 0; which == Derivative::kCurvatureA && k < count; ++k) {
                out_re[k] = keep * out_re[k] + a * slopes[k];
                out_im[k] *= keep;
            }
            for (size_t k = 0; which == Derivative::kCurvatureB && k < count; ++k) {
                const float scale = b * slopes[k] / (re[k] * re[k] + im[k] * im[k] + 1e-20F);
                out_re[k] = keep * out_re[k] + scale * (re[k] * re[k] - im[k] * im[k]);
                out_im[k] = keep * out_im[k] - scale * 2 * re[k] * im[k];
            }
        }
    }
}

}  // namespace beamfront
