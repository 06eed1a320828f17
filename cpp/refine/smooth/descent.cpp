#include "refine/smooth/descent.hpp"

#include <bit>
#include <utility>

#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

// From here on a norm is close to the maximum, and the tops of the lobes join the samples.
constexpr unsigned kFineOrder = 64;
// A null is a few smooth fields, and gains nothing from a sharper norm than the step rule can take.
constexpr unsigned kNewtonNullOrder = 128, kLbfgsNullOrder = 16;
// The penalty on the space's own constraints, for each unit of order and a lobe of one element.
constexpr double kRulePenalty = 30;
constexpr double kFineWidening = 1.02;
// About 1 dB, in the logarithm of a level.
constexpr double kFarPast = 0.1, kWidestMargin = 0.1;

}  // namespace

Descent::Descent(Merit& merit, Coordinates& coordinates, const DescentSettings& settings,
                 std::vector<double> start)
    : merit_(merit),
      coordinates_(coordinates),
      settings_(settings),
      lbfgs_(merit.field().map().moves ? 12 : 20, 0.3),
      y_(std::move(start)) {
    const GainMap& map = merit.field().map();
    design_ = {std::vector<Vec3>(map.moves ? map.count : 0), std::vector<Complex>(map.count, 1)};
    slopes_ = design_;
    if (!coordinates.changes_weights()) slopes_.gains.clear();
    if (settings.newton) newton_.emplace(merit, dynamic_cast<GainCoordinates&>(coordinates));
}

void Descent::lower(bool fine, double widening, unsigned order) {
    const double reach = coordinates_.reach_wl(y_);
    const bool fits =
        sampling_ && fine == sampling_->fine && reach <= 1.08 * sampling_->moving_reach_wl;
    coordinates_.place(y_, design_);
    merit_.look_at(design_, fine || !newton_ ? kCheck : kSearch);
    if (!fits || merit_.is_stale()) {
        sampling_ = {fine ? settings_.densities.high : settings_.densities.low,
                     fine ? kFineWidening : widening,
                     fine,
                     false,
                     0.3 / std::sqrt(order),
                     reach,
                     is_screening_};
        merit_.lower(*sampling_);
    }
    merit_.set_order(order, newton_ ? kNewtonNullOrder : kLbfgsNullOrder);
}

void Descent::draw(size_t count, Stream& stream) {
    std::vector<double> best;
    double lowest = kInfinity;
    for (size_t k = 0; k < count; ++k) {
        y_ = coordinates_.draw(stream);
        if (count == 1) return;
        if (sampling_ && coordinates_.reach_wl(y_) < 0.95 * sampling_->moving_reach_wl)
            sampling_.reset();
        lower(false, 1, 2);
        const double value = merit_.evaluate(design_);
        if (value < lowest || k == 0) std::tie(lowest, best) = std::pair(value, y_);
    }
    y_ = std::move(best);
    if (merit_.field().map().moves) sampling_.reset();
}

void Descent::screen(size_t starts, size_t draws, Stream& stream) {
    std::vector<double> best;
    double lowest = kInfinity;
    is_screening_ = true;
    for (size_t k = 0; k < starts; ++k) {
        draw(draws, stream);
        earlier_.clear();
        stage(4, settings_.steps / 4, 1.1);
        const Merit::Standing end = look();
        const double value =
            merit_.entries()[0].slope * merit_.entries()[0].smooth + std::max(end.excess, 0.0);
        if (value < lowest || k == 0) std::tie(lowest, best) = std::pair(value, y_);
    }
    is_screening_ = false;
    y_ = std::move(best);
    earlier_.clear();
    sampling_.reset();
}

double Descent::evaluate(ConstRow y, Row gradient) {
    coordinates_.place(y, design_);
    const double merit = merit_.evaluate(design_);
    if (!std::isfinite(merit)) return kInfinity;
    merit_.gradient(design_, slopes_);
    AugmentedLagrangian constraints{penalty_};
    coordinates_.pull_back(y, slopes_, constraints, gradient);
    merit_.field().work += 25 * real(y.size());
    return merit + constraints.value;
}

Merit::Standing Descent::look() {
    coordinates_.place(y_, design_);
    merit_.evaluate(design_);
    return merit_.estimate();
}

void Descent::stage(unsigned order, double steps, double widening) {
    lower(order >= kFineOrder, widening, order);
    Merit::Standing now = look();
    merit_.calibrate(false);
    if (merit_.overslept() > -kInfinity) {
        // A stage that ran far past a sleeping limit may have left its basin, so it is taken back.
        if (merit_.overslept() > kFarPast && !earlier_.empty()) y_ = earlier_;
        lower(order >= kFineOrder, widening, order);
        now = look();
        merit_.calibrate(false);
    }
    earlier_ = y_;
    // The space's constraints are about as stiff as the norm is for one element.
    const double lobe =
        std::clamp(std::exp(now.objective), 0.003, 0.3) * real(design_.gains.size());
    // Few steps leave their multipliers little time to settle.
    penalty_ = (settings_.blunt ? 6 : 1) * kRulePenalty * order / square(std::max(lobe, 1.0));
    lbfgs_.forget();
    descend(steps, (newton_ ? 0.01 : 1e-3) / order);
}

