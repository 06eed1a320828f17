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
                     std::vector<double> signs, std::vector<Limit> requirements,
                     std::optional<Yield> yield)
    : Problem(space, signs.size(), finite_ends(requirements)),
      space_(std::move(space)),
      metrics_(std::move(metrics)),
      signs_(std::move(signs)),
      requirements_(std::move(requirements)),
      yield_(std::move(yield)) {
    Array some_design;
    space_->decode(space_->plain_designs()[0], some_design);
    if (yield_) field_error_ = yield_->errors.field_error(some_design);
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
    if (yield_) {
        // A population only compares its designs, and has many.
        const size_t trials =
            accuracy.exhaustive ? yield_->trials : std::min<size_t>(yield_->trials, 100);
        for (size_t row = 0; row < x.rows; ++row)
            measure_built(x[row], trials, values + row * width, g + row * constraints());
        return;
    }
    // With a single-threaded metric the rows come as one batch, and the threads start here.
    parallel_for(x.rows, single_threaded_ ? 2e4 : 0,
                 [&](size_t row) { assess(x[row], accuracy, false, values + row * width); });
    for (size_t row = 0; row < x.rows; ++row, values += width) {
        if (single_threaded_) assess(x[row], accuracy, true, values);
        write_constraints(values, nullptr, g + row * constraints());
    }
}

void Synthesis::write_constraints(const double* values, const BuiltValues* built, double* g) const {
    for (const Limit& limit : requirements_) {
        for (const auto& [sign, bound] : {std::pair(-1.0, limit.low), {1.0, limit.high}}) {
            if (std::isinf(bound)) continue;
            const double value =
                built != nullptr && yield_ && is_exposed(limit.column)
                    ? built->joint(limit.column, sign, bound, requirements_, yield_->share)
                    : values[limit.column];
            *g++ =
                (sign > 0 ? value - bound : bound - value) / unit_of(terms_[limit.column], bound);
        }
    }
}

BuiltValues Synthesis::build(ConstRow x, size_t trials) const {
    const Yield& own = *yield();
    Array array;
    space_->decode(x, array);
    const std::vector<SharedMetric> exposed(
        metrics_.begin(), metrics_.begin() + static_cast<std::ptrdiff_t>(own.exposed));
    return BuiltValues(measure_faulty_copies(array, exposed, own.errors, trials, own.seed));
}

double Synthesis::measure_built(ConstRow x, size_t trials, double* values, double* g) const {
    const Yield& own = *yield();
    const BuiltValues built = build(x, trials);
    for (size_t i = 0; i < own.exposed; ++i) values[i] = built.kept(i, own.signs[i], own.share);
    Array array;
    space_->decode(x, array);
    make_virtual(array);
    PatternWorkspace patterns;
    for (size_t i = own.exposed; i < metrics_.size(); ++i)
        values[i] = metrics_[i]->value(patterns.load(array, kReport));
    write_constraints(values, &built, g);
    return built.passing(requirements_);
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
