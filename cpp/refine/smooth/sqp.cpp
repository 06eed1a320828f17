#include "refine/smooth/sqp.hpp"

#include "refine/smooth/local_model.hpp"
#include "refine/smooth/quadratic.hpp"
#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

// Bounds are approached from this far inside, relatively, so that a result meets them exactly.
constexpr double kMargin = 1e-5;
// The two extra variables of the subproblem get this much curvature, which the solver needs.
constexpr double kLevelCurvature = 0.01;
constexpr double kFirstCurvature = 4;
constexpr double kLargestPenalty = 1e4;

// One run from one start. Every criterion is divided by its slope there, so that all are in units
// of distance; the merit is the objective plus a penalty on the largest violation.
//
// The subproblem's variables are the step, the objective's change t, and a slack s >= 0 by which
// all bounds are relaxed, so it always has a solution.
class SqpRun {
public:
    SqpRun(const SpacedLine& space, const GainMap& map, std::span<const Criterion> criteria,
           ConstRow start, double penalty)
        : space_(space),
          n_(space.size()),
          criteria_(criteria),
          modeller_(space, map, criteria),
          models_(criteria_.size()),
          earlier_(criteria_.size()),
          x_(start.begin(), start.end()),
          penalty_(penalty) {
        modeller_.move_to(x_);
        for (size_t k = 0; k < criteria_.size(); ++k) modeller_.measure(k);
        modeller_.model(models_);
        for (size_t k = 0; k < criteria_.size(); ++k) {
            const Criterion& criterion = criteria_[k];
            const double steepness = models_[k].steepness(),
                         bound = criterion.direction * criterion.bound.value_or(0);
            const bool counted = criterion.traits.of_positions == PositionFunction::kCount;
            scales_.push_back(steepness > 1e-9        ? 1 / steepness
                              : counted || bound == 0 ? 1
                                                      : 1 / std::abs(bound));
            bounds_.push_back(bound);
            targets_.push_back(counted ? bound : bound - kMargin * std::abs(bound));
        }
        here_ = assess();
        reset_curvature();
    }

    // The best design that met every bound, or else the last one.
    std::vector<double> run(size_t iterations, double tolerance) {
        std::vector<double> best = x_;
        double lowest = here_.feasible ? here_.objective : kInfinity;
        for (size_t iteration = 0; iteration < iterations; ++iteration) {
            poll();
            const Outcome outcome = iterate(tolerance);
            if (here_.feasible && here_.objective < lowest) {
                lowest = here_.objective;
                best = x_;
            }
            if (outcome == Outcome::kMoved) continue;
            if (outcome == Outcome::kFailed && !fresh_) {
                reset_curvature();
            } else if (!here_.feasible && penalty_ < kLargestPenalty) {
                penalty_ *= 10;
            } else {
                break;
            }
        }
        return lowest < kInfinity ? best : x_;
    }

private:
    enum class Outcome : std::uint8_t { kMoved, kConverged, kFailed };
    struct Standing {
        double objective = 0, violation = 0;
        bool feasible = true;
    };
    // A tangent plane of a piece, with where its row factors start in `factors_`.
    struct Plane {
        size_t criterion, piece, factors;
    };
    static constexpr size_t kPlainBound = ~size_t{0};

    [[nodiscard]] double merit(const Standing& standing) const {
        return standing.objective + penalty_ * standing.violation;
    }

    Standing assess() {
        Standing standing{scales_[0] * modeller_.measure(0)};
        for (size_t k = 1; k < criteria_.size(); ++k) {
            const double value = modeller_.measure(k);
            standing.violation = std::max(standing.violation, scales_[k] * (value - targets_[k]));
            standing.feasible =
                standing.feasible && value <= std::lerp(bounds_[k], targets_[k], 0.1);
        }
        return standing;
    }

    void reset_curvature() {
        hessian_ = Matrix(n_ + 2, n_ + 2);
        for (size_t i = 0; i < n_; ++i) hessian_[i][i] = kFirstCurvature;
        hessian_[n_][n_] = kLevelCurvature;
        fresh_ = true;
    }

    // The most violated constraint of the subproblem at z.
    std::optional<QuadraticProgram::Cut> violated(ConstRow z, Row normal) {
        const ConstRow step = z.first(n_);
        double worst = 1e-11, bound = 0, sign = 0;
        size_t variable = 0;
        const auto check = [&](size_t i, double side, double limit) {
            if (side * z[i] - limit > worst)
                std::tie(worst, variable, sign, bound) =
                    std::tuple(side * z[i] - limit, i, side, limit);
        };
        for (size_t i = 0; i < n_; ++i) {
            const double range = space_.upper[i] - space_.lower[i];
            check(i, 1, range > 0 ? (space_.upper[i] - x_[i]) / range : 0);
            check(i, -1, range > 0 ? (x_[i] - space_.lower[i]) / range : 0);
        }
        check(n_ + 1, -1, 0);
        std::optional<Plane> plane;
        const double size = std::sqrt(dot(step, step));
        for (size_t k = 0; k < criteria_.size(); ++k) {
            const double allowed =
                k == 0 ? here_.objective + z[n_] : scales_[k] * targets_[k] + z[n_ + 1];
            for (size_t p = 0; p < models_[k].pieces.size(); ++p) {
                const LocalModel::Piece& piece = models_[k].pieces[p];
                const double excess = scales_[k] * models_[k].value(piece, step) - allowed;
                // A norm is only as exact as its linear rows, so a long step needs few planes.
                if (excess <= worst || (piece.group > 0 && excess < 1e-4 * size * size)) continue;
                worst = excess;
                plane = {k, p, factors_.size()};
            }
        }
        if (!plane) {
            if (sign == 0) return std::nullopt;
            normal[variable] = sign;
            return QuadraticProgram::Cut{bound, kPlainBound};
        }
        const size_t k = plane->criterion;
        const LocalModel::Piece& piece = models_[k].pieces[plane->piece];
        models_[k].tangent(piece, step, factors_);
        bound = k == 0 ? here_.objective : scales_[k] * targets_[k];
        for (size_t i = 0; i < piece.count; ++i) {
            const double factor = scales_[k] * factors_[plane->factors + i];
            add_scaled(normal, factor, models_[k].gradients[piece.first + i]);
            bound -= factor * models_[k].values[piece.first + i];
        }
        normal[k == 0 ? n_ : n_ + 1] = -1;
        planes_.push_back(*plane);
        return QuadraticProgram::Cut{bound, planes_.size() - 1};
    }

