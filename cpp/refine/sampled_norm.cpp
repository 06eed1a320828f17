#include "refine/sampled_norm.hpp"

#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

// Samples above this share of the highest gain weight.
constexpr double kHighShare = 0.85;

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

void SampledNorm::Part::size_for_samples() {
    for (auto* column : {&weights, &powers, &slopes}) column->resize(samples->values.size());
}

SampledNorm::SampledNorm(SampledField& field, bool exact)
    : field_(field), exact_(exact), points_(field.add_points()), tops_(field.add_points()) {
    parts_[0].samples = &field.grid();
    parts_[1].samples = &points_;
    parts_[2].samples = &tops_;
}

void SampledNorm::add_point(Vec3 toward, double weight) {
    if (weight <= 0) return;
    offsets_.push_back(field_.offset_of(toward));
    point_weights_.push_back(weight);
}

void SampledNorm::add_region(const RegionMask& mask, const View& view, bool fine, bool with_edges,
                             Weight weight) {
    const PlacedRegion& placed = mask.placed();
    const double spacing = field_.spacing();
    const auto offer = [&](Vec3 toward) {
        const std::optional<Vec3> twin = field_.twin_of(toward);
        const bool covered = twin && placed.region().follows_beam() &&
                             placed.contains(*twin, 1e-9) &&
                             weight(*twin) >= 0.999 * weight(toward);
        if (!covered) add_point(toward, weight(toward));
    };
    const bool bounded = placed.is_sector() || placed.region().kind == Region::Kind::kBand;
    if (!field_.has_grid() || !placed.in_view() ||
        (bounded && placed.sample_count(spacing) < (fine ? 2000 : 100))) {
        for (const Vec3 toward :
             placed.samples(spacing / (fine && bounded ? 2 : 1), fine ? 8 : 4)) {
            if (placed.region().kind != Region::Kind::kSidelobes || mask.holds(toward))
                offer(toward);
        }
        if (placed.region().kind == Region::Kind::kSidelobes)
            std::ranges::for_each(mask.edges(spacing), offer);
        return;
    }
    const TransformAxis &u = field_.transform().u(), &v = field_.transform().v();
    grid_weights_.resize(field_.transform().size());
    for (size_t i = 0; i < u.samples; ++i) {
        if (i % 64 == 63) poll();
        for (size_t j = 0; j < v.samples; ++j) {
            if (field_.is_repeat(u.sine(i), v.sine(j))) continue;
            double& own = grid_weights_[i * v.samples + j];
            field_.for_each_direction(u.sine(i), v.sine(j), [&](Vec3 toward) {
                if (mask.holds(toward)) own = std::max(own, weight(toward));
            });
        }
    }
    if (!with_edges) return;
    std::ranges::for_each(mask.edges(spacing / 2), offer);
    const size_t around = view.is_cut() ? 0 : round_up(static_cast<size_t>(kTau / spacing), 8);
    for (size_t k = 0; k < around; ++k) {
        const Vec3 toward = turned(view.first, view.second, kTau * real(k) / real(around));
        if (mask.holds(toward)) offer(toward);
    }
}

void SampledNorm::add_beside_aim(Vec3 beside, double weight) {
    if (weight <= 0) return;
    offsets_.push_back(field_.offset_beside_aim(beside));
    point_weights_.push_back(weight);
}

void SampledNorm::weigh_grid(Weight weight) {
    const TransformAxis &u = field_.transform().u(), &v = field_.transform().v();
    const bool line = field_.transform().is_line();
    grid_weights_.resize(field_.transform().size());
    for (size_t k = 0; k < grid_weights_.size(); ++k) {
        if (k % 4096 == 4095) poll();
        const double a = u.sine(k / v.samples), b = line ? 0 : v.sine(k % v.samples);
        if (field_.is_repeat(a, b)) continue;
        grid_weights_[k] = std::max(weight(field_.beside_aim(a, b)),
                                    field_.folded() ? weight(field_.beside_aim(-a, -b)) : 0);
    }
}

// The weights are scaled into the range of single precision.
void SampledNorm::finish() {
    for (const auto* weights : {&grid_weights_, &point_weights_}) {
        for (const double weight : *weights) largest_weight_ = std::max(largest_weight_, weight);
    }
    field_.set_points(points_, std::move(offsets_), exact_);
    const auto narrow = [&](std::vector<double>& weights, Part& part) {
        if (weights.empty() || empty()) return;
        part.size_for_samples();
        std::ranges::transform(weights, part.weights.begin(), [&](double weight) {
            return static_cast<float>(weight / largest_weight_);
        });
        weights = std::vector<double>();
    };
    narrow(grid_weights_, parts_[0]);
    narrow(point_weights_, parts_[1]);
    favours_.assign(parts_[1].weights.size(), 1);
}

