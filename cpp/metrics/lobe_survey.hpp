#pragma once

#include "metrics/lobe_tracker.hpp"
#include "pattern/workspace.hpp"

namespace beamfront {

// How much of the work that finds every lobe is done.
struct Thoroughness {
    // The most whole patterns, the most windows on one array factor, and the most single directions
    // in narrow zones.
    double patterns, windows, directions;
    // How far below the highest a lobe is still followed, how many are, and to what tolerance.
    double depth_db;
    size_t climbs;
    double tolerance_db;

    static Thoroughness of(const Accuracy& accuracy, const View& view);
};

// Lists the high lobes of a bound at each node of a grid of conditions, and starts a climb from
// each that is not higher at a neighbouring node. All arguments must outlive this.
class LobeSurvey {
public:
    LobeSurvey(const Array& array, const Conditions& conditions, const FieldBound& bound,
               const Accuracy& accuracy, LobeTracker& tracker);

    void seed(Climbs& climbs);
    // The highest probe of each node that has one.
    [[nodiscard]] const std::vector<Probe>& highest() const { return highest_; }
    // The highest that was taken from a whole pattern.
    [[nodiscard]] const Probe& highest_measured() const { return measured_; }

private:
    struct Seed {
        Probe probe;
        Spacing spacing;
    };
    using Zones = std::span<const size_t>;

    void offer(const Probe& probe, bool trusted);
    void sweep(const ConditionGrid& grid, bool narrow, FunctionRef<void(const Condition&)> list);
    void seed_exit(const Probe& lobe, const Condition& beyond, const Spacing& spacing);
    Pattern& load(const Condition& at);

    void list_in_pattern(Zones zones, const Condition& at);
    void find_factor_lobes(Zones zones, const Condition& at);
    void list_in_window(Zones zones, const Condition& at);
    void list_on_curve(size_t zone, const Condition& at, const PlacedRegion& placed,
                       std::span<const Vec3> curve, std::span<const double> powers, double unit);
    void survey_wide(Zones zones, double clearance);
    void list_in_samples(Zones zones, const Condition& at, double unit);
    void survey_narrow(Zones zones);

    const Array& array_;
    const Conditions& conditions_;
    const FieldBound& bound_;
    const Accuracy& accuracy_;
    Thoroughness work_;
    LobeTracker& tracker_;
    SteeredField& field_;

    Array changed_;
    PatternWorkspace patterns_;
    // The lobes of the array factor by their offsets, the highest first, and the most by which the
    // element and a zone's limit can multiply one.
    std::vector<Lobe> factor_lobes_;
    double heaviest_ = 0;
    std::vector<std::vector<Vec3>> horizon_rings_;

    double top_ = -kInfinity;
    Probe measured_;
    std::vector<Probe> listed_, highest_;
    std::vector<Seed> seeds_;
};

}  // namespace beamfront
