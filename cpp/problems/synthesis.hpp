#pragma once

#include "metrics/metric.hpp"
#include "pareto/survival.hpp"
#include "problems/problem.hpp"
#include "problems/space.hpp"

namespace beamfront {

// A design space with metrics. The first of them are the objectives, one for each sign.
class Synthesis final : public Problem {
public:
    Synthesis(std::shared_ptr<const Space> space, std::vector<SharedMetric> metrics,
              std::vector<double> signs, std::vector<Limit> requirements);

    [[nodiscard]] bool batched() const override { return single_threaded_; }
    void evaluate(MatrixView x, double* f, double* g) const override;
    [[nodiscard]] size_t values() const override { return metrics_.size(); }
    void measure(MatrixView x, double* values, double* g) const override;
    [[nodiscard]] double sign(size_t objective) const override { return signs_[objective]; }

    [[nodiscard]] const Space& space() const { return *space_; }
    [[nodiscard]] const std::vector<SharedMetric>& metrics() const { return metrics_; }
    [[nodiscard]] const Terms& terms(size_t column) const { return terms_[column]; }
    [[nodiscard]] const std::vector<Limit>& requirements() const { return requirements_; }
    // Null if every metric is taken at the design's own beam and frequency.
    [[nodiscard]] const Conditions* conditions() const {
        const auto found = std::ranges::find_if(metrics_, &Metric::conditions);
        return found == metrics_.end() ? nullptr : (*found)->conditions();
    }

private:
    // Writes the values of those metrics that are single-threaded, or of the others.
    void assess(ConstRow x, const Accuracy& accuracy, bool single_threaded, double* values) const;
    void assess_all(MatrixView x, const Accuracy& accuracy, double* values, double* g) const;

    std::shared_ptr<const Space> space_;
    std::vector<SharedMetric> metrics_;
    std::vector<Terms> terms_;
    bool single_threaded_ = false;
    std::vector<double> signs_;
    std::vector<Limit> requirements_;
};

}  // namespace beamfront
