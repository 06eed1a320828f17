#include "refine/weights/newton.hpp"

#include "refine/matrix_free.hpp"
#include "refine/smooth/quadratic.hpp"
#include "runtime/cancel.hpp"
#include "runtime/lbfgs.hpp"

namespace beamfront {
namespace {

// From here on the tops of the lobes join the samples.
constexpr double kFineOrder = 64;

// Solves (matrix + shift I) x = right by Cholesky's method. False if that is not positive definite.
bool solve_shifted(const Matrix& matrix, double shift, Matrix& root, Row right) {
    const size_t n = right.size();
    root.resize(n, n);
    for (size_t i = 0; i < n; ++i) {
        for (size_t j = 0; j < i; ++j)
            root[i][j] = (matrix[i][j] - dot(root[i].first(j), root[j])) / root[j][j];
        const double pivot = matrix[i][i] + shift - dot(root[i].first(i), root[i]);
        if (!(pivot > 0)) return false;
        root[i][i] = std::sqrt(pivot);
    }
    for (size_t i = 0; i < n; ++i)
        right[i] = (right[i] - dot(root[i].first(i), right)) / root[i][i];
    for (size_t i = n; i-- > 0;) {
        right[i] /= root[i][i];
        add_scaled(right, -right[i], root[i].first(i));
    }
    return true;
}

class GainDescent {
public:
    GainDescent(WeightMerit& merit, const GainMap& map, std::vector<Complex>& gains)
        : merit_(merit), map_(map), gains_(gains), limited_(20, 0.3) {
        map.to_variables(gains, x_);
        map.to_gains(x_, gains_);
    }

    // Returns how many steps it took.
    size_t minimize(size_t steps, double tolerance) {
        if (x_.size() <= kMostForNewton) return by_newton(steps, tolerance);
        const auto function = [&](ConstRow x, Row gradient) {
            poll();
            const double value = value_at(x);
            differentiate(x, gradient, nullptr);
            return value;
        };
        return limited_.minimize(function, x_, 6 * steps, tolerance) / 6;
    }

private:
    double value_at(ConstRow x) {
        map_.to_gains(x, gains_);
        return merit_.evaluate(gains_);
    }

    void differentiate(ConstRow x, Row gradient, Curvature* curvature) {
        slopes_.resize(map_.form == GainMap::Form::kComplex ? 0 : map_.count);
        for (size_t k = 0; k < slopes_.size(); ++k)
            slopes_[k] = map_.form == GainMap::Form::kPhase       ? times({0, 1}, gains_[k])
                         : map_.form == GainMap::Form::kAmplitude ? 2 * x[k]
                                                                  : 1;
        merit_.derivatives(slopes_, by_gain_, curvature);
        chain(by_gain_, slopes_, gradient);
    }

    // No level depends on the gains' common size or phase, so steps are kept from changing those.
    Matrix& hessian(Curvature& curvature, double stiffness) {
        const size_t count = map_.count;
        const bool phases = map_.form == GainMap::Form::kPhase;
        const Row common = curvature.add(stiffness / (phases ? real(count) : dot(x_, x_)));
        for (size_t i = 0; i < x_.size(); ++i) common[i] = phases ? 1 : x_[i];
        if (map_.form == GainMap::Form::kComplex) {
            const Row turn = curvature.add(stiffness / dot(x_, x_));
            for (size_t k = 0; k < count; ++k)
                std::tie(turn[k], turn[count + k]) = std::pair(-x_[count + k], x_[k]);
        }
        Matrix& matrix = curvature.finish();
        for (size_t k = 0; k < count && phases; ++k) matrix[k][k] -= inner(by_gain_[k], gains_[k]);
        for (size_t k = 0; k < count && map_.form == GainMap::Form::kAmplitude; ++k)
            matrix[k][k] += 2 * by_gain_[k].real();
        return matrix;
    }

    // Levenberg's damping keeps the matrix definite, and a line search makes the most of each one.
    size_t by_newton(size_t steps, double tolerance) {
        const size_t n = x_.size();
        std::vector<double> gradient(n), step(n), trial(n);
        double value = value_at(x_);
        size_t taken = 0;
        for (int slow = 0; taken < steps && slow < 2; ++taken) {
            poll();
            Curvature curvature(n);
            differentiate(x_, gradient, &curvature);
            const Matrix& matrix = hessian(curvature, 100 * (1 + dot(gradient, gradient)));
            for (step = gradient; !solve_shifted(matrix, damping_, root_, step); damping_ *= 4) {
                if (!(damping_ < 1e20)) return steps;
            }
            const double slope = dot(step, gradient);
            double share = std::min(1.0,
                                    0.5 * std::sqrt(real(map_.count) / (dot(step, step) + 1e-300))),
                   there = 0;
            for (int tries = 0;; ++tries) {
                for (size_t i = 0; i < n; ++i) trial[i] = x_[i] - share * step[i];
                there = value_at(trial);
                if (there <= value - 0.05 * share * slope) break;
                if (tries == 20) {
                    value_at(x_);
                    return taken + 1;
                }
                const double parabola = share * slope / (2 * (there - value + share * slope));
                share *= parabola > 0.15 ? std::min(parabola, 0.5) : 0.15;
            }
            damping_ = std::clamp(damping_ * (share == 1 ? 0.2 : share > 0.3 ? 1 : 3), 1e-7, 1e12);
            slow = value - there < tolerance && share > 0.3 ? slow + 1 : 0;
            value = there;
            x_ = trial;
        }
        return taken;
    }

    WeightMerit& merit_;
    const GainMap& map_;
    std::vector<Complex>& gains_;
    std::vector<double> x_;
    std::vector<Complex> slopes_, by_gain_;
    Matrix root_;
    double damping_ = 1;
    Lbfgs limited_;
};

}  // namespace

WeightMerit::Standing descend(WeightMerit& merit, const GainMap& map, std::vector<Complex>& gains,
                              Span orders, size_t steps, const Accuracy& accuracy) {
    GainDescent descent(merit, map, gains);
    const auto round = [&](double order, const Accuracy& how, double margin) {
        const bool fine = order >= kFineOrder;
        merit.sample(gains, order, fine, fine ? 1.01 : 1.15);
        merit.set_margin(margin);
        merit.calibrate(gains, how);
        for (size_t used = 0, pass = 0; used < steps && pass < 3; ++pass) {
            used += descent.minimize(std::max(steps - used, steps / 2), 0.02 / order);
            merit.update_prices();
            const auto is_held = [&](const WeightMerit::Term& term) {
                return term.objective || term.ratios.empty() || term.excess() < 0.1 / order;
            };
            if (std::ranges::all_of(merit.terms(), is_held)) break;
        }
    };
    for (int doublings = 0; std::ldexp(orders.low, doublings) <= orders.high; ++doublings) {
        const double order = std::ldexp(orders.low, doublings);
        round(order, order >= kFineOrder ? kCheck : kSearch, 0);
    }
    WeightMerit::Standing standing;
    for (int attempt = 0; attempt < 12; ++attempt) {
        round(orders.high, attempt < 2 ? kCheck : accuracy,
              0.05 / orders.high * std::pow(1.8, attempt));
        standing = merit.calibrate(gains, accuracy);
        if (standing.excess <= 0 || (attempt > 3 && standing.excess > 0.3)) break;
    }
    return standing;
}

}  // namespace beamfront
