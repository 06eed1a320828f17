#include "refine/smooth/local_model.hpp"

#include "refine/smooth/quadratic.hpp"
#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

// Lobes below this share of the highest one's power are unlikely to matter within one step.
constexpr double kRelevantShare = 0.02;
constexpr size_t kBandPoints = 7;
// So many of the strongest weights are paired with so many of the weakest.
constexpr size_t kExtremeWeights = 24;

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
    for (std::vector<double>& gradient : log_gradients_) gradient.clear();
}

double Modeller::value(const Criterion& criterion) { return criterion.on(*pattern_); }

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

Row Modeller::add_piece(LocalModel& model, double value, Vec3 where) const {
    model.pieces.push_back({model.values.size(), 1, 0, where});
    return add_row(model, value);
}

const std::vector<double>& Modeller::log_gradient(Reference reference) {
    std::vector<double>& gradient = log_gradients_[static_cast<size_t>(reference)];
    if (!gradient.empty()) return gradient;
    gradient.assign(space_.size(), 0);
    const double power = power_of(reference, *pattern_);
    if (reference != Reference::kNothing && power > 0)
        add_power_gradient(
            reference == Reference::kPeak ? pattern_->peak().direction : pattern_->beam(),
            1 / power, gradient);
    return gradient;
}

void Modeller::model_bound(const FieldBound& bound, LocalModel& model) {
    const bool normalized = bound.reference != Reference::kNothing;
    const double unit = 1 / std::sqrt(std::max(power_of(bound.reference, *pattern_), 1e-300));
    const size_t rows = 2 * array_.ports;
    const auto add_null = [&](Vec3 toward) {
        if (bound.worst) model.pieces.push_back({model.values.size(), rows, rows, toward});
        add_field_rows(model, toward, unit);
    };
    for (const Vec3 point : bound.points) add_null(point);
    for (const auto& [region, limit_db] : bound.zones) {
        const std::span<const Lobe> lobes =
            pattern_->lobes(region, bound.worst ? kRelevantShare : 1);
        if (!bound.worst) {
            if (!lobes.empty()) add_null(std::ranges::max(lobes, {}, &Lobe::power).direction);
            continue;
        }
        const double scale = unit * std::pow(10, -limit_db / 20);
        for (const Lobe& lobe : lobes) {
            if (bound.null) {
                add_null(lobe.direction);
            } else if (lobe.power > 0) {
                const double field = std::sqrt(lobe.power);
                add_power_gradient(lobe.direction, scale / (2 * field),
                                   add_piece(model, scale * field, lobe.direction));
            }
        }
        // The lobes within a null come and go as it deepens, so fixed directions steady the model.
        const bool steadied = bound.null && pattern_->place(region).in_cut();
        for (size_t k = 0; steadied && k < kBandPoints; ++k) {
            const double share = (real(k) + 1) / (kBandPoints + 1);
            add_null(
                array_.view.in_cut(std::sin(std::lerp(region.theta_from, region.theta_to, share))));
        }
    }
    const size_t count = model.values.size();
    if (!bound.worst && count > 0)
        model.pieces.push_back({0, count, normalized ? rows : count, {}});
    for (size_t i = 0; normalized && i < count; ++i)
        add_scaled(model.gradients[i], -model.values[i] / 2, log_gradient(bound.reference));
}

void Modeller::model_mean(const MeanPower& mean, const Criterion& criterion, LocalModel& model) {
    const double value = criterion.metric->value(*pattern_);
    const Row row = add_piece(model, value);
    double total = 0;
    if (mean.over == MeanPower::Over::kWeights) {
        total = array_.weight_power();
        by_weight_ = array_.weights;
        for (Complex& slope : by_weight_) slope *= 2;
        space_.pull_back(array_, {}, by_weight_, row);
    } else {
        pattern_->mean_nodes(mean.region, mean.reference == Reference::kNothing, nodes_);
        for (size_t k = 0; k < nodes_.weights.size(); ++k)
            total += nodes_.weights[k] *
                     add_power_gradient(nodes_.directions[k], nodes_.weights[k], row);
    }
    const double slope = criterion.terms->scale.slope_at(value) / 2;
    const std::vector<double>& reference = log_gradient(mean.reference);
    for (size_t i = 0; total > 0 && i < row.size(); ++i)
        row[i] = slope * (row[i] / total - reference[i]);
}

