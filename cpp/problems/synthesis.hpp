#pragma once

#include "metrics/metric.hpp"
#include "pareto/survival.hpp"
#include "problems/problem.hpp"
#include "problems/space.hpp"

namespace beamfront {

// A design space with metrics. The first of them are the objectives, one for each sign.
class Synthesis final : public Problem {
public:
    Synthesis(std::shared_ptr<const Space> space, std::vector<Metric> metrics,
              std::vector<double> signs, std::vector<Limit> requirements);

    void evaluate(MatrixView x, double* f, double* g) const override;
    [[nodiscard]] size_t values() const override { return metrics_.size(); }
    void measure(MatrixView x, double* values, double* g) const override;
    [[nodiscard]] double sign(size_t objective) const override { return signs_[objective]; }

    [[nodiscard]] const Space& space() const { return *space_; }
    [[nodiscard]] const std::vector<Metric>& metrics() const { return metrics_; }
    [[nodiscard]] const std::vector<Limit>& requirements() const { return requirements_; }

private:
    // The values of one design, valid until this thread's next call, and its constraints.
    ConstRow assess(ConstRow x, const Accuracy& accuracy, double* g) const;

    std::shared_ptr<const Space> space_;
    std::vector<Metric> metrics_;
    std::vector<double> signs_;
    std::vector<Limit> requirements_;
};

}  // namespace beamfront
