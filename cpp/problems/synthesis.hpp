#pragma once

#include "metrics/metric.hpp"
#include "pareto/survival.hpp"
#include "problems/problem.hpp"
#include "problems/space.hpp"
#include "problems/yield.hpp"

namespace beamfront {

// A design space with metrics. The first of them are the objectives, one for each sign.
// With a yield, its values are those that this share of built arrays keeps.
class Synthesis final : public Problem {
public:
    Synthesis(std::shared_ptr<const Space> space, std::vector<SharedMetric> metrics,
              std::vector<double> signs, std::vector<Limit> requirements,
              std::optional<Yield> yield = {});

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

    [[nodiscard]] const Yield* yield() const { return yield_ ? &*yield_ : nullptr; }
    [[nodiscard]] bool is_exposed(size_t column) const {
        return yield_ && column < yield_->exposed;
    }
    // The Errors::field_error of its designs.
    [[nodiscard]] double field_error() const { return field_error_; }
    // With a yield: the exposed metrics of so many built copies of a design.
    [[nodiscard]] BuiltValues build(ConstRow x, size_t trials) const;
    // Writes what `measure` does for one design, and returns the share that keeps all requirements.
    double measure_built(ConstRow x, size_t trials, double* values, double* g) const;

private:
    void write_constraints(const double* values, const BuiltValues* built, double* g) const;
    // Writes the values of those metrics that are single-threaded, or of the others.
    void assess(ConstRow x, const Accuracy& accuracy, bool single_threaded, double* values) const;
    void assess_all(MatrixView x, const Accuracy& accuracy, double* values, double* g) const;

    std::shared_ptr<const Space> space_;
    std::vector<SharedMetric> metrics_;
    std::vector<Terms> terms_;
    bool single_threaded_ = false;
    std::vector<double> signs_;
    std::vector<Limit> requirements_;
    std::optional<Yield> yield_;
    double field_error_ = 0;
};

}  // namespace beamfront