// Rounds of steps, between which the multipliers and the tops of the lobes are brought up to date.
void Descent::descend(double steps, double tolerance) {
    const auto round = static_cast<size_t>(newton_ ? steps : std::clamp(steps / 4, 12.0, 50.0));
    std::vector<double> unused(y_.size());
    for (size_t used = 0, settled = 0, rounds = 0;
         real(used) < steps && settled < (newton_ ? 1U : 2U); ++rounds) {
        poll_between_steps();
        if (sampling_ && sampling_->fine && merit_.field().source(0).transform) {
            look();
            for (Norm& norm : merit_.norms()) norm.follow_peaks();
            look();
        }
        const size_t spent =
            newton_
                ? newton_->minimize(y_, std::max(round - used, round / 2 + 1), tolerance)
                : lbfgs_.minimize([&](ConstRow y, Row gradient) { return evaluate(y, gradient); },
                                  y_, round, tolerance);
        used += spent;
        const double excess = merit_.estimate().excess;
        lost_ = merit_.update_multipliers();
        AugmentedLagrangian constraints{penalty_, true};
        coordinates_.pull_back(y_, slopes_, constraints, unused);
        const bool held = newton_ ? std::max(excess, lost_ / 4) < 5 * tolerance || rounds == 2
                                  : spent < round && excess < 1e-3 && constraints.worst < 1e-3;
        settled = held ? settled + 1 : 0;
    }
}

void Descent::run(unsigned first_order, unsigned last_order, double widening) {
    // A round of L-BFGS is far from converged, so what is left of an excess says less.
    if (!newton_) merit_.penalty_rule = {1.5, 1e-3, 0.5, false};
    const double end = merit_.work() + settings_.most_work;
    const auto doublings_from = [&](unsigned order) {
        return real(std::bit_width(last_order / order) - 1);
    };
    const double steps = std::max(settings_.steps / (doublings_from(first_order) + 1), 3.0);
    for (unsigned order = first_order;;) {
        const double before = merit_.work();
        stage(order, steps, widening);
        if (order >= last_order) return;
        // Where stages cost more than was planned, as worst cases can, some are left out.
        const double affordable =
            std::max((end - merit_.work()) / (merit_.work() - before + 1), 1.0);
        order <<= static_cast<unsigned>(std::clamp(std::round(doublings_from(order) / affordable),
                                                   1.0, std::min(4.0, doublings_from(order))));
    }
}

void Descent::finish(Row x) {
    constexpr int kAttempts = 10, kAttemptsToGain = 4;
    // The first margin is about what the step rule can resolve.
    const double margin = newton_ ? 1e-5 : 2e-4, steps = newton_
                                                             ? std::max(settings_.steps / 12, 8.0)
                                                             : std::max(settings_.steps / 40, 40.0);
    const double end = merit_.work() + settings_.most_work / 2;
    const bool has_conditions =
        std::ranges::any_of(merit_.entries(), [](const Merit::Entry& entry) {
            return !entry.is_objective() && entry.criterion->conditions() != nullptr;
        });
    std::vector<double> trial(x.size());
    double least_excess = kInfinity, sampled_excess = kInfinity;
    for (int attempt = 0;; ++attempt) {
        coordinates_.to_vector(y_, trial);
        // A limit that cannot be met stays broken even on the samples. Worst cases cost too much
        // to go on trying.
        const double before = std::exchange(sampled_excess, look().excess);
        const bool stuck = sampled_excess > std::max(kFarPast / 5, 0.8 * before) &&
                           (has_conditions || merit_.work() >= end);
        Excitation valid = design_;
        if (merit_.field().map().moves) coordinates_.place(coordinates_.from_vector(trial), valid);
        merit_.set_margin(
            std::min(margin * std::pow(merit_.work() < end ? 2.2 : 5, attempt), kWidestMargin));
        merit_.look_at(valid, kCheck);
        double excess = merit_.calibrate(true);
        // A search's measure may miss a narrow worst case, or the highest of many level lobes.
        if (excess < 0 && (has_conditions || (newton_ && excess > -2e-4))) {
            merit_.look_at(valid, kReport);
            excess = merit_.calibrate(true);
        }
        if (attempt == 0 || excess <= std::max(least_excess, 0.0))
            std::ranges::copy(trial, x.begin());
        least_excess = std::min(least_excess, excess);
        // Tops of lobes or conditions that the samples lack may still hold the objective up.
        Merit::Entry& objective = merit_.entries()[0];
        const auto is_missed = [&] {
            return newton_ && objective.level.depends_on_design &&
                   merit_.measure(objective) >
                       objective.criterion->direction * (objective.smooth + objective.sharpening) +
                           3e-4;
        };
        const bool may_gain = attempt < kAttemptsToGain && merit_.work() < end &&
                              (merit_.is_incomplete() || (newton_ && lost_ > 5e-4) || is_missed());
        if ((excess < -1e-7 && !may_gain) || stuck || attempt == kAttempts ||
            (excess > 0.15 && attempt > (merit_.work() < end ? 3 : 0)))
            return;
        if (merit_.is_stale()) {
            lower(true, kFineWidening, settings_.last_order());
            look();
            merit_.calibrate(false);
        }
        descend(steps, newton_ ? 2e-6 : 1e-7);
    }
}

}  // namespace beamfront
