#include "runtime/lbfgs.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/cancel.hpp"
#include "runtime/kernels.hpp"

namespace beamfront {

// The two-loop recursion. Each pass over a vector also starts the next one's product.
void Lbfgs::find_direction() {
    const Kernels& simd = kernels();
    const size_t width = direction_.size();
    float* d = direction_.data();
    for (size_t i = 0; i < gradient_.size(); ++i) d[i] = static_cast<float>(-gradient_[i]);
    if (pairs_ == 0) return;
    const auto slot = [&](size_t age) { return (newest_ + memory_ - age) % memory_; };
    const auto step = [&](size_t age) { return &steps_[slot(age) * width]; };
    const auto change = [&](size_t age) { return &changes_[slot(age) * width]; };
    std::vector<double> shares(pairs_);
    double product = simd.update_and_dot(d, 1, 0, d, step(0), width);
    for (size_t age = 0; age < pairs_; ++age) {
        shares[age] = product / curvatures_[slot(age)];
        const bool last = age + 1 == pairs_;
        const double scale = last ? scale_ : 1;
        product = simd.update_and_dot(d, static_cast<float>(scale),
                                      static_cast<float>(-scale * shares[age]), change(age),
                                      last ? change(age) : step(age + 1), width);
    }
    for (size_t age = pairs_; age-- > 0;) {
        const double share = shares[age] - product / curvatures_[slot(age)];
        product = simd.update_and_dot(d, 1, static_cast<float>(share), step(age),
                                      change(age == 0 ? 0 : age - 1), width);
    }
}

void Lbfgs::remember(ConstRow x, double share) {
    const size_t width = direction_.size();
    double curvature = 0, size = 0;
    for (size_t i = 0; i < x.size(); ++i) {
        const double change = trial_gradient_[i] - gradient_[i];
        curvature += share * direction_[i] * change;
        size += change * change;
    }
    if (!(curvature > 1e-12 * size) || size == 0) return;
    newest_ = (newest_ + 1) % memory_;
    pairs_ = std::min(pairs_ + 1, memory_);
    for (size_t i = 0; i < x.size(); ++i) {
        steps_[newest_ * width + i] = static_cast<float>(share * direction_[i]);
        changes_[newest_ * width + i] = static_cast<float>(trial_gradient_[i] - gradient_[i]);
    }
    curvatures_[newest_] = curvature;
    scale_ = curvature / size;
}

size_t Lbfgs::minimize(Function function, Row x, size_t evaluations, double tolerance) {
    const size_t n = x.size(), width = round_up(n, kSamplePadding);
    for (auto* vector : {&gradient_, &trial_, &trial_gradient_}) vector->resize(n);
    for (auto* table : {&steps_, &changes_}) table->resize(memory_ * width);
    direction_.resize(width);
    curvatures_.resize(memory_);
    double value = function(x, gradient_), earlier = value;
    size_t used = 1;
    bool at_x = true;
    for (size_t iteration = 1; used < evaluations && std::isfinite(value); ++iteration) {
        poll();
        find_direction();
        double slope = 0, longest = 0;
        for (size_t i = 0; i < n; ++i) {
            slope += direction_[i] * gradient_[i];
            longest = std::max(longest, std::abs(real(direction_[i])));
        }
        double share = pairs_ == 0 ? (scale_ > 0 ? scale_ : 0.1 * longest_step_ / longest) : 1,
               found = kInfinity;
        share = std::min(share, longest_step_ / longest);
        bool moved = false;
        for (int tries = 0; slope < 0 && std::isfinite(longest) && tries < 8 && !moved; ++tries) {
            for (size_t i = 0; i < n; ++i) trial_[i] = x[i] + share * direction_[i];
            found = function(trial_, trial_gradient_);
            ++used;
            at_x = moved = found <= value + 1e-4 * share * slope;
            // The parabola through the two values and the slope, within bounds.
            if (!moved)
                share *=
                    std::clamp(share * slope / (2 * (share * slope + value - found)), 0.1, 0.5);
        }
        if (!moved) {
            if (std::exchange(pairs_, 0) == 0) break;
            continue;
        }
        remember(x, share);
        std::ranges::copy(trial_, x.begin());
        std::swap(gradient_, trial_gradient_);
        value = found;
        if (iteration % 10 == 0 && std::exchange(earlier, value) - value <= tolerance) break;
    }
    if (!at_x) function(x, gradient_);
    return used;
}

}  // namespace beamfront