    bool solve_subproblem() {
        planes_.clear();
        factors_.clear();
        std::vector<double> linear(n_ + 2);
        linear[n_] = 1;
        linear[n_ + 1] = penalty_;
        hessian_[n_ + 1][n_ + 1] = kLevelCurvature * penalty_;
        return program_.solve(hessian_, linear,
                              [this](ConstRow z, Row normal) { return violated(z, normal); });
    }

    Outcome iterate(double tolerance) {
        if (!solve_subproblem()) return Outcome::kFailed;
        const ConstRow z = program_.solution();
        const double slack = std::max(z[n_ + 1], 0.0);
        const double predicted = penalty_ * (here_.violation - slack) - z[n_];
        if (predicted <
            (here_.feasible || slack > 1e-9 ? tolerance * std::abs(here_.objective) : 0) + 1e-15)
            return Outcome::kConverged;

        std::vector<double> trial(n_), step(n_);
        for (double share = 1; share > 1e-4;) {
            for (size_t i = 0; i < n_; ++i) {
                step[i] = share * z[i];
                trial[i] = std::clamp(x_[i] + step[i] * (space_.upper[i] - space_.lower[i]),
                                      space_.lower[i], space_.upper[i]);
            }
            modeller_.move_to(trial);
            const Standing there = assess();
            const double gain = merit(here_) - merit(there);
            if (gain >= 0.01 * share * predicted) {
                // A penalty that buys too little feasibility is too low.
                if (slack > 0.8 * here_.violation && slack > 1e-9)
                    penalty_ = std::min(1.5 * penalty_, kLargestPenalty);
                x_ = std::move(trial);
                here_ = there;
                std::swap(models_, earlier_);
                modeller_.model(models_);
                learn_curvature(step);
                return Outcome::kMoved;
            }
            const double parabola = share * predicted / (2 * (share * predicted - gain));
            share *= parabola > 0.1 ? std::min(parabola, 0.5) : 0.1;
        }
        return Outcome::kFailed;
    }

    // A BFGS update with Powell's damping, from the change in the gradient of the Lagrangian.
    void learn_curvature(ConstRow step) {
        std::vector<double> change(n_), bent(n_);
        for (const auto& [name, multiplier] : program_.active()) {
            if (name == kPlainBound) continue;
            const auto [k, p, factors] = planes_[name];
            const LocalModel::Piece& before = earlier_[k].pieces[p];
            const LocalModel::Piece* after = models_[k].counterpart(before);
            for (size_t i = 0; after != nullptr && i < before.count; ++i) {
                const double factor = multiplier * scales_[k] * factors_[factors + i];
                add_scaled(change, factor, models_[k].gradients[after->first + i]);
                add_scaled(change, -factor, earlier_[k].gradients[before.first + i]);
            }
        }
        for (size_t i = 0; i < n_; ++i) bent[i] = dot(step, hessian_[i]);
        const double assumed = dot(step, bent), seen = dot(step, change);
        if (!(assumed > 1e-24)) return;
        const double blend = seen >= 0.2 * assumed ? 1 : 0.8 * assumed / (assumed - seen);
        for (size_t i = 0; i < n_; ++i) change[i] = blend * change[i] + (1 - blend) * bent[i];
        const double curvature = dot(step, change);
        for (size_t i = 0; i < n_; ++i) {
            add_scaled(hessian_[i], change[i] / curvature, change);
            add_scaled(hessian_[i], -bent[i] / assumed, bent);
        }
        fresh_ = false;
    }

    const SpacedLine& space_;
    size_t n_;
    std::span<const Criterion> criteria_;
    Modeller modeller_;
    std::vector<LocalModel> models_, earlier_;
    std::vector<double> scales_, bounds_, targets_, x_;
    double penalty_;
    Standing here_;
    Matrix hessian_;
    bool fresh_ = true;
    QuadraticProgram program_;
    std::vector<Plane> planes_;
    std::vector<double> factors_;
};

}  // namespace

std::vector<double> run_sqp(const SpacedLine& space, std::span<const Criterion> criteria,
                            ConstRow start, double reach, Stream& stream) {
    std::vector<double> x(start.begin(), start.end()), random(x.size());
    space.sample(stream, random);
    // Half the searches shift every variable a little, and the others redraw a few of them.
    const bool shift = stream.chance(0.5);
    for (size_t i = 0; i < x.size(); ++i) {
        const double share = shift ? reach : stream.chance(reach) ? 1 : 0;
        x[i] = std::clamp(std::lerp(x[i], random[i], share), space.lower[i], space.upper[i]);
    }
    Array design;
    space.decode(x, design);
    const GainMap map(space, design, space.is_tapered());
    // The last digits take half of the steps. A short hop mostly returns to the optimum that it
    // left, and so polishes the best designs alone.
    return SqpRun(space, map, criteria, x, std::exp(stream.uniform(-1.5, 1)))
        .run(kSqpIterations, reach > 0 && reach < 0.15 ? 1e-7 : 1e-4);
}

}  // namespace beamfront
