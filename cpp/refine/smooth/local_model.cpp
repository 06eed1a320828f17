#include "refine/smooth/local_model.hpp"

#include "refine/smooth/quadratic.hpp"
#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

using Kind = Metric::Kind;

// Lobes below this share of the highest one's power are unlikely to matter within one step.
constexpr double kRelevantShare = 0.02;
constexpr size_t kBandPoints = 7;

const LocalModel::Piece& highest_piece(const LocalModel& model) {
    return *std::ranges::max_element(
        model.pieces, {}, [&](const LocalModel::Piece& piece) { return model.value(piece, {}); });
}

// Only the highest piece holds a maximum up, so raising a metric means raising that piece.
void negate(LocalModel& model) {
    const LocalModel::Piece top = highest_piece(model);
    std::vector<double> factors, gradient(model.gradients.columns());
    model.tangent(top, {}, factors);
    for (size_t i = 0; i < top.count; ++i)
        add_scaled(gradient, -factors[i], model.gradients[top.first + i]);
    model.values = {-model.value(top, {})};
    model.gradients = Matrix({gradient.data(), 1, gradient.size()});
    model.pieces = {{0, 1, 0, {}}};
}

}  // namespace

double LocalModel::value(const Piece& piece, ConstRow step) const {
    const auto row = [&](size_t i) { return values[i] + dot(step, gradients[i]); };
    if (piece.group == 0) return row(piece.first);
    double total = 0;
    for (size_t begin = piece.first; begin < piece.first + piece.count; begin += piece.group) {
        double squares = 0;
        for (size_t i = begin; i < begin + piece.group; ++i) squares += square(row(i));
        total += std::sqrt(squares);
    }
    return total;
}

void LocalModel::tangent(const Piece& piece, ConstRow step, std::vector<double>& factors) const {
    if (piece.group == 0) return factors.push_back(1);
    for (size_t begin = piece.first; begin < piece.first + piece.count; begin += piece.group) {
        for (size_t i = begin; i < begin + piece.group; ++i)
            factors.push_back(values[i] + dot(step, gradients[i]));
        const Row group = Row(factors).last(piece.group);
        const double size = std::sqrt(dot(group, group)) + 1e-300;
        for (double& factor : group) factor /= size;
    }
}

const LocalModel::Piece* LocalModel::counterpart(const Piece& other) const {
    const Piece* nearest = nullptr;
    for (const Piece& piece : pieces) {
        if (piece.count != other.count || piece.group != other.group) continue;
        const Vec3 gap = piece.where - other.where,
                   best = nearest == nullptr ? Vec3{} : nearest->where - other.where;
        if (nearest == nullptr || dot(gap, gap) < dot(best, best)) nearest = &piece;
    }
    return nearest;
}

double LocalModel::steepness() const {
    const Piece& top = highest_piece(*this);
    double steepest = 0;
    for (size_t i = top.first; i < top.first + top.count; ++i)
        steepest = std::max(steepest, dot(gradients[i], gradients[i]));
    return std::sqrt(steepest);
}

void Modeller::move_to(ConstRow x) {
    x_.assign(x.begin(), x.end());
    space_.decode(x, array_);
    pattern_ = &patterns_.load(array_, kGradient);
    peak_gradient_.clear();
}

double Modeller::value(const Criterion& criterion) {
    return criterion.sign * linearized(*criterion.metric, measure(*criterion.metric, *pattern_));
}

Row Modeller::add_row(LocalModel& model, double value) const {
    model.values.push_back(value);
    model.gradients.resize(model.values.size(), space_.size());
    const Row row = model.gradients[model.values.size() - 1];
    std::ranges::fill(row, 0);
    return row;
}

// Adds `scale` times the gradient of the power in a fixed direction, and returns that power. At a
// maximum, that the lobe moves makes no difference to first order.
double Modeller::add_power_gradient(Vec3 toward, double scale, Row into) {
    const double gain = array_.element->power(toward);
    double power = 0;
    for (size_t port = 0; port < array_.ports; ++port) {
        const Complex field = space_.factor_gradient(array_, toward, port, gradient_);
        power += gain * power_of(field);
        for (size_t i = 0; i < into.size(); ++i)
            into[i] += 2 * scale * gain * inner(field, gradient_[i]);
    }
    return power;
}

void Modeller::add_field_rows(LocalModel& model, Vec3 toward, double scale) {
    scale *= std::sqrt(array_.element->power(toward));
    for (size_t port = 0; port < array_.ports; ++port) {
        const Complex field = space_.factor_gradient(array_, toward, port, gradient_);
        for (const Complex part : {Complex(scale, 0), Complex(0, scale)}) {
            const Row row = add_row(model, inner(part, field));
            for (size_t i = 0; i < row.size(); ++i) row[i] = inner(part, gradient_[i]);
        }
    }
}

