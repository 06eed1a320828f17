#pragma once

#include "metrics/metric.hpp"
#include "pattern/conditions.hpp"

namespace beamfront {

// A metric at the beam and frequency where it is worst. Its terms are those at one condition.
class WorstCase final : public Metric {
public:
    // `sign` is 1 if a high value is bad, and else -1.
    WorstCase(SharedMetric plain, Conditions conditions, double sign)
        : plain_(std::move(plain)), conditions_(std::move(conditions)), sign_(sign) {}

    struct Found {
        double value;
        Condition at;
    };
    [[nodiscard]] Found find(const Array& array, const Accuracy& accuracy) const;
    // Every condition that the search tried, with values that are good enough to compare.
    [[nodiscard]] std::vector<Found> worst_first(const Array& array,
                                                 const Accuracy& accuracy) const;

    [[nodiscard]] double value(Pattern& pattern) const override {
        return find(pattern.array(), pattern.accuracy()).value;
    }
    [[nodiscard]] Terms terms(const Array& array) const override { return plain_->terms(array); }
    [[nodiscard]] bool single_threaded() const override { return plain_->single_threaded(); }
    [[nodiscard]] const Conditions* conditions() const override { return &conditions_; }
    // The metric at one condition.
    [[nodiscard]] const Metric& plain() const { return *plain_; }

private:
    [[nodiscard]] std::vector<Found> over_distances(const Array& array,
                                                    const Accuracy& accuracy) const;

    SharedMetric plain_;
    Conditions conditions_;
    double sign_;
};

// The region of terms that are a bound on the sidelobes about the beam and nothing else, or null.
const Region* sidelobes_in(const Terms& terms);

}  // namespace beamfront
