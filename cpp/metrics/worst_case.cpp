#include "metrics/worst_case.hpp"

#include "metrics/lobe_survey.hpp"
#include "pattern/wide_factor.hpp"
#include "runtime/cancel.hpp"

namespace beamfront {

namespace {

using Found = WorstCase::Found;

// Conditions are compared at this accuracy, and only the worst is measured in full.
constexpr Accuracy kCompare{5, 1e-7, false};
// No list of conditions is longer.
constexpr size_t kMostListed = 400;

// A metric on the whole pattern at each condition, times `sign`, and in dB of its level if it is a
// bound on the field.
class WholeMetric final : public Landscape {
public:
    WholeMetric(const Metric& metric, const Array& array, const Conditions& conditions,
                const Accuracy& accuracy, double sign, const Scale* level = nullptr)
        : metric_(metric),
          array_(array),
          conditions_(conditions),
          accuracy_(accuracy),
          sign_(sign),
          level_(level) {}

    Probe probe(const Probe& /*from*/, const Condition& at) override {
        const double value = value_at(at);
        return {at, level_ == nullptr ? sign_ * value : decibels(square(level_->level_of(value)))};
    }
    double value_at(const Condition& at) {
        const auto [known, is_new] = values_.try_emplace({at.theta, at.phi, at.frequency});
        if (is_new) known->second = metric_.value(pattern_at(at));
        return known->second;
    }
    Pattern& pattern_at(const Condition& at) {
        poll();
        if (pattern_ != nullptr && at == loaded_) return *pattern_;
        conditions_.apply(array_, at, changed_);
        loaded_ = at;
        return *(pattern_ = &patterns_.load(changed_, accuracy_));
    }

private:
    const Metric& metric_;
    const Array& array_;
    const Conditions& conditions_;
    Accuracy accuracy_;
    double sign_;
    const Scale* level_;
    std::map<std::array<double, 3>, double> values_;
    Array changed_;
    PatternWorkspace patterns_;
    Condition loaded_;
    Pattern* pattern_ = nullptr;
};

// A quick search does without it.
std::optional<Spacing> sweeping_of(const Array& array, const Conditions& conditions,
                                   const Accuracy& accuracy) {
    return accuracy.exhaustive ? std::optional(sweeping_spacing(array, conditions)) : std::nullopt;
}

// The highest probe at each condition, the highest first.
void keep_distinct(std::vector<Probe>& probes) {
    std::ranges::stable_sort(probes, std::greater{}, &Probe::score);
    std::vector<Probe> distinct;
    for (size_t k = 0; k < probes.size() && distinct.size() < kMostListed; ++k) {
        if (std::ranges::find(distinct, probes[k].at, &Probe::at) == distinct.end())
            distinct.push_back(probes[k]);
    }
    probes = std::move(distinct);
}

// Where all windows weigh alike, the highest lobe of any is the answer.
std::optional<Found> highest_lobe(WideFactor& wide, const Windows& windows, const Region& region) {
    const Lobe peak = wide.peak();
    if (peak.power <= 0 || length(wide.offset_of(peak)) > std::max(windows.common_reach(), 1e-9))
        return std::nullopt;
    const std::span<const Lobe> lobes = wide.lobes(region, 1);
    if (lobes.empty()) return std::nullopt;
    const Lobe top = std::ranges::max(lobes, {}, &Lobe::power);
    const Vec3 k = wide.offset_of(top);
    const Windows::Sight sight = windows.strongest(k.x, k.y, region);
    if (sight.weight == 0) return std::nullopt;
    return Found{decibels(top.power / peak.power), sight.at};
}

// Whether a bound's points stay in place as the beam moves.
bool has_fixed_points(const Metric& metric, const Array& array, const FieldBound& bound) {
    if (bound.points.empty() && bound.zones.empty()) return false;
    Array aimed = array;
    aimed.aim = aimed.wanted = unit(array.view.broadside() + Vec3{0.123, 0.0456, 0.0789});
    const Terms moved = metric.terms(aimed);
    return moved.as<FieldBound>()->points == bound.points;
}

// A bound on the field is worst where one of its lobes is. Each lobe that a climb ends on is
// checked on the whole pattern, and only what that confirms ends other climbs.
std::vector<Found> worst_of_lobes(const Metric& metric, const Terms& terms, const Array& array,
                                  const Conditions& conditions, const Accuracy& accuracy) {
    constexpr double kNoiseDb = -140;
    const FieldBound& bound = *terms.as<FieldBound>();
    const double tolerance = Thoroughness::of(accuracy, array.view).tolerance_db;
    LobeTracker tracker(array, conditions, bound, accuracy);
    WholeMetric whole(metric, array, conditions, accuracy, 1, &terms.scale);
    std::optional<Probe> worst;
    const auto bar = [&] { return worst ? worst->score : -kInfinity; };
    const auto confirm = [&](const Condition& at) {
        const Probe own = whole.probe({}, at);
        if (own.score > bar()) worst = own;
        return own;
    };

    std::vector<Probe> seen;
    // What the tracker and the whole pattern disagree on, with the pattern's score.
    std::vector<Probe> doubts;
    int checks = accuracy.exhaustive ? 40 : 2;
    // A peak that was not known changes every level, and the search starts again.
    for (bool again = true; std::exchange(again, false);) {
        LobeSurvey survey(array, conditions, bound, accuracy, tracker);
        Climbs climbs(conditions, tracker, tolerance, sweeping_of(array, conditions, accuracy));
        survey.seed(climbs);
        while (checks > 0 && !again) {
            const std::optional<Probe> top = climbs.next(bar());
            if (!top) break;
            --checks;
            const Probe own = confirm(top->at);
            seen.push_back(own);
            if (std::abs(own.score - top->score) <= 2 * tolerance || own.score < kNoiseDb) continue;
            doubts.push_back(own);
            if (own.score > top->score || !accuracy.exhaustive) continue;
            Pattern& pattern = whole.pattern_at(own.at);
            if (pattern.peak().power <= tracker.base_at(own.at).peak.power * (1 + 1e-4)) continue;
            again = tracker.add_crest(tracker.field().offset_of(pattern.peak().direction));
        }
        if (again) continue;
        if (const Probe& own = survey.highest_measured(); own.score > bar() + tolerance)
            doubts.push_back(confirm(own.at));
        std::ranges::copy(climbs.rest(), std::back_inserter(seen));
        std::ranges::copy(survey.highest(), std::back_inserter(seen));
    }
    if (!worst) confirm(conditions.grid(1, 1, 1)[0]);

    keep_distinct(doubts);
    Climbs climbs(conditions, whole, tolerance, sweeping_of(array, conditions, accuracy));
    constexpr double kDoubtDb = 0.1;
    for (size_t k = 0; accuracy.exhaustive && k < std::min<size_t>(doubts.size(), 3); ++k)
        climbs.add(doubts[k], sweeping_spacing(array, conditions).times(0.5), kDoubtDb, true);
    while (const std::optional<Probe> top = climbs.next(bar())) confirm(top->at);

    keep_distinct(seen);
    const Probe top = worst.value_or(Probe{});
    std::vector<Found> found{{whole.value_at(top.at), top.at}};
    for (const Probe& own : seen) {
        const double value = terms.scale.value_of(std::pow(10, own.score / 20));
        if (own.at != top.at) found.push_back({std::min(value, found[0].value), own.at});
    }
    return found;
}

// Whether a metric feels single lobes as they sweep past something that stays in place: a zone, the
// horizon, or the coupling between ports. Otherwise it is a figure of the main lobe.
bool feels_lobes_sweep(const Terms& terms) {
    const auto is_fixed = [](const FieldBound::Zone& zone) {
        return !zone.region.surrounds_beam();
    };
    if (const auto* floor = terms.as<FieldFloor>())
        return !floor->points.empty() || floor->reference == Reference::kIsotropic ||
               std::ranges::any_of(floor->zones, is_fixed);
    if (const auto* mean = terms.as<MeanPower>())
        return mean->over == MeanPower::Over::kRegion || mean->over == MeanPower::Over::kSphere;
    if (const auto* ports = terms.as<PortBound>()) return ports->scattering != nullptr;
    if (const auto* bound = terms.as<FieldBound>()) return !bound->zones.empty();
    return terms.empty();
}

ConditionGrid grid_for(const Terms& terms, const Array& array, const Conditions& conditions,
                       const Accuracy& accuracy) {
    // Single lobes leave only a ripple on such figures, and the climbs find its crests from this
    // many patterns.
    constexpr double kMostCuts = 150, kMostSurfaces = 120, kMostPortSums = 2e9;
    const Spacing smooth = spacing_for(array, conditions, kInfinity);
    if (!accuracy.exhaustive) return {conditions, smooth, array.view.is_cut() ? 6.0 : 18.0};
    const auto* ports = terms.as<PortBound>();
    const bool coupled = ports != nullptr && ports->scattering;
    const std::span<const double> kinks =
        coupled ? ports->scattering->frequencies : array.element->frequencies();
    if (!feels_lobes_sweep(terms))
        return {conditions, {smooth.beam, smooth.beam, smooth.frequency}, kInfinity, kinks};
    const double most = coupled ? std::min(kMostPortSums / square(real(array.size())), 5e3)
                        : array.view.is_cut() ? kMostCuts
                                              : kMostSurfaces;
    const ConditionGrid fine(conditions, spacing_for(array, conditions, 0), most, kinks);
    const ConditionGrid least(conditions, smooth, kInfinity, kinks);
    return fine.size() > least.size() ? fine : least;
}

// Any other metric is measured whole at each node of a grid, and climbed from each node that no
// neighbour passes.
std::vector<Found> worst_of_patterns(const Metric& metric, const Terms& terms, double sign,
                                     const Array& array, const Conditions& conditions,
                                     const Accuracy& accuracy) {
    WholeMetric whole(metric, array, conditions, accuracy.exhaustive ? kCompare : accuracy, sign);
    const ConditionGrid grid = grid_for(terms, array, conditions, accuracy);
    std::vector<Probe> nodes, starts;
    nodes.reserve(grid.size());
    for (size_t node = 0; node < grid.size(); ++node) nodes.push_back(whole.probe({}, grid[node]));
    const double highest = std::ranges::max(nodes, {}, &Probe::score).score;
    std::vector<Probe> seen = nodes;

    const bool in_db =
        terms.scale.kind == Scale::Kind::kDecibels || terms.scale.kind == Scale::Kind::kAxialRatio;
    const double tolerance = (accuracy.exhaustive ? 1 : 3) *
                             (in_db ? 0.002 : std::clamp(2e-4 * std::abs(highest), 1e-7, 3e-4));
    Climbs climbs(conditions, whole, tolerance, sweeping_of(array, conditions, accuracy));
    std::vector<std::pair<Probe, double>> seeds;
    for (size_t node = 0; node < grid.size() && accuracy.tolerance <= 1e-5; ++node) {
        // A crest beside a node is no farther above it than the lowest neighbour is below.
        double fall = 0;
        bool beaten = false;
        for (const size_t other : grid.neighbours(node, true)) {
            const double below = nodes[node].score - nodes[other].score;
            beaten = beaten || below < (other < node ? 1e-9 : -1e-9);
            fall = std::max(fall, below);
        }
        if (!beaten) seeds.emplace_back(nodes[node], std::max(fall, 20 * tolerance));
    }
    std::ranges::stable_sort(seeds, std::greater{},
                             [](const auto& own) { return own.first.score; });
    for (size_t k = 0; k < (accuracy.exhaustive ? seeds.size() : std::min<size_t>(seeds.size(), 1));
         ++k) {
        if (k == 0 || !is_image_of(seeds[k - 1].first, seeds[k].first))
            climbs.add(seeds[k].first, grid.spacing(), seeds[k].second, true);
    }
    for (double bar = highest; const std::optional<Probe> top = climbs.next(bar);) {
        seen.push_back(*top);
        bar = std::max(bar, top->score);
    }
    std::ranges::copy(climbs.rest(), std::back_inserter(seen));

    keep_distinct(seen);
    std::vector<Found> found;
    found.reserve(seen.size());
    for (const Probe& own : seen) found.push_back({sign * own.score, own.at});
    if (accuracy.exhaustive)
        found[0].value =
            WholeMetric(metric, array, conditions, accuracy, sign).value_at(found[0].at);
    return found;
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

WorstCase::Found WorstCase::find(const Array& array, const Accuracy& accuracy) const {
    const Terms terms = plain_->terms(array);
    if (const Region* sidelobes = sidelobes_in(terms)) {
        if (const Windows windows(array, conditions_); windows.fill(*sidelobes)) {
            WideFactor wide(array, conditions_, windows, accuracy, *sidelobes);
            if (const std::optional<Found> found = highest_lobe(wide, windows, *sidelobes))
                return *found;
        }
    }
    return worst_first(array, accuracy)[0];
}

std::vector<WorstCase::Found> WorstCase::worst_first(const Array& array,
                                                     const Accuracy& accuracy) const {
    if (!conditions_.distances.empty()) return over_distances(array, accuracy);
    const Terms terms = plain_->terms(array);
    const auto* bound = terms.as<FieldBound>();
    // A few listed conditions are quickest measured one by one.
    const size_t tones = conditions_.frequencies.size();
    const bool few = !conditions_.is_range() && tones > 0 &&
                     tones * std::max<size_t>(conditions_.beams.size(), 1) <= 6;
    if (bound != nullptr && sign_ > 0 && !few && has_fixed_points(*plain_, array, *bound))
        return worst_of_lobes(*plain_, terms, array, conditions_, accuracy);
    return worst_of_patterns(*plain_, terms, sign_, array, conditions_, accuracy);
}

}  // namespace beamfront
