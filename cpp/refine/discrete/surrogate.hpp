#pragma once

#include <list>
#include <map>

#include "refine/discrete/probes.hpp"
#include "refine/discrete/tracked_norm.hpp"
#include "refine/merit.hpp"

namespace beamfront {

// The ratios of a merit on a design of a switched space, kept up to date move by move. A move costs
// the objective plus an exact penalty for each limit, in units of what one typical change does.
class Surrogate {
public:
    Surrogate(Merit& merit, Moves& moves, std::vector<State> start, const Sampling& sampling);

    [[nodiscard]] const std::vector<State>& states() const { return states_; }

    // Clears the rounding that updates have gathered, and calibrates the merit. With `may_lower`,
    // samples that no longer suit the design are laid out again.
    void refresh(bool may_lower);

    // Estimates the cost of every pair of a first and a second change, from the highest lobes and
    // from slopes, and adds it to `costs`, which has a padded row for each first change.
    void screen(std::span<const Change> firsts, std::span<const Change> seconds,
                std::span<float> costs);
    // The cost after a move, or infinity if it is above `limit`.
    double cost_after(const Move& move, double limit);
    // Makes a move, and adapts the multipliers.
    void make(const Change& first, const Change& second);

    // The objective on the continuous pattern if the design meets every limit and is below `best`;
    // otherwise infinity. Most designs are turned away on their samples alone.
    double confirmed(double best);

    // The work done so far, in about nanoseconds.
    [[nodiscard]] double work() const { return work_ + merit_.work(); }

private:
    // A ratio, turned so that it is to be low. Its measure is a magnitude, and not a logarithm.
    struct Term {
        Merit::Entry* entry = nullptr;
        const Ratio* ratio = nullptr;
        // The upper norm is in one of the first two. Any may be missing.
        Probes* probes = nullptr;
        const TrackedNorm *upper = nullptr, *lower = nullptr;
        // The logarithm of the measure, if the ratio is a tangent.
        double linear = 0;
        // Where its cost starts, and what one change does to it.
        double threshold = 0, unit = 1;

        [[nodiscard]] double divisor() const {
            return lower == nullptr ? 1 : lower->value() + 1e-12;
        }
        [[nodiscard]] double smooth() const {
            return (upper == nullptr ? 1 : upper->value()) * std::exp(linear) / divisor();
        }
        [[nodiscard]] double sharp() const;
        // Of the logarithm of all but the probes.
        [[nodiscard]] Complex slope(Index variable) const;
        [[nodiscard]] double multiplier() const {
            return (entry->is_objective() ? 1 : entry->multiplier) / unit;
        }
        // No move can bring such a limit near.
        [[nodiscard]] bool is_far() const {
            return probes == nullptr && smooth() + 8 * unit < threshold;
        }
    };

    void lower();
    void set_gains();
    void estimate();
    double calibrate(bool every_limit);
    void set_thresholds();

    Merit& merit_;
    Moves& moves_;
    Sampling sampling_;
    std::vector<State> states_;
    std::list<Probes> probes_;
    std::map<const Norm*, TrackedNorm> tracked_;
    std::vector<Term> terms_;
    // The corrections right after the last lowering.
    std::vector<double> first_corrections_;
    // The least by which a true objective has been worse than its estimate.
    double least_error_ = kInfinity;
    double work_ = 0, first_work_ = 0, next_calibration_ = 0;
    std::vector<float> first_shares_, second_shares_;
};

}  // namespace beamfront
