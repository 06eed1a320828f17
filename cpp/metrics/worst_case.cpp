#include "metrics/worst_case.hpp"

#include "fields/response_sum.hpp"
#include "pattern/extremes.hpp"
#include "pattern/windows.hpp"
#include "pattern/workspace.hpp"
#include "runtime/cancel.hpp"

namespace beamfront {

namespace {

// Conditions are compared at this accuracy, and only the worst is measured in full.
constexpr Accuracy kCompare{5, 1e-7, false};

struct Suspect {
    double score;
    Condition at;
};

void keep_highest(std::vector<Suspect>& suspects, size_t most, double share) {
    std::ranges::stable_sort(suspects, std::greater{}, &Suspect::score);
    suspects.resize(std::min(suspects.size(), most));
    if (!suspects.empty())
        std::erase_if(suspects, [bar = share * suspects[0].score](const Suspect& own) {
            return own.score <= bar;
        });
}

// A flat array's factor over all windows at once: the pattern of a larger, isotropic array.
class WideFactor {
public:
    WideFactor(const Array& array, const Conditions& conditions, const Windows& windows,
               const Region& region, const Accuracy& accuracy)
        : scale_(windows.reach()),
          region_{region.follows_beam() ? Region::Kind::kBeyondSine : region.kind,
                  windows.inner_radius(region) / scale_} {
        static const Element kIsotropic;
        conditions.apply(array, {0, 0, scale_}, array_);
        array_.steer = {};
        array_.aim = array_.view.normal;
        array_.element = &kIsotropic;
        pattern_ = &patterns_.load(array_, accuracy);
    }