void Modeller::model_level(const Metric& metric, LocalModel& model) {
    const double unit = metric.normalized ? 1 / std::sqrt(pattern_->peak().power) : 1;
    const size_t rows = 2 * array_.ports;
    const auto add_null = [&](Vec3 toward) {
        if (metric.worst) model.pieces.push_back({model.values.size(), rows, rows, toward});
        add_field_rows(model, toward, unit);
    };
    for (const Metric::Point& point : metric.points) add_null(point.direction);
    for (const auto& [region, limit_db] : metric.zones) {
        const std::span<const Lobe> lobes =
            pattern_->lobes(region, metric.worst ? kRelevantShare : 1);
        if (!metric.worst) {
            if (!lobes.empty()) add_null(std::ranges::max(lobes, {}, &Lobe::power).direction);
            continue;
        }
        const double scale = unit * std::pow(10, -limit_db / 20);
        for (const Lobe& lobe : lobes) {
            if (metric.kind == Kind::kNullDepth) {
                add_null(lobe.direction);
            } else if (lobe.power > 0) {
                const double field = std::sqrt(lobe.power);
                model.pieces.push_back({model.values.size(), 1, 0, lobe.direction});
                add_power_gradient(lobe.direction, scale / (2 * field),
                                   add_row(model, scale * field));
            }
        }
        // The lobes within a null come and go as it deepens, so fixed directions steady the model.
        for (size_t k = 0;
             metric.kind == Kind::kNullDepth && array_.frame.dimensions == 1 && k < kBandPoints;
             ++k) {
            const double share = (real(k) + 1) / (kBandPoints + 1);
            add_null(array_.frame.in_cut(
                std::sin(std::lerp(region.theta_from, region.theta_to, share))));
        }
    }
    const size_t count = model.values.size();
    if (!metric.worst && count > 0)
        model.pieces.push_back({0, count, metric.normalized ? rows : count, {}});
    for (size_t i = 0; metric.normalized && i < count; ++i)
        add_scaled(model.gradients[i], -model.values[i] / 2, peak_gradient_);
}

void Modeller::model_mean(const Metric& metric, LocalModel& model) {
    pattern_->mean_nodes(metric.zones[0].region, !metric.normalized, nodes_);
    const Row row = add_row(model, measure(metric, *pattern_));
    model.pieces.push_back({0, 1, 0, {}});
    double total = 0;
    for (size_t k = 0; k < nodes_.weights.size(); ++k)
        total +=
            nodes_.weights[k] * add_power_gradient(nodes_.directions[k], nodes_.weights[k], row);
    for (size_t i = 0; metric.normalized && total > 0 && i < row.size(); ++i)
        row[i] = 10 / std::numbers::ln10 * (row[i] / total - peak_gradient_[i]);
}

// Each half-power point moves outward by the change in its level over the slope of the flank.
void Modeller::model_beamwidth(const Metric& metric, LocalModel& model) {
    const bool line = array_.frame.dimensions == 1;
    const Lobe peak = pattern_->peak();
    for (const bool across : {false, true}) {
        if (across ? line || !metric.across : !line && !metric.elevation) continue;
        const HalfPower beam = pattern_->half_power(across);
        model.pieces.push_back({model.values.size(), 1, 0, across ? kX : kY});
        const Row row = add_row(model, degrees(beam.width));
        const double nudge = 1e-4 * beam.width;
        for (const Vec3 point : {beam.before, beam.after}) {
            const Vec3 away = dot(point, peak.direction) * point - peak.direction;
            if (length(away) < 1e-12) continue;
            const double fall = pattern_->power_at(turned(point, unit(away), -nudge)) -
                                pattern_->power_at(turned(point, unit(away), nudge));
            if (fall <= 1e-9 * peak.power) continue;
            const double scale = degrees(2 * nudge / fall);
            add_power_gradient(point, scale, row);
            add_scaled(row, -scale * peak.power / 2, peak_gradient_);
        }
    }
}

void Modeller::model_by_differences(const Metric& metric, LocalModel& model) {
    const double here = measure(metric, *pattern_);
    const Row row = add_row(model, here);
    model.pieces.push_back({0, 1, 0, {}});
    std::vector<double> x = x_;
    for (size_t i = 0; i < x.size() && metric.kind != Kind::kElementCount; ++i) {
        const double range = space_.upper[i] - space_.lower[i];
        if (range == 0) continue;
        if (x.size() > 50) poll();
        const double step = (x[i] - space_.lower[i] < range / 2 ? 1e-7 : -1e-7) * range;
        x[i] += step;
        space_.decode(x, nearby_);
        row[i] = (measure(metric, nearby_patterns_.load(nearby_, kGradient)) - here) / step;
        x[i] = x_[i];
    }
}

void Modeller::model(const Criterion& criterion, LocalModel& model) {
    const Metric& metric = *criterion.metric;
    model.pieces.clear();
    model.values.clear();
    const Lobe peak = pattern_->peak();
    if (peak_gradient_.empty()) {
        peak_gradient_.assign(space_.size(), 0);
        if (peak.power > 0) add_power_gradient(peak.direction, 1 / peak.power, peak_gradient_);
    }
    const bool radiates = peak.power > 0;
    if (radiates && metric.is_level()) {
        model_level(metric, model);
    } else if (radiates && metric.kind == Kind::kMeanSidelobe) {
        model_mean(metric, model);
    } else if (radiates && metric.kind == Kind::kBeamwidth) {
        model_beamwidth(metric, model);
    } else {
        model_by_differences(metric, model);
    }
    if (model.pieces.empty()) {
        model.pieces.push_back({model.values.size(), 1, 0, {}});
        add_row(model, 0);
    }
    for (size_t row = 0; row < model.values.size(); ++row) {
        for (size_t i = 0; i < space_.size(); ++i)
            model.gradients[row][i] *= space_.upper[i] - space_.lower[i];
    }
    if (criterion.sign < 0) negate(model);
}

}  // namespace beamfront
