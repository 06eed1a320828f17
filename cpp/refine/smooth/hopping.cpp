// Basin hopping (Wales and Doye 1997): annealing over the kicks of a space, each of which may be
// followed by a short descent.

#include "refine/smooth/descent.hpp"
#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

constexpr int kHopPhases = 10;
// The temperature follows the share of uphill kicks that are taken, from the one to the other.
constexpr Span kTakenShare{0.01, 0.25};
// Screened kicks are mostly taken, so there it is this share of a typical second-order change.
constexpr Span kScreenedHeat{0.05, 0.5};
// Where kicks have no descent of their own, so many of them are followed by one of so many steps.
constexpr size_t kHopsInRound = 40, kStepsInRound = 8;
constexpr unsigned kMostNullOrder = 16;
// A change this small is the same basin again.
constexpr double kSameBasin = 3e-4;

double between(Span range, double share) {
    return range.low * std::pow(range.high / range.low, share);
}

}  // namespace

// Chooses among kicks by the gradient, and by a curvature that it learns from their outcomes.
class Descent::KickScreen {
public:
    KickScreen(Descent& descent, size_t candidates) : descent_(descent), candidates_(candidates) {}

    // Call this when the merit was last evaluated at a new present design.
    void moved() {
        if (candidates_ == 1) return;
        descent_.merit_.gradient(descent_.design_, descent_.slopes_);
        here_ = descent_.design_;
    }

    // Gumbel noise makes the choice a draw from the Boltzmann distribution.
    std::vector<double> kick(double temperature, Stream& stream) {
        FieldOperator& field = descent_.merit_.field();
        std::vector<double> best, trial;
        double lowest = kInfinity;
        for (size_t k = 0; k < candidates_; ++k) {
            trial = descent_.y_;
            descent_.coordinates_.kick(trial, 0, stream);
            field.work += 300 + 5 * real(trial.size());
            if (candidates_ == 1) return trial;
            descent_.coordinates_.place(trial, descent_.design_);
            const FieldOperator::Step step = field.step_between(here_, descent_.design_);
            const double cost = step.slope + curvature() * step.size +
                                temperature * std::log(-std::log(1 - stream.uniform()) + 1e-300);
            if (cost < lowest || k == 0)
                std::tie(lowest, best, last_) = std::tuple(cost, trial, step);
            typical_size_ += 0.01 * (step.size - typical_size_);
        }
        return best;
    }

    void learn(double rise) {
        bends_ += 0.05 * (rise - last_.slope - bends_);
        sizes_ += 0.05 * (last_.size - sizes_);
    }

    [[nodiscard]] double typical_bend() const { return curvature() * typical_size_; }

private:
    [[nodiscard]] double curvature() const { return std::max(bends_, 0.0) / (sizes_ + 1e-300); }

    Descent& descent_;
    size_t candidates_;
    Excitation here_;
    FieldOperator::Step last_;
    // Running means.
    double bends_ = 0, sizes_ = 0, typical_size_ = 0;
};

double Descent::settle(Row y, size_t steps) {
    if (steps == 0) {
        coordinates_.place(y, design_);
        return merit_.evaluate(design_);
    }
    double value = kInfinity;
    lbfgs_.forget();
    lbfgs_.minimize([&](ConstRow at, Row gradient) { return value = evaluate(at, gradient); }, y,
                    steps, 10 * kSameBasin);
    return value;
}

void Descent::hop(const Hopping& rule, double work, double heat, Stream& stream) {
    // Steps that cannot settle on a limit must aim inside it.
    constexpr double kDiscreteMargin = 3e-3;
    merit_.penalty_rule = {1.5, 1e-3, 0.5, false};
    if (!rule.is_smooth) merit_.set_margin(kDiscreteMargin);
    if (rule.is_smooth && rule.settling_steps > 0) stage(2, 30, 1);
    // With no descent to follow, the best is the one whose true levels are estimated so.
    const auto rank_of = [&](double value) {
        if (rule.is_smooth) return value;
        const Merit::Standing standing = merit_.estimate();
        return standing.excess > 0 ? 1e3 + standing.excess : standing.objective;
    };
    const size_t steps = std::min<size_t>(rule.settling_steps, 1);
    const double first_work = merit_.work();
    KickScreen screen(*this, rule.candidates);
    std::vector<double> best = y_;
    double temperature = 0, lowest = 0, value = 0;
    const auto arrive = [&](double there) {
        value = there;
        screen.moved();
        if (const double rank = rank_of(value); rank < lowest)
            std::tie(lowest, best) = std::pair(rank, y_);
    };
    for (int phase = 0; phase < kHopPhases; ++phase) {
        const double progress = phase / (kHopPhases - 1.0);
        const auto order = static_cast<unsigned>(std::lround(between(rule.orders, progress)));
        // Each measurement may add conditions, which every later kick has to pay for.
        if (phase == 0 || phase + 1 == kHopPhases || merit_.entries()[0].level.is_complete ||
            merit_.entries().size() > 1)
            stage(order, rule.is_smooth ? 30 : 0, 1);
        merit_.set_order(order, kMostNullOrder);
        const double warmth = heat * (1 - progress),
                     end = first_work + work * (phase + 1) / kHopPhases;
        lowest = rank_of(settle(best, steps));
        for (size_t hops = 0; hops == 0 || merit_.work() < end; ++hops) {
            if (hops % kHopsInRound == 0) {
                poll_between_steps();
                if (rule.is_smooth && steps == 0) settle(y_, kStepsInRound);
                if (!rule.is_smooth && hops > 0) {
                    look();
                    merit_.update_multipliers();
                }
                arrive(settle(y_, steps));
            }
            std::vector<double> trial = screen.kick(temperature, stream);
            const double there = settle(trial, rule.settling_steps), rise = there - value;
            if (!std::isfinite(there)) continue;
            const bool taken = rise <= -temperature * std::log(1 - stream.uniform());
            if (rule.candidates > 1) {
                screen.learn(rise);
                temperature = between(kScreenedHeat, warmth) * screen.typical_bend();
            } else if (rise > kSameBasin) {
                if (temperature == 0) temperature = rise / 10;
                temperature *= std::exp(0.1 * (between(kTakenShare, warmth) - (taken ? 1 : 0)));
            }
            if (!taken) continue;
            y_ = std::move(trial);
            arrive(there);
        }
    }
    y_ = std::move(best);
    earlier_.clear();
}

}  // namespace beamfront
