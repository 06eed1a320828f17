#include "refine/sampled_merit.hpp"

#include "refine/window_samples.hpp"

namespace beamfront {
namespace {

// A null's level swings by tens of dB in one step, so its penalty is softer and smoother.
constexpr double kStiffness = 10, kNullStiffness = 0.1;
constexpr unsigned kNullExponent = 16;

constexpr double kHalfPower = -std::numbers::ln2 / 2;
// Interpolation in single precision holds nulls down to about -85 dB.
constexpr double kDeepestInterpolated = 6e-5;
constexpr unsigned kAnyExponent = 1U << 20U;

bool is_main_lobe_bound(const Terms& terms) {
    const auto* bound = terms.as<FieldBound>();
    return bound != nullptr && bound->holds_beam();
}

double log_level(const Scale& scale, double value) {
    return std::log(std::clamp(scale.level_of(value), 1e-15, 1e15));
}

// How many times wider than the design's own beam the widest under a metric's conditions is.
double widening_of(const Criterion& criterion, Pattern& pattern) {
    if (criterion.metric->conditions() == nullptr) return 1;
    const HalfPowerWidth& planes = *criterion.terms->as<HalfPowerWidth>();
    const double own = std::max(planes.elevation ? pattern.half_power(false).width : 0,
                                planes.across ? pattern.half_power(true).width : 0);
    return radians(criterion.metric->value(pattern)) / own;
}

// A soft maximum of the weights' magnitudes over a soft minimum.
double log_amplitude_ratio(const Array& array, double exponent, std::vector<double>& slopes) {
    Span span{kInfinity, -kInfinity};
    std::vector<double> logs(array.size());
    for (size_t n = 0; n < array.size(); ++n) {
        if (array.radiates(n)) span.include(logs[n] = std::log(array.input_power(n)));
    }
    slopes.assign(array.size(), 0);
    double ratio = span.width() / 2;
    for (const double side : {1.0, -1.0}) {
        const auto term = [&](size_t n) {
            return array.radiates(n)
                       ? std::exp(side * exponent * (logs[n] - (side > 0 ? span.high : span.low)))
                       : 0;
        };
        double sum = 0;
        for (size_t n = 0; n < array.size(); ++n) sum += term(n);
        for (size_t n = 0; n < array.size(); ++n)
            slopes[n] += side * term(n) / (sum * array.input_power(n) + 1e-300);
        ratio += std::log(sum) / (2 * exponent);
    }
    return ratio;
}

}  // namespace

bool SampledMerit::follows(const Terms& terms) {
    return terms.as<FieldBound>() != nullptr || terms.as<MeanPower>() != nullptr ||
           terms.as<HalfPowerWidth>() != nullptr || terms.as<AmplitudeRatio>() != nullptr;
}

SampledMerit::SampledMerit(std::span<const Criterion> criteria, bool discrete)
    : discrete_(discrete) {
    for (const Criterion& criterion : criteria) {
        const Terms& terms = *criterion.terms;
        const auto* planes = terms.as<HalfPowerWidth>();
        for (const bool across : {false, true}) {
            if (!follows(terms) ||
                (planes == nullptr ? across : !(across ? planes->across : planes->elevation)))
                continue;
            Term& term = terms_.emplace_back();
            term.criterion = &criterion;
            term.objective = &criterion == criteria.data();
            term.across = across;
            term.direction = terms.scale.inverse ? -criterion.sign : criterion.sign;
            term.bound = planes != nullptr ? kHalfPower : log_level(terms.scale, criterion.bound);
            term.dormant = !term.objective && is_main_lobe_bound(terms);
            term.null = terms.as<FieldBound>() != nullptr && terms.as<FieldBound>()->null;
            term.stiffness = term.null ? kNullStiffness : kStiffness;
            term.price = !discrete ? 0 : term.null ? 1e-3 : 0.2;
        }
    }
}

bool SampledMerit::depends_on_design() const {
    const auto depends = [](const Term& term) {
        if (term.wakes) return true;
        const Terms& terms = *term.criterion->terms;
        const auto is_sidelobes = [](const FieldBound::Zone& zone) {
            return zone.region.kind == Region::Kind::kSidelobes;
        };
        if (const auto* bound = terms.as<FieldBound>())
            return std::ranges::any_of(bound->zones, is_sidelobes);
        if (const auto* mean = terms.as<MeanPower>())
            return mean->over == MeanPower::Over::kRegion && is_sidelobes({mean->region});
        return term.objective && terms.as<HalfPowerWidth>() != nullptr;
    };
    return std::ranges::any_of(terms_, depends);
}

void SampledMerit::sample(Pattern& pattern, const Array& sites, const SampledField::Traits& traits,
                          double density, double widening) {
    for (Term& term : terms_) term.norm.reset();
    SampledField::Traits wide = traits;
    for (const Term& term : terms_) {
        if (const Conditions* conditions = term.criterion->metric->conditions())
            wide.sine_reach = sine_reach_of(sites, *conditions);
    }
    field_ = std::make_unique<SampledField>(sites, wide, density);
    for (Term& term : terms_) {
        if (std::exchange(term.wakes, false)) term.dormant = false;
        if (!term.dormant) sample_term(term, pattern, widening);
    }
}

void SampledMerit::sample_term(Term& term, Pattern& pattern, double widening) {
    const Terms& terms = *term.criterion->terms;
    const Array& array = pattern.array();
    const View& view = array.view;
    const auto* bound = terms.as<FieldBound>();
    const auto* mean = terms.as<MeanPower>();
    const Element element = array.element->in(bound != nullptr  ? bound->polarization
                                              : mean != nullptr ? mean->polarization
                                                                : Polarization::kTotal);
    const auto gain = [&](Vec3 toward) { return element.power(toward); };
    term.relative = terms.as<AmplitudeRatio>() == nullptr &&
                    (bound != nullptr  ? bound->reference
                     : mean != nullptr ? mean->reference
                                       : Reference::kPeak) != Reference::kNothing;
    if (terms.as<AmplitudeRatio>() != nullptr ||
        (mean != nullptr && mean->over == MeanPower::Over::kWeights))
        return;

    const bool deep = term.null && (term.objective || term.bound < std::log(kDeepestInterpolated));
    term.norm = std::make_unique<SampledNorm>(*field_, deep);
    SampledNorm& norm = *term.norm;
    if (bound != nullptr) {
        term.most_exponent = !bound->worst || (term.null && discrete_) ? 1
                             : term.null                               ? kNullExponent
                                                                       : kAnyExponent;
        if (term.criterion->metric->conditions() != nullptr && !is_main_lobe_bound(terms)) {
            sample_windows(*term.criterion->metric, pattern, *field_, widening, norm);
            return norm.finish();
        }
        for (const Vec3 point : bound->points) norm.add_point(point, gain(point));
        for (const auto& [region, limit_db] : bound->zones) {
            const double factor = std::pow(10, -limit_db / 10);
            // No level is above the peak, so a zone that may reach it holds by itself.
            if (!term.objective && term.direction > 0 && bound->reference == Reference::kPeak &&
                !region.profile && 2 * term.bound - std::log(factor) > -1e-9)
                continue;
            const RegionMask mask(pattern, searched_region(region, bound->polarization, pattern),
                                  field_->spacing(), widening);
            norm.add_region(mask, view, term.null, true, [&](Vec3 toward) {
                return factor * mask.placed().emphasis(toward) * gain(toward);
            });
        }
    } else if (mean != nullptr) {
        // A sample of (u, v) stands for more solid angle, or angle, the nearer it is to the
        // horizon.
        const bool sphere = mean->over == MeanPower::Over::kSphere,
                   by_sine = view.is_cut() ? !sphere : field_->has_grid();
        const auto weight = [&](Vec3 toward) {
            const double height = dot(toward, view.normal);
            const double behind = sphere && view.kind == View::Kind::kFront
                                      ? gain(toward - 2 * height * view.normal)
                                      : 0;
            return (gain(toward) + behind) /
                   (by_sine ? std::max(std::abs(height), std::sqrt(field_->spacing() / 2)) : 1);
        };
        norm.add_region({pattern, sphere ? Region{Region::Kind::kEverywhere} : mean->region,
                         field_->spacing(), widening},
                        view, false, false, weight);
    } else {
        term.width = term.objective
                         ? pattern.half_power(term.across).width
                         : radians(term.criterion->bound) / widening_of(*term.criterion, pattern);
        for (const Vec3 edge : beam_edges(array, pattern.beam(), term.width, term.across)) {
            if (view.shows(edge)) norm.add_point(edge, gain(edge) / 2);
        }
    }
    norm.finish();
}

double SampledMerit::smooth_level(Term& term, const Array& array) {
    const double gain = array.element->power(array.aim.value_or(array.view.normal));
    const double reference =
        term.relative ? std::log(gain * power_of(field_->beam()) + 1e-300) / 2 : 0;
    if (term.norm)
        return term.norm->empty()
                   ? -30
                   : term.norm->log_norm(std::min(exponent_, term.most_exponent)) - reference;
    if (const auto* mean = term.criterion->terms->as<MeanPower>())
        return std::log(mean->factor * array.weight_power()) / 2 - reference;
    return log_amplitude_ratio(array, exponent_, ratio_slopes_);
}

double SampledMerit::evaluate(const Array& array) {
    if (!field_->evaluate(array)) return kInfinity;
    double merit = 0;
    for (Term& term : terms_) {
        term.slope = 0;
        if (term.dormant) continue;
        term.smooth = smooth_level(term, array);
        const double excess = term.excess() + margin_;
        if (term.objective) {
            merit += term.direction * term.smooth;
            term.slope = term.direction;
        } else if (discrete_) {
            // A null's price is on its power, in which a step of any size has an exact model.
            term.slope =
                term.direction * term.price * (term.null ? std::exp(2 * std::min(excess, 6.0)) : 1);
        } else {
            const double force = std::max(0.0, term.price + term.stiffness * excess);
            merit += square(force) / (2 * term.stiffness);
            term.slope = term.direction * force;
        }
    }
    return merit;
}

void SampledMerit::set_cotangents(SampledNorm::Derivative which) {
    bool grid_is_set = false;
    for (Term& term : terms_) {
        // Raising a level has no curvature to keep a search in check, so it gets none.
        const double factor =
            which == SampledNorm::Derivative::kSlopeR ? term.slope : std::max(term.slope, 0.0);
        if (term.norm && !term.norm->empty()) term.norm->add_derivative(which, factor, grid_is_set);
    }
    if (!grid_is_set) field_->grid().cotangents.assign(field_->grid().values.size());
}

void SampledMerit::gradient(const Array& array, std::span<Vec3> by_position,
                            std::span<Complex> by_weight) {
    set_cotangents(SampledNorm::Derivative::kSlopeR);
    field_->pull_back(array, by_position, by_weight);
    if (by_weight.empty()) return;
    double on_beam = 0, on_power = 0, on_ratio = 0;
    for (const Term& term : terms_) {
        if (term.relative && !(term.norm && term.norm->empty())) on_beam += term.slope;
        if (!term.norm && !discrete_)
            (term.criterion->terms->as<MeanPower>() != nullptr ? on_power : on_ratio) += term.slope;
    }
    const Complex beam = on_beam * field_->beam() / (power_of(field_->beam()) + 1e-300);
    if (on_power != 0) on_power /= array.weight_power();
    for (size_t n = 0; n < by_weight.size(); ++n) {
        const double own = on_power + (on_ratio != 0 ? on_ratio * ratio_slopes_[n] : 0);
        by_weight[n] += own * array.weights[n] - times(beam, std::conj(field_->beam_terms()[n]));
    }
}

void SampledMerit::take_curvature(SampledNorm::Derivative which, bool real_parts_only,
                                  SampledField::Spectrum& into) {
    set_cotangents(which);
    field_->take_spectrum(into, real_parts_only);
}

SampledMerit::Estimate SampledMerit::estimate() {
    Estimate found{0, -kInfinity};
    for (Term& term : terms_) {
        if (term.dormant) continue;
        const auto* bound = term.criterion->terms->as<FieldBound>();
        if (bound != nullptr && bound->worst && !term.norm->empty())
            term.lift = term.norm->log_highest() - term.norm->last_log_norm();
        if (term.objective) {
            found.objective += term.direction * (term.smooth + term.lift);
        } else {
            found.excess = std::max(found.excess, term.excess());
        }
    }
    return found;
}

void SampledMerit::follow_peaks() {
    for (Term& term : terms_) {
        if (term.norm && term.most_exponent == kAnyExponent) term.norm->follow_peaks();
    }
}

void SampledMerit::favour_high_points(double rate) {
    for (Term& term : terms_) {
        if (term.norm && term.most_exponent == kAnyExponent) term.norm->favour_high_points(rate);
    }
}

void SampledMerit::update_prices() {
    for (Term& term : terms_) {
        if (term.objective || term.dormant) continue;
        const double excess = term.excess() + margin_;
        if (discrete_) {
            // These hold a bound in about half of the steps, which keeps the search on its edge.
            term.price =
                std::clamp(term.price * (excess > 0 ? 1.1 : 0.92), term.null ? 1e-9 : 1e-3, 100.0);
            continue;
        }
        term.price = std::max(0.0, term.price + term.stiffness * excess);
        if (excess > 1e-3 && excess > term.last_excess / 2)
            term.stiffness = std::min(1.5 * term.stiffness, 1e4);
        term.last_excess = excess > 0 ? excess : kInfinity;
    }
}

// A beam is taken to be a Gaussian, whose level at a fixed angle then says how wide it is.
double SampledMerit::true_level(const Term& term, Pattern& pattern) {
    const Criterion& criterion = *term.criterion;
    if (criterion.terms->as<HalfPowerWidth>() != nullptr &&
        criterion.metric->conditions() != nullptr)
        return kHalfPower *
               square(radians(criterion.bound) /
                      (widening_of(criterion, pattern) * pattern.half_power(term.across).width));
    if (criterion.terms->as<HalfPowerWidth>() != nullptr)
        return kHalfPower * square(term.width / pattern.half_power(term.across).width);
    return log_level(criterion.terms->scale, criterion.metric->value(pattern));
}

bool SampledMerit::calibrate(Pattern& pattern) {
    constexpr double kNear = 0.02;
    bool met = true;
    for (Term& term : terms_) {
        if (term.objective) continue;
        const double level = true_level(term, pattern),
                     excess = term.direction * (level - term.bound);
        met = met && excess <= 1e-12;
        if (term.dormant) {
            term.wakes = excess > -kNear;
        } else if (!term.norm || !term.norm->empty()) {
            term.correction = level - term.smooth - term.lift;
        }
    }
    return met;
}

}  // namespace beamfront