// Each pair of a strong and a weak weight is a piece.
void Modeller::model_amplitudes(const Scale& scale, LocalModel& model) {
    std::vector<size_t> order;
    for (size_t n = 0; n < array_.size(); ++n) {
        if (array_.radiates(n)) order.push_back(n);
    }
    std::ranges::stable_sort(order, {}, [&](size_t n) { return array_.input_power(n); });
    const size_t count = std::min(kExtremeWeights, order.size()), ports = array_.ports;
    for (const size_t weak : std::span(order).first(count)) {
        for (const size_t strong : std::span(order).last(count)) {
            const double value =
                scale.value_of(std::sqrt(array_.input_power(strong) / array_.input_power(weak)));
            by_weight_.assign(array_.weights.size(), 0);
            for (const auto& [n, sign] : {std::pair(strong, 1.0), {weak, -1.0}}) {
                for (size_t i = n * ports; i < (n + 1) * ports; ++i)
                    by_weight_[i] +=
                        sign * scale.slope_at(value) * array_.weights[i] / array_.input_power(n);
            }
            space_.pull_back(array_, {}, by_weight_,
                             add_piece(model, value, {real(weak), real(strong), 0}));
        }
    }
}

// Each half-power point moves outward by the change in its level over the slope of the flank.
void Modeller::model_width(const HalfPowerWidth& planes, LocalModel& model) {
    const Lobe peak = pattern_->peak();
    for (const bool across : {false, true}) {
        if (!(across ? planes.across : planes.elevation)) continue;
        const HalfPower beam = pattern_->half_power(across);
        const Row row = add_piece(model, degrees(beam.width), across ? kX : kY);
        const double nudge = 1e-4 * beam.width;
        for (const Vec3 point : {beam.before, beam.after}) {
            const Vec3 away = dot(point, peak.direction) * point - peak.direction;
            if (length(away) < 1e-12) continue;
            const double fall = pattern_->power_at(turned(point, unit(away), -nudge)) -
                                pattern_->power_at(turned(point, unit(away), nudge));
            if (fall <= 1e-9 * peak.power) continue;
            const double scale = degrees(2 * nudge / fall);
            add_power_gradient(point, scale, row);
            add_scaled(row, -scale * peak.power / 2, log_gradient(Reference::kPeak));
        }
    }
}

void Modeller::model_by_differences(const Criterion& criterion, LocalModel& model) {
    const double here = criterion.sign * criterion.on(*pattern_);
    const Row row = add_piece(model, here);
    std::vector<double> x = x_;
    for (size_t i = 0; i < x.size() && !criterion.terms->counts_elements(); ++i) {
        const double range = space_.upper[i] - space_.lower[i];
        if (range == 0) continue;
        if (x.size() > 50) poll();
        const double step = (x[i] - space_.lower[i] < range / 2 ? 1e-7 : -1e-7) * range;
        x[i] += step;
        space_.decode(x, nearby_);
        row[i] = (criterion.sign * criterion.on(nearby_patterns_.load(nearby_, kGradient)) - here) /
                 step;
        x[i] = x_[i];
    }
}

void Modeller::model(const Criterion& criterion, LocalModel& model) {
    model.pieces.clear();
    model.values.clear();
    const Terms silent, &terms = pattern_->peak().power > 0 ? *criterion.terms : silent;
    const auto* mean = terms.as<MeanPower>();
    if (const auto* bound = terms.as<FieldBound>(); bound != nullptr && bound->is_plain()) {
        model_bound(*bound, model);
    } else if (mean != nullptr && mean->over != MeanPower::Over::kSphere &&
               mean->polarization == Polarization::kTotal) {
        model_mean(*mean, criterion, model);
    } else if (const auto* planes = terms.as<HalfPowerWidth>()) {
        model_width(*planes, model);
    } else if (terms.as<AmplitudeRatio>() != nullptr) {
        model_amplitudes(terms.scale, model);
    } else {
        model_by_differences(criterion, model);
    }
    if (model.pieces.empty()) add_piece(model, 0);
    for (size_t row = 0; row < model.values.size(); ++row) {
        for (size_t i = 0; i < space_.size(); ++i)
            model.gradients[row][i] *= space_.upper[i] - space_.lower[i];
    }
    if (criterion.sign < 0) negate(model);
}

}  // namespace beamfront
