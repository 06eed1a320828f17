#include "metrics/condition_climb.hpp"

#include <utility>

#include "fields/numerics.hpp"
#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

// A jump in the score never levels out, so a climb toward one ends by these.
constexpr int kMostHalvings = 14, kMostRounds = 80;
// Two of the beam, the frequency, and the ridge.
constexpr int kClimbAxes = 4;
// Over two halvings the falls about a smooth crest shrink to 1/16, and about a kink to 1/8 or more.
constexpr double kKinkRatio = 0.11;

}  // namespace

void Climbs::add(const Probe& start, const Spacing& spacing, double hidden, bool exact) {
    Spacing step = spacing.times(0.5);
    step.frequency = std::min(step.frequency, conditions_.band.width() / 2);
    queue_.push({start, step, hidden, hidden, exact});
}

std::optional<Probe> Climbs::next(double bar) {
    while (!queue_.empty() && queue_.top().top.score + queue_.top().room > bar + tolerance_ / 2) {
        poll();
        Climb climb = queue_.top();
        queue_.pop();
        if (!climb.exact) {
            climb.top = landscape_.probe(climb.top, climb.top.at);
            climb.exact = true;
        } else if (climb.room <= tolerance_ || climb.halvings == kMostHalvings ||
                   climb.rounds == kMostRounds) {
            return climb.top;
        } else {
            advance(climb);
        }
        if (climb.top.score > -kInfinity) queue_.push(climb);
    }
    return std::nullopt;
}

std::vector<Probe> Climbs::rest() {
    std::vector<Probe> probes;
    for (; !queue_.empty(); queue_.pop()) probes.push_back(queue_.top().top);
    return probes;
}

std::optional<Condition> Climbs::moved(const Climb& climb, int axis, double share) const {
    const Condition& at = climb.top.at;
    std::optional<Condition> next = at;
    if (axis < 2) {
        next = with_beam_moved(conditions_, at, axis, share * climb.step.beam);
    } else if (conditions_.frequencies.empty()) {
        // Across a ridge, the frequency is as sensitive as the beam.
        const bool crosses = axis == 2 && landscape_.along_ridge(climb.top, at.frequency);
        const double step =
            std::min(climb.step.frequency, crosses ? climb.step.beam / 2 : kInfinity);
        next->frequency =
            std::clamp(at.frequency + share * step, conditions_.band.low, conditions_.band.high);
        if (axis == 3 && *next != at) next = landscape_.along_ridge(climb.top, next->frequency);
    }
    const bool stays = !next || std::abs(next->theta - at.theta) + std::abs(next->phi - at.phi) +
                                        std::abs(next->frequency - at.frequency) <
                                    1e-12;
    return stays ? std::nullopt : next;
}

void Climbs::shorten(Climb& climb, double falls) const {
    // A lobe sweeps past an edge faster than its own height changes.
    const bool unresolved =
        sweeping_ && climb.top.on_edge &&
        ((conditions_.is_range() && climb.step.beam > sweeping_->beam) ||
         (conditions_.frequencies.empty() && climb.step.frequency > sweeping_->frequency));
    if (!unresolved) climb.hidden /= 4;
    climb.room = std::min(climb.room, climb.hidden + falls);
    climb.step = climb.step.times(0.5);
    ++climb.halvings;
}

// Where two lobes take turns as the peak, the score has a kink. Every step along an axis falls off
// a kink that runs aslant, so each is followed by a search for the kink across it.
bool Climbs::follow_kink(Climb& climb, int across) {
    for (const double share : {4.0, -4.0, 1.0, -1.0}) {
        for (int axis = 0; axis < 3; ++axis) {
            const std::optional<Condition> aside =
                axis == across ? std::nullopt : moved(climb, axis, share);
            if (!aside) continue;
            Climb side = climb;
            side.top = landscape_.probe(climb.top, *aside);
            if (side.top.score == -kInfinity) continue;
            Probe best = side.top;
            const auto score = [&](double shift) {
                const Probe own =
                    landscape_.probe(side.top, moved(side, across, shift).value_or(*aside));
                if (own.score > best.score) best = own;
                return std::max(own.score, -1e300);
            };
            const double reach = 3 * std::abs(share);
            maximize(score, -reach, {0, side.top.score}, reach, reach / 200);
            if (best.score <= climb.top.score + tolerance_ / 2) continue;
            climb.top = best;
            climb.ridge_tried = false;
            // The same kink is met again at this step.
            climb.bends[static_cast<size_t>(across)] = {1e-9, 1e-9};
            return true;
        }
    }
    return false;
}

void Climbs::advance(Climb& climb) {
    ++climb.rounds;
    const Probe before = climb.top;
    const auto rises = [&](const Probe& probe) {
        if (probe.score <= climb.top.score + tolerance_ / 20) return false;
        climb.top = probe;
        return true;
    };
    double falls = 0;
    std::array<double, kClimbAxes> bends{};
    for (int axis = 0; axis < kClimbAxes; ++axis) {
        double fall = 0, bend = 0;
        int sides = 0;
        for (const double sign : {1.0, -1.0}) {
            const std::optional<Condition> next = moved(climb, axis, sign);
            if (!next) continue;
            const Probe probe = landscape_.probe(climb.top, *next);
            if (rises(probe)) break;
            const double below = probe.score > -kInfinity ? climb.top.score - probe.score : 0;
            fall = std::max(fall, below);
            bend += below;
            ++sides;
        }
        // At the end of a range, only a crest can hide.
        if (sides < 2) continue;
        falls += fall;
        bends[static_cast<size_t>(axis)] = bend;
    }
    if (climb.top.at == before.at) {
        for (size_t axis = 0; axis < climb.bends.size(); ++axis) {
            const double earlier = climb.bends[axis][1];
            climb.bends[axis] = {bends[axis], climb.bends[axis][0]};
            const bool kinked =
                earlier > 0 && bends[axis] > std::max(kKinkRatio * earlier, tolerance_);
            if (kinked && sweeping_ && !std::exchange(climb.ridge_tried, true) &&
                follow_kink(climb, static_cast<int>(axis)))
                return;
        }
        return shorten(climb, falls);
    }
    // Going on in the same way speeds a climb along a slanted ridge (Hooke and Jeeves 1961).
    for (Condition from = before.at; climb.rounds > 1;) {
        const Condition at = climb.top.at;
        const Condition next = conditions_.clamped(
            {2 * at.theta - from.theta, at.phi + std::remainder(at.phi - from.phi, kTau),
             2 * at.frequency - from.frequency});
        if (next == at || !rises(landscape_.probe(climb.top, next))) break;
        from = at;
    }
}

}  // namespace beamfront
