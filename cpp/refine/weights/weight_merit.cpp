#include "refine/weights/weight_merit.hpp"

#include <map>

#include "metrics/worst_case.hpp"
#include "refine/matrix_free.hpp"

namespace beamfront {
namespace {

constexpr double kHalfPowerLevel = -std::numbers::ln2;
constexpr size_t kMostConditions = 24;
// A null is a sum of few fields, and gains nothing from a sharper norm.
constexpr double kMostNullOrder = 128;

double log_power(const Scale& scale, double value) {
    return 2 * std::log(std::clamp(scale.level_of(value), 1e-15, 1e15));
}

// Such a bound is dear to sample, and seldom reached.
bool only_holds_peak(const Terms& terms) {
    const auto* bound = terms.as<FieldBound>();
    const auto* floor = terms.as<FieldFloor>();
    return bound != nullptr ? bound->holds_beam()
                            : floor != nullptr && floor->ratio == FieldFloor::Ratio::kOvershoot;
}

}  // namespace

void chain(std::span<const Complex> by_gain, std::span<const Complex> slopes, Row by_variable) {
    for (size_t k = 0; k < by_gain.size(); ++k) {
        by_variable[k] = slopes.empty() ? by_gain[k].real() : inner(by_gain[k], slopes[k]);
        if (slopes.empty()) by_variable[by_gain.size() + k] = by_gain[k].imag();
    }
}

void WeightMerit::Term::combine() {
    smooth = -kInfinity;
    for (const LevelRatio& ratio : ratios) smooth = std::max(smooth, ratio.level());
    if (ratios.size() == 1) return;
    double total = 0;
    for (const LevelRatio& ratio : ratios) total += std::exp(order * (ratio.level() - smooth));
    smooth += std::log(total) / order;
}

WeightMerit::WeightMerit(const Array& sites, const GainMap& map,
                         std::span<const Criterion> criteria)
    : sites_(sites), map_(map), criteria_(criteria) {
    for (const Criterion& criterion : criteria) {
        const Terms& terms = *criterion.terms;
        if (!TermSampler::follows(terms)) continue;
        Term& term = terms_.emplace_back();
        term.criterion = &criterion;
        term.objective = &criterion == criteria.data();
        term.direction = terms.scale.inverse ? -criterion.sign : criterion.sign;
        term.bound = terms.as<HalfPowerWidth>() != nullptr
                         ? kHalfPowerLevel
                         : log_power(terms.scale, criterion.bound);
        term.null =
            terms.as<FieldBound>() != nullptr && terms.as<FieldBound>()->null && term.direction > 0;
        term.dormant = !term.objective && only_holds_peak(terms);
        // A ripple of a fraction of a dB needs a sharper norm and a stiffer wall than a sidelobe.
        if (terms.as<FieldFloor>() != nullptr || terms.as<TwinLobes>() != nullptr ||
            only_holds_peak(terms))
            term.sharpness = term.objective ? 4 : std::clamp(1 / std::abs(term.bound), 1.0, 10.0);
        term.stiffness = term.null ? 0.1 : 5 * term.sharpness;
        const Conditions* conditions = criterion.metric->conditions();
        term.conditions =
            conditions == nullptr ? std::vector<Condition>(1) : conditions->grid(1, 4, 1);
        term.conditions.resize(std::min(term.conditions.size(), kMostConditions / 2));
    }
}

void WeightMerit::build(std::span<const Complex> gains) {
    design_ = sites_;
    design_.basis = nullptr;
    for (size_t n = 0; n < design_.size(); ++n) {
        if (map_.of_site[n] < gains.size()) design_.weights[n] *= gains[map_.of_site[n]];
    }
}

void WeightMerit::sample(std::span<const Complex> gains, double order, bool fine, double widening) {
    build(gains);
    sets_.clear();
    Array sites, design;
    PatternWorkspace own_patterns;
    TermSampler plain(map_, sites_, patterns_.load(design_, kCheck), sets_);
    plain.choose_reference(criteria_, fine);
    for (Term& term : terms_) {
        term.ratios.clear();
        term.tops.resize(term.conditions.size());
        term.order = term.null ? std::min(order, kMostNullOrder) : order * term.sharpness;
        const Criterion& criterion = *term.criterion;
        const Conditions* conditions = criterion.metric->conditions();
        if (criterion.terms->as<HalfPowerWidth>() != nullptr)
            term.width = radians(term.objective
                                     ? criterion.metric->value(own_patterns.load(design_, kSearch))
                                     : criterion.bound);
        const size_t first = sets_.size();
        for (size_t k = 0; k < term.conditions.size() && !term.dormant; ++k) {
            const TermSampler::Request request{&term.tops[k], fine, widening, term.width};
            if (conditions == nullptr) {
                term.ratios = plain.sample(*criterion.terms, request);
                continue;
            }
            conditions->apply(sites_, term.conditions[k], sites);
            conditions->apply(design_, term.conditions[k], design);
            TermSampler sampler(map_, sites, own_patterns.load(design, kCheck), sets_);
            sampler.choose_reference(criteria_, fine);
            std::ranges::copy(sampler.sample(criterion.metric->terms(design), request),
                              std::back_inserter(term.ratios));
        }
        for (size_t k = first; k < sets_.size(); ++k) {
            if (std::abs(sets_[k].order) == TermSampler::kExtreme)
                sets_[k].order = std::copysign(term.order, sets_[k].order);
        }
    }
}

// A beam is taken to be a Gaussian, whose level at a fixed angle then says how wide it is.
double WeightMerit::true_level(Term& term, Pattern& pattern, const Accuracy& accuracy) {
    const Criterion& criterion = *term.criterion;
    double value = 0;
    if (const auto* worst = dynamic_cast<const WorstCase*>(criterion.metric)) {
        const WorstCase::Found found = worst->find(design_, accuracy);
        const auto is_near = [&](const Condition& known) {
            return length(direction(known.theta, known.phi) -
                          direction(found.at.theta, found.at.phi)) +
                       std::abs(known.frequency - found.at.frequency) <
                   1e-3;
        };
        if (term.conditions.size() < kMostConditions * (sites_.view.is_cut() ? 4 : 1) &&
            std::ranges::none_of(term.conditions, is_near))
            term.conditions.push_back(found.at);
        value = found.value;
    } else {
        value = criterion.metric->value(pattern);
    }
    return criterion.terms->as<HalfPowerWidth>() != nullptr
               ? kHalfPowerLevel * square(term.width / radians(value))
               : log_power(criterion.terms->scale, value);
}

WeightMerit::Standing WeightMerit::calibrate(std::span<const Complex> gains,
                                             const Accuracy& accuracy) {
    // A null that is asked for at once drags the rest of the pattern out of shape.
    constexpr double kMostPerRound = 5;
    evaluate(gains);
    build(gains);
    Pattern& pattern = patterns_.load(design_, accuracy);
    Standing standing;
    for (Term& term : terms_) {
        const double level = true_level(term, pattern, accuracy),
                     excess = term.direction * (level - term.bound);
        if (term.objective) {
            standing.objective =
                term.direction *
                (term.width > 0 ? std::log(term.width) - std::log(-level) / 2 : level);
            continue;
        }
        standing.excess = std::max(standing.excess, excess);
        term.dormant = term.dormant && excess < -0.2 * std::abs(term.bound);
        const double room = term.bound > 0 ? std::min(margin_, term.bound / 2) : margin_;
        term.aim = term.null ? std::max(term.bound - 10 * room, level - kMostPerRound)
                             : term.bound - term.direction * room;
        if (!term.ratios.empty()) term.lift = level - term.smooth;
    }
    return standing;
}

void WeightMerit::update_prices() {
    for (Term& term : terms_) {
        if (term.objective || term.ratios.empty()) continue;
        const double excess = term.null ? std::expm1(term.excess() / 2) : term.excess();
        term.price = std::max(0.0, term.price + term.stiffness * excess);
        if (excess > 2e-4 && excess > term.last_excess / 3)
            term.stiffness = std::min(2 * term.stiffness, 1e5);
        term.last_excess = excess > 0 ? excess : kInfinity;
    }
}

double WeightMerit::evaluate(std::span<const Complex> gains) {
    const size_t run = map_.run();
    first_.assign(2 * run, 0);
    second_.assign(2 * run, 0);
    for (size_t k = 0; k <= gains.size(); ++k) {
        const Complex gain = k < gains.size() ? gains[k] : 1;
        first_[k] = second_[run + k] = gain.real();
        second_[k] = gain.imag();
        first_[run + k] = -gain.imag();
    }
    for (LevelSet& set : sets_) set.evaluate(first_, second_);
    double merit = 0;
    for (Term& term : terms_) {
        term.slope = term.bend = 0;
        if (term.ratios.empty()) continue;
        term.combine();
        if (term.objective) {
            merit += term.direction * term.smooth;
            term.slope = term.direction;
            continue;
        }
        // A null's wall is on its field, which is linear in the gains.
        const double size = term.null ? std::exp(std::min(term.excess(), 80.0) / 2) : 0;
        const double force =
            std::max(0.0, term.price + term.stiffness * (term.null ? size - 1 : term.excess()));
        const double rate = term.null ? size / 2 : term.direction;
        merit += square(force) / (2 * term.stiffness);
        term.slope = force * rate;
        if (force > 0) term.bend = term.stiffness * square(rate) + force * size / 4;
    }
    return merit;
}

void WeightMerit::derivatives(std::span<const Complex> slopes, std::vector<Complex>& by_gain,
                              Curvature* curvature) {
    struct Use {
        double factor = 0;
        std::vector<Complex> gradient;
    };
    std::map<const LevelSet*, Use> uses;
    const auto gradient_of = [&](const LevelSet* set,
                                 double factor) -> const std::vector<Complex>& {
        Use& use = uses[set];
        if (use.gradient.empty()) set->gradient(use.gradient);
        use.factor += factor;
        return use.gradient;
    };
    const auto add_square = [&](double factor, std::span<const Complex> gradient) {
        if (curvature != nullptr && factor != 0) chain(gradient, slopes, curvature->add(factor));
    };
    by_gain.assign(map_.count, 0);
    std::vector<Complex> own(map_.count), total;
    for (const Term& term : terms_) {
        if (term.slope == 0) continue;
        total.assign(map_.count, 0);
        const double sharp = term.ratios.size() > 1 ? term.slope * term.order : 0;
        for (const LevelRatio& ratio : term.ratios) {
            const double share = std::exp(term.order * (ratio.level() - term.smooth));
            if (share < 1e-7) continue;
            const std::vector<Complex>&over = gradient_of(ratio.over, term.slope * share),
                  &under = gradient_of(ratio.under, -term.slope * share);
            for (size_t k = 0; k < own.size(); ++k)
                total[k] += share * (own[k] = over[k] - under[k]);
            add_square(sharp * share, own);
        }
        for (size_t k = 0; k < total.size(); ++k) by_gain[k] += term.slope * total[k];
        add_square(term.bend - sharp, total);
    }
    for (const LevelSet& set : sets_) {
        const auto use = uses.find(&set);
        if (curvature == nullptr || use == uses.end()) continue;
        set.add_curvature(use->second.factor, slopes, *curvature);
        add_square(-use->second.factor * set.order, use->second.gradient);
    }
}

}  // namespace beamfront
