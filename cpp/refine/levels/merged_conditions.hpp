#pragma once

// Where steering only slides one array factor, each condition sees a window on it. A bound at all
// conditions is then one norm, in which each sample has the weight of the window that weighs it
// most.

#include "metrics/metric.hpp"
#include "pattern/windows.hpp"
#include "refine/criteria.hpp"
#include "refine/levels/sample_list.hpp"

namespace beamfront {

// Widens the reach of a transform to the windows of one more criterion, and the design's own.
// `is_first` says that none was counted before.
void reach_for(const Array& sites, const Criterion& criterion, bool is_first,
               SampledField::Traits& traits);

ConditionWindow window_of(const Array& sites, const Windows& windows, const Condition& at);

// The weight of an offset among the sidelobes about the beam of a flat array. It counts from the
// design's own beam.
class SidelobeWindows {
public:
    SidelobeWindows(const Windows& windows, const Region& region, Pattern& pattern, double spacing,
                    double widening);

    [[nodiscard]] double weight(Vec3 offset) const;
    void add_to(SampleList& list) const;

private:
    // `beside` is the offset from the beam, along the view's axes.
    [[nodiscard]] double seen_weight(Vec3 beside) const;

    const Windows& windows_;
    const Region& region_;
    const View& view_;
    Vec3 aim_, aim_offset_;
    std::optional<RegionMask> main_lobe_;
    FieldOfView extent_;
    double gain_, inner_;
    bool even_;
};

// What puts the powers at a condition on the scale of the design's own reference.
double window_scale(Reference reference, const Array& design, const Conditions& conditions,
                    const Condition& at);

// Adds any other bound at these conditions, whose terms may move with the beam.
void add_windows(const Metric& metric, const Array& design, std::span<const Condition> conditions,
                 SampleList& list);

// As many conditions as sweep the metric's directions over all lobes, or as can be afforded.
std::vector<Condition> dense_conditions(const Metric& metric, const Array& design,
                                        const SampleList& list);

}  // namespace beamfront
