#include "problems/synthesis.hpp"

#include "pattern/two_way.hpp"
#include "pattern/workspace.hpp"
#include "runtime/parallel.hpp"

namespace beamfront {
namespace {

size_t finite_ends(const std::vector<Limit>& limits) {
    size_t count = 0;
    for (const Limit& limit : limits)
        count += (std::isinf(limit.low) ? 0U : 1U) + (std::isinf(limit.high) ? 0U : 1U);
    return count;
}

// Violations in different units are added, so each is made roughly relative.
double unit_of(const Terms& terms, double limit) {
    return terms.scale.kind == Scale::Kind::kDecibels ? 10 : limit == 0 ? 1 : std::abs(limit);
}

}  // namespace

Synthesis::Synthesis(std::shared_ptr<const Space> space, std::vector<SharedMetric> metrics,
                     std::vector<double> signs, std::vector<Limit> requirements)
    : Problem(space, signs.size(), finite_ends(requirements)),
      space_(std::move(space)),
      metrics_(std::move(metrics)),
      signs_(std::move(signs)),
      requirements_(std::move(requirements)) {
    Array some_design;
    space_->decode(space_->plain_designs()[0], some_design);
    make_virtual(some_design);
    for (const SharedMetric& metric : metrics_) {
        terms_.push_back(metric->terms(some_design));
        single_threaded_ = single_threaded_ || metric->single_threaded();
    }
}

void Synthesis::assess(ConstRow x, const Accuracy& accuracy, bool single_threaded,
                       double* values) const {
    struct Workspace {
        Array array;
        PatternWorkspace patterns;
    };
    const auto fill = [&](Workspace& workspace) {
        space_->decode(x, workspace.array);
        make_virtual(workspace.array);
        Pattern& pattern = workspace.patterns.load(workspace.array, accuracy);
        for (size_t i = 0; i < metrics_.size(); ++i) {
            if (!single_threaded_ || metrics_[i]->single_threaded() == single_threaded)
                values[i] = metrics_[i]->value(pattern);
        }
    };
    thread_local Workspace kept;
    if (!single_threaded) return fill(kept);
    // Such a metric may measure designs of its own, with this thread's workspace.
    Workspace own;
    fill(own);
}

void Synthesis::assess_all(MatrixView x, const Accuracy& accuracy, double* values,
                           double* g) const {
    const size_t width = metrics_.size();
    // With a single-threaded metric the rows come as one batch, and the threads start here.
    parallel_for(x.rows, single_threaded_ ? 2e4 : 0,
                 [&](size_t row) { assess(x[row], accuracy, false, values + row * width); });
    for (size_t row = 0; row < x.rows; ++row, values += width) {
        if (single_threaded_) assess(x[row], accuracy, true, values);
        for (const auto& [column, low, high] : requirements_) {
            if (!std::isinf(low)) *g++ = (low - values[column]) / unit_of(terms_[column], low);
            if (!std::isinf(high)) *g++ = (values[column] - high) / unit_of(terms_[column], high);
        }
    }
}

void Synthesis::evaluate(MatrixView x, double* f, double* g) const {
    thread_local std::vector<double> kept;
    // Taken out meanwhile, in case a metric comes back here.
    std::vector<double> values = std::move(kept);
    values.resize(x.rows * metrics_.size());
    assess_all(x, kSearch, values.data(), g);
    for (size_t row = 0; row < x.rows; ++row) {
        for (size_t i = 0; i < signs_.size(); ++i)
            *f++ = signs_[i] * values[row * metrics_.size() + i];
    }
    kept = std::move(values);
}

void Synthesis::measure(MatrixView x, double* values, double* g) const {
    assess_all(x, kReport, values, g);
}

}  // namespace beamfront