double SampledNorm::log_norm(unsigned exponent) {
    const Kernels& simd = kernels();
    exponent_ = exponent;
    float top = 1e-30F;
    for (Part& part : parts_) {
        const Samples& values = part.samples->values;
        top = std::max(top,
                       simd.weighted_powers(values.re.data(), values.im.data(), part.weights.data(),
                                            part.weights.size(), part.powers.data()));
    }
    top_ = top;
    sum_ = 1e-30;
    const auto floor = static_cast<float>(std::exp(-kNegligible / exponent));
    for (Part& part : parts_)
        sum_ += simd.norm_slopes(part.powers.data(), part.weights.data(), part.weights.size(),
                                 1 / top, exponent, floor, part.slopes.data());
    return last_log_norm();
}

// A parabola through the magnitudes along each axis. Samples at the region's edge are left as they
// are.
void SampledNorm::find_grid_peaks(float floor) {
    const Part& part = parts_[0];
    if (part.powers.empty()) return;
    const TransformAxis &u = field_.transform().u(), &v = field_.transform().v();
    const size_t stride = v.samples, size = field_.transform().size();
    const bool line = field_.transform().is_line();
    places_.resize(size);
    const size_t count = kernels().float_maxima(part.powers.data(), stride + 1, size - stride - 1,
                                                stride, floor, places_.data());
    for (const size_t k : std::span(places_).first(count)) {
        const auto size_at = [&](size_t at) {
            return std::sqrt(part.weights[k] *
                             static_cast<float>(power_of(part.samples->values[at])));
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
        const Vec3 offset{u.sine(k / stride) + down.shift * u.step,
                          line ? 0 : v.sine(k % stride) + along.shift * v.step, 0};
        peaks_.push_back({field_.completed(offset), part.weights[k], top * top});
    }
}

// Points that follow each other along an edge have a parabola too.
void SampledNorm::find_point_peaks(float floor) {
    const Part& part = parts_[1];
    const std::vector<Vec3>& at = points_.offsets;
    const auto power = [&](size_t k) { return part.powers[k] / favours_[k]; };
    for (size_t k = 0; k < at.size(); ++k) {
        if (power(k) < floor) continue;
        Peak peak{at[k], part.weights[k] / favours_[k], power(k)};
        if (k > 0 && k + 1 < at.size() && length(at[k + 1] - at[k - 1]) < 2.5 * field_.spacing()) {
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

double SampledNorm::log_highest() {
    const auto highest = [&] {
        float top = 1e-30F;
        for (const Peak& peak : peaks_) top = std::max(top, peak.power);
        return top;
    };
    const float most_favour = favours_.empty() ? 1 : std::ranges::max(favours_);
    const float floor =
        kLowestSample * static_cast<float>(grid_highest_ > 0
                                               ? std::clamp(grid_highest_, top_ / most_favour, top_)
                                               : top_ / most_favour);
    peaks_.clear();
    find_grid_peaks(floor);
    grid_highest_ = peaks_.empty() ? 0 : highest();
    find_point_peaks(floor);
    return std::log(std::max<double>(highest(), top_ / most_favour) * largest_weight_) / 2;
}

void SampledNorm::follow_peaks() {
    std::vector<Vec3> offsets;
    Part& part = parts_[2];
    part.weights.clear();
    for (const Peak& peak : peaks_) {
        if (peak.power < 0.8 * top_) continue;
        offsets.push_back(peak.offset);
        part.weights.push_back(peak.weight);
    }
    field_.set_points(tops_, std::move(offsets), points_.exact);
    part.size_for_samples();
}

void SampledNorm::favour_high_points(double rate) {
    Part& part = parts_[1];
    const auto bar = static_cast<float>(kHighShare * grid_highest_),
               up = static_cast<float>(1 + rate), down = static_cast<float>(1 - rate / 4);
    for (size_t k = 0; bar > 0 && k < favours_.size(); ++k) {
        const float favour =
            std::clamp(favours_[k] * (part.powers[k] / favours_[k] > bar ? up : down), 1.0F, 4.0F);
        part.weights[k] *= favour / favours_[k];
        favours_[k] = favour;
    }
}

void SampledNorm::add_derivative(Derivative which, double factor, bool& grid_is_set) {
    const double q = exponent_, unit = factor / (top_ * sum_);
    for (Part& part : parts_) {
        if (part.slopes.empty()) continue;
        const bool add = &part == parts_.data() && std::exchange(grid_is_set, true);
        const Samples& values = part.samples->values;
        Samples& out = part.samples->cotangents;
        const float* __restrict re = values.re.data();
        const float* __restrict im = values.im.data();
        const float* __restrict slopes = part.slopes.data();
        float* __restrict out_re = out.re.data();
        float* __restrict out_im = out.im.data();
        const size_t count = part.slopes.size();
        if (which == Derivative::kSlopeR) {
            kernels().multiply(re, im, static_cast<float>(unit), static_cast<float>(-unit), slopes,
                               nullptr, count, add, out_re, out_im);
            continue;
        }
        const float keep = add ? 1 : 0, a = static_cast<float>(unit * q / 2),
                    b = static_cast<float>(unit * (q - 1) / 2);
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

}  // namespace beamfront
