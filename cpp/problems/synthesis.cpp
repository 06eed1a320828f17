#include "problems/synthesis.hpp"

#include "pattern/workspace.hpp"

namespace beamfront {
namespace {

size_t finite_ends(const std::vector<Limit>& limits) {
    size_t count = 0;
    for (const Limit& limit : limits)
        count += (std::isinf(limit.low) ? 0U : 1U) + (std::isinf(limit.high) ? 0U : 1U);
    return count;
}

// Violations in different units are added, so each is made roughly relative.
double unit_of(const Metric& metric, double limit) {
    return metric.in_decibels() ? 10 : limit == 0 ? 1 : std::abs(limit);
}

}  // namespace

Synthesis::Synthesis(std::shared_ptr<const Space> space, std::vector<Metric> metrics,
                     std::vector<double> signs, std::vector<Limit> requirements)
    : Problem(space, signs.size(), finite_ends(requirements)),
      space_(std::move(space)),
      metrics_(std::move(metrics)),
      signs_(std::move(signs)),
      requirements_(std::move(requirements)) {}

ConstRow Synthesis::assess(ConstRow x, const Accuracy& accuracy, double* g) const {
    struct Workspace {
        Array array;
        PatternWorkspace patterns;
        std::vector<double> values;
    };
    thread_local Workspace workspace;
    auto& [array, patterns, values] = workspace;
    space_->decode(x, array);
    Pattern& pattern = patterns.load(array, accuracy);
    values.resize(metrics_.size());
    for (size_t i = 0; i < metrics_.size(); ++i)
        values[i] = beamfront::measure(metrics_[i], pattern);
    for (const auto& [column, low, high] : requirements_) {
        if (!std::isinf(low)) *g++ = (low - values[column]) / unit_of(metrics_[column], low);
        if (!std::isinf(high)) *g++ = (values[column] - high) / unit_of(metrics_[column], high);
    }
    return values;
}

void Synthesis::evaluate(MatrixView x, double* f, double* g) const {
    for (size_t row = 0; row < x.rows; ++row) {
        const ConstRow values = assess(x[row], kSearch, g + row * constraints());
        for (size_t i = 0; i < signs_.size(); ++i) *f++ = signs_[i] * values[i];
    }
}

void Synthesis::measure(MatrixView x, double* values, double* g) const {
    for (size_t row = 0; row < x.rows; ++row) {
        std::ranges::copy(assess(x[row], kReport, g + row * constraints()),
                          values + row * metrics_.size());
    }
}

}  // namespace beamfront