    [[nodiscard]] Vec3 offset_of(const Lobe& lobe) const {
        const Vec3 own = array_.view.local(lobe.direction);
        return {scale_ * own.x, array_.view.is_cut() ? 0 : scale_ * own.y, 0};
    }
    const Lobe& peak() { return pattern_->peak(); }
    std::span<const Lobe> lobes(double share) { return pattern_->lobes(region_, share); }

private:
    double scale_;
    Region region_;
    Array array_;
    PatternWorkspace patterns_;
    Pattern* pattern_ = nullptr;
};

// Where all windows weigh alike, the highest lobe of any is the answer.
std::optional<WorstCase::Found> highest_lobe(WideFactor& wide, const Windows& windows,
                                             const Region& region) {
    const Lobe peak = wide.peak();
    if (peak.power <= 0 || length(wide.offset_of(peak)) > std::max(windows.common_reach(), 1e-9))
        return std::nullopt;
    const std::span<const Lobe> lobes = wide.lobes(1);
    if (lobes.empty()) return std::nullopt;
    const Lobe top = std::ranges::max(lobes, {}, &Lobe::power);
    const Vec3 k = wide.offset_of(top);
    const Windows::Sight sight = windows.strongest(k.x, k.y, region);
    if (sight.weight == 0) return std::nullopt;
    return WorstCase::Found{decibels(top.power / peak.power), sight.at};
}

// For each lobe that could pass `level`, the condition that shows it the most.
std::vector<Suspect> suspects_of_lobes(WideFactor& wide, const Windows& windows,
                                       const Region& region, double level, double extent) {
    std::vector<Suspect> suspects;
    for (const Lobe& lobe : wide.lobes(std::clamp(0.7 * level / windows.heaviest(), 1e-9, 0.5))) {
        const Vec3 top = wide.offset_of(lobe);
        Suspect best{0, {}};
        // Near the horizon the element draws a lobe's crest inward, down its flank.
        for (const auto& [lobes_in, kept] :
             {std::pair{0.0, 1.0}, {0.15, 0.85}, {0.4, 0.4}, {0.8, 0.05}}) {
            const Vec3 k = std::max(0.0, 1 - lobes_in / (extent * length(top) + 1e-300)) * top;
            if (kept * lobe.power * windows.heaviest() <= best.score) break;
            if (kept * lobe.power * windows.strongest(k.x, k.y, region).weight < 0.8 * best.score)
                continue;
            const auto [at, weight] = windows.strongest(k.x, k.y, region, true);
            if (kept * lobe.power * weight > best.score) best = {kept * lobe.power * weight, at};
        }
        suspects.push_back(best);
    }
    return suspects;
}

// The beam sweeps its lobes across directions that stay put, so many conditions are tried on those
// directions alone.
std::vector<Suspect> suspects_of_directions(const Metric& metric, const Array& array,
                                            const Conditions& conditions, const Windows& windows,
                                            double extent, double most, bool worst) {
    std::vector<Vec3> offsets;
    std::vector<Suspect> sights, suspects;
    const bool slides = array.slides();
    for_each_sight(metric, array, conditions, 0.2 / extent, slides ? most : most / 5,
                   [&](const Condition& at, Vec3 toward, double weight) {
                       offsets.push_back(slides ? windows.offset(at, toward) : toward);
                       sights.push_back({weight, at});
                   });
    Array changed;
    std::vector<Complex> sums(offsets.size());
    if (slides) {
        conditions.apply(array, {}, changed);
        changed.steer = {};
        Sources sources;
        sources.load(changed);
        array_factor(sources.view(0), offsets, sums);
    }
    ResponseSum field;
    double beam_power = 1;
    for (size_t k = 0; k < sights.size(); ++k) {
        const Condition& at = sights[k].at;
        if (k == 0 || at != sights[k - 1].at) {
            suspects.push_back({0, at});
            if (!slides) {
                poll();
                conditions.apply(array, at, changed);
                field.load(changed);
                beam_power = field.power(windows.aim(at)) + 1e-300;
            }
        }
        if (!slides) sums[k] = std::sqrt(field.power(offsets[k]) / beam_power);
        const double level = std::sqrt(sights[k].score * power_of(sums[k]));
        double& score = suspects.back().score;
        score = worst ? std::max(score, level) : score + level;
    }
    // One suspect for each lobe that the first direction meets.
    keep_highest(suspects, 2000, 0.85);
    std::vector<Suspect> distinct;
    for (const Suspect& own : suspects) {
        const auto is_near = [&](const Suspect& other) {
            return (length(windows.aim(own.at) - windows.aim(other.at)) +
                    2 * std::abs(own.at.frequency - other.at.frequency)) *
                       extent <
                   0.5;
        };
        if (distinct.size() < 64 && std::ranges::none_of(distinct, is_near))
            distinct.push_back(own);
    }
    return distinct;
}

}  // namespace

const Region* sidelobes_in(const Terms& terms) {
    const auto* bound = terms.as<FieldBound>();
    if (bound == nullptr || !bound->points.empty() || bound->zones.size() != 1 ||
        bound->zones[0].limit_db != 0 || !bound->is_plain())
        return nullptr;
    const Region& region = bound->zones[0].region;
    return region.follows_beam() || region.kind == Region::Kind::kSidelobes ? &region : nullptr;
}

void for_each_sight(const Metric& metric, const Array& array, const Conditions& conditions,
                    double step, double most,
                    FunctionRef<void(const Condition&, Vec3, double)> visit) {
    Array aimed = array;
    const auto sights_at = [&](const Condition& at,
                               FunctionRef<void(const Condition&, Vec3, double)> offer) {
        aimed.wanted = conditions.beam(array, at);
        aimed.aim = conditions.squinted(array, *aimed.wanted, at.frequency);
        const Terms terms = metric.terms(aimed);
        const FieldBound& bound = *terms.as<FieldBound>();
        const Element element = array.slides() ? array.element->in(bound.polarization) : Element();
        const double gain = array.slides() ? std::max(array.element->power(*aimed.aim), 1e-6) : 1;
        for (const Vec3 point : bound.points) offer(at, point, element.power(point) / gain);
        for (const auto& [region, limit_db] : bound.zones) {
            const double factor = std::pow(10, -limit_db / 10) / gain;
            const PlacedRegion placed(region, array.view, *aimed.aim);
            for (const Vec3 toward : placed.samples(1.5 * step / at.frequency, 2))
                offer(at, toward, factor * placed.emphasis(toward) * element.power(toward));
        }
    };
    double each = 1;
    sights_at(conditions.grid(1, 1, 1)[0], [&](const Condition&, Vec3, double) { ++each; });
    const double arc =
        conditions.band.high * std::max(conditions.theta.high, -conditions.theta.low);
    const auto counts = [&](double apart) {
        return std::array{std::ceil(arc / apart + 1e-9),
                          std::ceil(conditions.phi.width() * arc / apart + 1e-9),
                          std::ceil(2 * conditions.band.width() / apart + 1e-9)};
    };
    const auto size = [&](double apart) {
        const auto [rings, spokes, tones] = counts(apart);
        return rings * spokes * tones * real(std::max<size_t>(conditions.beams.size(), 1));
    };
    double apart = step;
    while (apart < 0.5 && size(apart) * each > most) apart *= 1.1;
    const auto [rings, spokes, tones] = counts(apart);
    for (const Condition& at : conditions.grid(
             static_cast<size_t>(rings), static_cast<size_t>(spokes), static_cast<size_t>(tones))) {
        poll();
        sights_at(at, visit);
    }
}

WorstCase::Found WorstCase::find(const Array& array, const Accuracy& accuracy) const {
    const Terms terms = plain_->terms(array);
    if (const Region* sidelobes = sidelobes_in(terms)) {
        if (const Windows windows(array, conditions_); windows.fill_a_disc()) {
            WideFactor wide(array, conditions_, windows, *sidelobes, accuracy);
            if (const std::optional<Found> found = highest_lobe(wide, windows, *sidelobes))
                return *found;
        }
    }
    Found worst = worst_first(array, accuracy)[0];
    if (!accuracy.exhaustive) return worst;
    Array changed;
    conditions_.apply(array, worst.at, changed);
    worst.value = plain_->value(PatternWorkspace().load(changed, accuracy));
    return worst;
}

std::vector<WorstCase::Found> WorstCase::worst_first(const Array& array,
                                                     const Accuracy& accuracy) const {
    const Windows windows(array, conditions_);
    const Terms terms = plain_->terms(array);
    const Region* sidelobes = sidelobes_in(terms);
    const bool thorough = accuracy.exhaustive, rough = accuracy.tolerance > 1e-5;
    const Accuracy& comparing = thorough ? kCompare : accuracy;
    PatternWorkspace patterns;
    Array changed;
    const auto merit = [&](const Condition& at) {
        poll();
        conditions_.apply(array, at, changed);
        return sign_ * plain_->value(patterns.load(changed, comparing));
    };
    // Off a plane no one factor holds all lobes, so the conditions themselves are sampled finely.
    const bool fine = (sidelobes != nullptr && !windows.flat()) || terms.as<PortBound>() != nullptr;
    const size_t fineness = !thorough ? 1 : fine ? 4 : 2;
    std::vector<Suspect> tried, suspects;
    for (const Condition& at : conditions_.grid(fineness, 8 * fineness, fineness))
        tried.push_back({merit(at), at});

    const double extent = conditions_.band.high * finest_aperture(array);
    const auto* bound = terms.as<FieldBound>();
    const bool sweeps = bound != nullptr && sidelobes == nullptr && !bound->counts_from_beam();
    if (sidelobes != nullptr && windows.flat()) {
        const double level =
            square(terms.scale.level_of(std::ranges::max(tried, {}, &Suspect::score).score));
        WideFactor wide(array, conditions_, windows, *sidelobes, comparing);
        suspects =
            suspects_of_lobes(wide, windows, *sidelobes, level, extent / conditions_.band.high);
        keep_highest(suspects, thorough ? 120 : 6, 0.8);
    } else if (sweeps) {
        suspects = suspects_of_directions(*plain_, array, conditions_, windows, extent,
                                          thorough ? 3e5 : 2e4, bound->worst);
        keep_highest(suspects, thorough ? 12 : 3, 0);
    }
    for (const Suspect& suspect : suspects) tried.push_back({merit(suspect.at), suspect.at});

    std::ranges::stable_sort(tried, std::greater{}, &Suspect::score);
    const size_t climbs = std::min<size_t>(tried.size(), !thorough ? 1 : sweeps ? 8 : 3);
    for (Suspect& start : std::span(tried).first(climbs)) {
        if (!rough)
            start.score =
                climb(conditions_, merit, start.at, start.score,
                      sweeps ? std::min(0.06, 0.15 / extent) : 0.06, thorough ? 2e-4 : 1e-3);
    }
    std::ranges::stable_sort(tried, std::greater{}, &Suspect::score);
    std::vector<Found> found;
    found.reserve(tried.size());
    for (const auto& [score, at] : tried) found.push_back({sign_ * score, at});
    return found;
}

}  // namespace beamfront
