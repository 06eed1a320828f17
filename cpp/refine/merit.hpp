#pragma once

#include "refine/levels/lowering.hpp"

namespace beamfront {

// How closely a search measures the true pattern.
inline constexpr Accuracy kCheck{6, 1e-7, false};

// The criteria of a search as one function of the design: the logarithm of the objective's level,
// plus a term for each limit. Every step rule lowers this, and sees nothing else of the problem.
//
// Levels are smooth stand-ins on samples. Measurements of the true pattern correct them, add the
// worst conditions to their working sets, and wake the limits that were too slack to follow.
class Merit {
public:
    // Continuous steps hold limits by an augmented Lagrangian. Discrete ones cannot settle on a
    // limit, so each multiplier rises while its limit is broken and falls while it is kept.
    enum class Steps : std::uint8_t { kContinuous, kDiscrete };

    // One criterion. Levels are logarithms.
    struct Entry {
        const Criterion* criterion = nullptr;
        Level level;
        WorkingSet working;
        // A limit that is costly and slack is neither sampled nor evaluated.
        bool asleep = false;
        // How many calibrations have passed it over since it was measured.
        unsigned skipped = 0;
        double bound = 0;
        // Where the level is to be for now: a little inside the bound, or on the way to a deep one.
        double target = 0;
        // The last measurement, which is not a logarithm.
        double truth = 0;
        // What one takes, in about nanoseconds.
        double cost = 0;
        // The level of each ratio, and their soft maximum.
        std::vector<double> ratio_levels;
        double smooth = 0;
        // What the samples' own extreme is above that, and the true level above the extreme.
        double sharpening = 0, correction = 0;
        // What random errors add to the level, as of the last estimate. Measurements include it.
        double noise = 0;
        double multiplier = 0, penalty = 0, last_excess = kInfinity;
        // The exponent of its norms, and the factor by which that exceeds the usual one.
        double order = 1, sharpness = 1;
        // The first and the second derivative of the merit by `smooth`.
        double slope = 0, bend = 0;

        [[nodiscard]] bool is_objective() const { return !criterion->bound; }
        [[nodiscard]] bool is_null() const {
            return criterion->traits.null && criterion->direction > 0;
        }
        [[nodiscard]] double estimate() const { return smooth + sharpening + correction; }
        [[nodiscard]] double excess() const { return criterion->direction * (estimate() - target); }
        // The share of a ratio in `smooth`.
        [[nodiscard]] double share(size_t ratio) const;
        // For discrete steps: scales the multiplier, within a range.
        void adapt(double factor, Span range) {
            multiplier = std::clamp(multiplier * factor, range.low, range.high);
        }
    };
    // The objective, and the most by which a limit is passed.
    struct Standing {
        double objective = 0, excess = -kInfinity;
    };

    // The map and the criteria must outlive the merit.
    Merit(const GainMap& map, BackEnd back_end, std::span<const Criterion> criteria, Steps steps);
    Merit(const Merit&) = delete;
    Merit& operator=(const Merit&) = delete;

    // Makes this the design whose true pattern `measure`, `lower` and `calibrate` look at.
    void look_at(const Excitation& design, const Accuracy& accuracy);
    // Sets an entry's `truth`. Returns by how much that passes its bound, or the objective.
    double measure(Entry& entry);
    void lower(const Sampling& sampling);
    // Whether a limit has woken or a working set has grown since then.
    [[nodiscard]] bool is_incomplete() const { return incomplete_; }
    // The most by which such a limit was passed when it woke, or minus infinity if none has.
    [[nodiscard]] double overslept() const { return overslept_; }
    // Whether, too, the samples would differ for another design.
    [[nodiscard]] bool is_stale() const;
    // The exponent on the powers in the norms that stand for extremes, and the most for a null's.
    void set_order(unsigned order, unsigned null_order);
    // Aims this far inside every bound.
    void set_margin(double margin) { margin_ = margin; }

    // Infinity if an element is out of the field's reach. All that follows refers to this design.
    double evaluate(const Excitation& design);
    // An empty list of `slopes` is not worked out.
    void gradient(const Excitation& design, Excitation& slopes);
    // Sets each norm's `slope`.
    void weigh_norms();
    // Estimates the true levels from the samples.
    Standing estimate();
    // After `estimate`: corrects the estimates by the design that is looked at, which may be a
    // valid one nearby. Returns the most by which a limit is passed.
    double calibrate(bool every_limit);
    // After `estimate`. Returns the most that the objective loses, to first order, where a limit is
    // kept with room to spare and still has a multiplier.
    double update_multipliers();

    [[nodiscard]] std::span<Entry> entries() { return entries_; }
    [[nodiscard]] std::deque<Norm>& norms() { return norms_; }
    [[nodiscard]] FieldOperator& field() { return field_; }
    // In about nanoseconds, as counted so far.
    [[nodiscard]] double work() const { return field_.work; }

    // A penalty grows by a factor when its excess is above a tolerance and above a share of the
    // last. With `both_ways`, so it does when a multiplier is slow to fall.
    struct PenaltyRule {
        double growth = 2, tolerance = 1e-4, progress = 1.0 / 3;
        bool both_ways = true;
    } penalty_rule;

private:
    Pattern& pattern();
    double measure_worst_case(Entry& entry);
    void fit_orders_to_noise();
    void combine(Entry& entry, const Excitation& design);
    double add_limit(Entry& entry) const;

    FieldOperator field_;
    Steps steps_;
    std::vector<Entry> entries_;
    std::deque<Norm> norms_;
    bool lowered_ = false, incomplete_ = true, has_new_orders_ = false;
    double margin_ = 0, overslept_ = -kInfinity;

    Excitation seen_;
    Array array_;
    Accuracy accuracy_ = kCheck;
    PatternWorkspace patterns_;
    Pattern* pattern_ = nullptr;
};

// About how many nanoseconds it takes to measure a criterion on an array.
double measuring_cost(const Criterion& criterion, const Array& array);

}  // namespace beamfront
