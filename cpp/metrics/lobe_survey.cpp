#include "metrics/lobe_survey.hpp"

#include "metrics/zone_width.hpp"
#include "pattern/wide_factor.hpp"
#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

// In widths of a lobe: a fixed zone below this is sampled in single directions, and two lobes
// within this of each other are the same.
constexpr double kNarrowZone = 3, kSameLobe = 0.3;

double power_ratio(double level_db) { return std::pow(10, level_db / 10); }

// A grating lobe that lies in a null of the subarray or the element at one node may grow from
// nothing, and leave its zone, before the next. So the steps shrink toward those of sweeping lobes.
Spacing watching_exits(const Array& array, const Conditions& conditions, Spacing smooth,
                       bool windowed) {
    constexpr double kMostWindows = 300, kMostPatterns = 1500, kBeamShareInPlane = 0.6;
    const bool is_cut = array.view.is_cut();
    if (!array.is_flat() || (!is_cut && !array.subarrays)) return smooth;
    Spacing wanted = sweeping_spacing(array, conditions);
    if (!is_cut) wanted = {kBeamShareInPlane * smooth.beam, smooth.rim, 2 * wanted.frequency};
    const Spacing fine =
        ConditionGrid(conditions, wanted, windowed ? kMostWindows : kMostPatterns).spacing();
    return {std::min(smooth.beam, fine.beam), std::min(smooth.rim, fine.rim),
            std::min(smooth.frequency, fine.frequency)};
}

}  // namespace

// A population gets the ends of the ranges. A local search's check gets about the work of 30
// patterns, and a report all that `spacing_for` asks.
Thoroughness Thoroughness::of(const Accuracy& accuracy, const View& view) {
    if (accuracy.exhaustive)
        return {kInfinity, kInfinity, kInfinity, kHiddenDb, std::numeric_limits<size_t>::max(),
                0.002};
    if (accuracy.tolerance > 1e-5) return {view.is_cut() ? 6.0 : 18.0, 18, 1e4, 1, 2, 0.3};
    return {view.is_cut() ? 24.0 : 30.0, 80, 2e4, 1.5, 10, 0.004};
}

LobeSurvey::LobeSurvey(const Array& array, const Conditions& conditions, const FieldBound& bound,
                       const Accuracy& accuracy, LobeTracker& tracker)
    : array_(array),
      conditions_(conditions),
      bound_(bound),
      accuracy_(accuracy),
      work_(Thoroughness::of(accuracy, array.view)),
      tracker_(tracker),
      field_(tracker.field()) {}

// An estimate that would be the highest so far is checked first, since the rest are judged by it.
void LobeSurvey::offer(const Probe& probe, bool trusted) {
    if (probe.score < top_ - work_.depth_db) return;
    const Probe own = trusted || probe.score <= top_ ? probe : tracker_.probe(probe, probe.at);
    if (own.score == -kInfinity) return;
    top_ = std::max(top_, own.score);
    listed_.push_back(own);
}

// A narrow zone sees other lobes at each node, so there a direction stands for the lobe.
void LobeSurvey::sweep(const ConditionGrid& grid, bool narrow,
                       FunctionRef<void(const Condition&)> list) {
    const auto place = [&](const Probe& probe) { return narrow ? probe.toward : probe.offset; };
    const auto along = [&](const Probe& probe) { return place(probe).x; };
    std::vector<Probe> all;
    std::vector<size_t> starts{0};
    for (size_t node = 0; node < grid.size(); ++node) {
        poll();
        listed_.clear();
        list(grid[node]);
        std::ranges::stable_sort(listed_, {}, along);
        all.insert(all.end(), listed_.begin(), listed_.end());
        starts.push_back(all.size());
        if (!listed_.empty()) highest_.push_back(std::ranges::max(listed_, {}, &Probe::score));
    }
    const double near = kSameLobe * tracker_.lobe_width() * (narrow ? 2 : conditions_.band.high);
    const bool follows_exits = !narrow && accuracy_.exhaustive && array_.is_flat();
    const auto at_node = [&](size_t node) {
        return std::span(all).subspan(starts[node], starts[node + 1] - starts[node]);
    };
    for (size_t node = 0; node < grid.size(); ++node) {
        if (at_node(node).empty()) continue;
        const std::vector<size_t> neighbours = grid.neighbours(node, !narrow);
        for (const Probe& own : at_node(node)) {
            // Of equal neighbours, the first counts.
            const auto beats = [&](size_t other) {
                const std::span<const Probe> theirs = at_node(other);
                for (auto rival = std::ranges::lower_bound(theirs, along(own) - near, {}, along);
                     rival != theirs.end() && along(*rival) <= along(own) + near; ++rival) {
                    if (rival->zone == own.zone && length(place(*rival) - place(own)) <= near &&
                        rival->score > own.score + (other < node ? -1e-9 : 1e-9))
                        return true;
                }
                return false;
            };
            if (own.score < top_ - work_.depth_db) continue;
            if (std::ranges::none_of(neighbours, beats)) seeds_.push_back({own, grid.spacing()});
            for (size_t k = 0; follows_exits && k < neighbours.size(); ++k)
                seed_exit(own, grid[neighbours[k]], grid.spacing());
        }
    }
}

// Near the horizon a lobe crosses many degrees between two nodes. A sloped limit or the element may
// then raise it steeply just before it leaves its zone, so a climb starts there too.
void LobeSurvey::seed_exit(const Probe& lobe, const Condition& beyond, const Spacing& spacing) {
    constexpr double kLeastRiseDb = 0.01, kNearTopDb = 1;
    const Region& region = bound_.zones[lobe.zone].region;
    const bool weighs = !array_.element->isotropic() && !array_.element->varies();
    if (!region.profile && !weighs) return;
    // The lobe as it is carried part of the way, scored by what multiplies it there.
    const auto carried = [&](double share) {
        const Condition& from = lobe.at;
        const Condition at =
            conditions_.clamped({std::lerp(from.theta, beyond.theta, share),
                                 from.phi + share * std::remainder(beyond.phi - from.phi, kTau),
                                 std::lerp(from.frequency, beyond.frequency, share)});
        field_.set(at);
        Probe own{at, -kInfinity, lobe.zone, field_.toward(lobe.offset), lobe.offset};
        const PlacedRegion placed(region, array_.view, field_.beam().value_or(array_.view.normal));
        if (field_.shows(lobe.offset) && placed.contains(own.toward))
            own.score =
                decibels(placed.emphasis(own.toward) * (weighs ? field_.gain(own.toward) : 1));
        return own;
    };
    if (carried(1).score > -kInfinity) return;
    const Probe first = carried(0);
    if (first.score == -kInfinity) return;
    Probe last = first;
    double share = 0;
    for (int halvings = 1; halvings <= 7; ++halvings) {
        const Probe next = carried(share + std::ldexp(1.0, -halvings));
        if (next.score == -kInfinity) continue;
        share += std::ldexp(1.0, -halvings);
        last = next;
    }
    const double rise = last.score - first.score;
    last.score = lobe.score + rise;
    if (rise > kLeastRiseDb && last.score > top_ - kNearTopDb)
        seeds_.push_back({last, spacing.times(0.25)});
}

Pattern& LobeSurvey::load(const Condition& at) {
    conditions_.apply(array_, at, changed_);
    Pattern& pattern = patterns_.load(changed_, {accuracy_.exhaustive ? 6.0 : 4.0, 2e-4, false});
    field_.set(at);
    tracker_.add_crest(field_.offset_of(pattern.peak().direction));
    return pattern;
}

void LobeSurvey::list_in_pattern(Zones zones, const Condition& at) {
    Pattern& pattern = load(at);
    const double unit = std::max(power_of(bound_.reference, pattern), 1e-300);
    Pattern& part = pattern.in(bound_.polarization);
    for (const size_t zone : zones) {
        const Region region =
            searched_region(bound_.zones[zone].region, bound_.polarization, pattern);
        const PlacedRegion placed = part.place(region);
        for (const Lobe& lobe :
             with_mirror_images(part, part.lobes(region, power_ratio(-work_.depth_db)))) {
            const Probe probe{at, decibels(lobe.power * tracker_.limit_factor(zone) / unit), zone,
                              lobe.direction, field_.offset_of(lobe.direction)};
            if (probe.score > measured_.score) measured_ = probe;
            if (placed.contains(lobe.direction, 1e-7)) offer(probe, true);
        }
    }
}

// One pattern's level says which lobes of the factor are too low for any window to raise to it.
void LobeSurvey::find_factor_lobes(Zones zones, const Condition& at) {
    list_in_pattern(zones, at);
    const View& view = array_.view;
    const Region everywhere{Region::Kind::kEverywhere};
    for (const Vec3 toward : PlacedRegion(everywhere, view, view.normal).samples(0.1, 2))
        heaviest_ = std::max(heaviest_, 1.3 * field_.gain(toward));
    double lowest_limit = kInfinity;
    for (const size_t zone : zones) {
        const auto& [region, limit_db] = bound_.zones[zone];
        const bool sloped = region.profile && !region.profile->levels_db.empty();
        lowest_limit = std::min(
            lowest_limit, limit_db + (sloped ? std::ranges::min(region.profile->levels_db) : 0));
    }
    heaviest_ *= power_ratio(-lowest_limit);
    double least_unit = kInfinity;
    for (const Condition& corner : conditions_.grid(1, 4, 1))
        least_unit = std::min(least_unit, tracker_.base_at(corner).power);

    const Windows windows(array_, conditions_);
    WideFactor wide(array_, conditions_, windows, {accuracy_.exhaustive ? 8.0 : 4.0, 2e-4, false});
    const double peak = wide.peak().power + 1e-300, crest_share = 0.5 / windows.heaviest();
    const double floor =
        0.5 * least_unit * power_ratio(top_ - work_.depth_db) / (heaviest_ + 1e-300);
    factor_lobes_ = wide.all_lobes(std::min(floor / peak, crest_share));
    for (size_t k = 0; k < std::min<size_t>(factor_lobes_.size(), accuracy_.exhaustive ? 32 : 4);
         ++k) {
        if (factor_lobes_[k].power > crest_share * peak)
            tracker_.add_crest(factor_lobes_[k].direction);
    }

    // An element that fades toward the horizon draws the crests there a little inward.
    const double width = tracker_.lobe_width();
    for (const double sine : {1.0, 1 - std::min(width / 4, 0.1)}) {
        std::vector<Vec3> ring;
        const size_t count =
            view.is_cut() ? 2 : round_up(static_cast<size_t>(2.5 * kTau / width), 8);
        for (size_t k = 0; k < count; ++k) {
            const Vec3 side = turned(kX, kY, kTau * real(k) / real(count));
            ring.push_back(view.above(sine * side.x, view.is_cut() ? 0 : sine * side.y));
        }
        if (std::ranges::any_of(ring, [&](Vec3 toward) { return field_.gain(toward) > 1e-6; }))
            horizon_rings_.push_back(std::move(ring));
        if (array_.element->isotropic()) break;
    }
}

// Offers the samples of a curve that no neighbour on it passes.
void LobeSurvey::list_on_curve(size_t zone, const Condition& at, const PlacedRegion& placed,
                               std::span<const Vec3> curve, std::span<const double> powers,
                               double unit) {
    std::vector<double> levels(curve.size(), -1);
    for (size_t k = 0; k < curve.size(); ++k) {
        if (placed.contains(curve[k], 1e-9)) levels[k] = powers[k] * placed.emphasis(curve[k]);
    }
    const double factor = tracker_.limit_factor(zone) / unit,
                 floor = power_ratio(top_ - work_.depth_db) / factor;
    for (size_t k = 0; k < curve.size(); ++k) {
        const auto passes = [&](size_t other) {
            return other < curve.size() && levels[other] > levels[k] * (other < k ? 1 - 1e-9 : 1) &&
                   length(curve[other] - curve[k]) < 0.6 * tracker_.lobe_width();
        };
        if (levels[k] > floor && !passes(k - 1) && !passes(k + 1))
            offer({at, decibels(levels[k] * factor), zone, curve[k], field_.offset_of(curve[k])},
                  false);
    }
}

void LobeSurvey::list_in_window(Zones zones, const Condition& at) {
    const LobeTracker::Base base = tracker_.base_at(at);
    std::vector<PlacedRegion> regions;
    regions.reserve(zones.size());
    for (const size_t zone : zones)
        regions.emplace_back(bound_.zones[zone].region, array_.view, base.beam);

    const double least = base.power * power_ratio(top_ - work_.depth_db);
    for (const auto& [offset, power] : factor_lobes_) {
        if (power * heaviest_ < least) break;
        if (!field_.shows(offset)) continue;
        const Vec3 toward = field_.toward(offset);
        const double seen = power * field_.gain(toward);
        for (size_t k = 0; k < zones.size(); ++k) {
            if (!regions[k].contains(toward)) continue;
            const double level =
                seen * regions[k].emphasis(toward) * tracker_.limit_factor(zones[k]);
            if (level >= least)
                offer({at, decibels(level / base.power), zones[k], toward, offset}, false);
        }
    }

    // On an edge, the flank of a lobe may be the highest.
    std::vector<double> powers;
    const auto sample = [&](std::span<const Vec3> curve) {
        powers.clear();
        for (const Vec3 toward : curve) powers.push_back(field_.power(toward));
    };
    for (const std::vector<Vec3>& ring : horizon_rings_) {
        sample(ring);
        for (size_t k = 0; k < zones.size(); ++k)
            list_on_curve(zones[k], at, regions[k], ring, powers, base.power);
    }
    for (size_t k = 0; k < zones.size(); ++k) {
        const std::vector<Vec3> edges = regions[k].edge_samples(tracker_.lobe_width() / 2.5);
        sample(edges);
        list_on_curve(zones[k], at, regions[k], edges, powers, base.power);
    }
}

void LobeSurvey::survey_wide(Zones zones, double clearance) {
    const View& view = array_.view;
    // A window shows one side of a plane, or one cut of a line, and the edges about one beam.
    const auto suits_window = [&](size_t zone) {
        const Region& region = bound_.zones[zone].region;
        return !region.beams && PlacedRegion(region, view, view.normal).in_view();
    };
    const bool windowed = tracker_.windowed() && (view.is_cut() || view.dimensions > 1) &&
                          std::ranges::all_of(zones, suits_window);
    Spacing spacing = spacing_for(array_, conditions_, clearance);
    if (accuracy_.exhaustive) spacing = watching_exits(array_, conditions_, spacing, windowed);
    const ConditionGrid grid(
        conditions_, spacing, windowed ? work_.windows : work_.patterns,
        accuracy_.exhaustive ? array_.element->frequencies() : std::span<const double>());
    if (!windowed || grid.size() < 4)
        return sweep(grid, false, [&](const Condition& at) { list_in_pattern(zones, at); });
    find_factor_lobes(zones, grid[0]);
    sweep(grid, false, [&](const Condition& at) { list_in_window(zones, at); });
}

void LobeSurvey::list_in_samples(Zones zones, const Condition& at, double unit) {
    if (!bound_.worst) {
        const std::vector<Vec3>& first = tracker_.samples_of(0).directions;
        const Vec3 toward = first.empty() ? kZ : first[0];
        const double score = decibels(tracker_.summed_power(false) / unit);
        return offer({at, score, 0, toward, field_.offset_of(toward)}, false);
    }
    std::vector<Lobe> high;
    for (const size_t zone : zones) {
        const Nodes& samples = tracker_.samples_of(zone);
        const double least = unit * power_ratio(top_ - work_.depth_db);
        high.clear();
        for (size_t k = 0; k < samples.weights.size(); ++k) {
            const double power = samples.weights[k] * field_.power(samples.directions[k]);
            if (power >= least) high.push_back({samples.directions[k], power});
        }
        std::ranges::stable_sort(high, std::greater{}, &Lobe::power);
        for (auto own = high.begin(); own != high.end(); ++own) {
            const auto is_near = [&](const Lobe& higher) {
                return length(higher.direction - own->direction) < 0.6 * tracker_.lobe_width();
            };
            if (std::none_of(high.begin(), own, is_near))
                offer({at, decibels(own->power / unit), zone, own->direction,
                       field_.offset_of(own->direction)},
                      false);
        }
    }
}

// The beam sweeps its lobes across these zones, so many conditions are tried on them alone. The
// reference is the peak as it is carried along, scaled as at the nearest of a few conditions.
void LobeSurvey::survey_narrow(Zones zones) {
    struct Anchor {
        Vec3 beam;
        double frequency, scale;
    };
    const std::vector<Condition> coarse =
        accuracy_.exhaustive ? conditions_.grid(2, 8, 1) : conditions_.grid(1, 1, 1);
    const size_t step = divide_up(coarse.size(), accuracy_.exhaustive ? 40 : 1);
    for (size_t k = 0; k < coarse.size(); k += step) load(coarse[k]);
    std::vector<Anchor> anchors;
    for (size_t k = 0; k < coarse.size() && bound_.reference == Reference::kIsotropic; k += step) {
        const double mean = tracker_.base_at(coarse[k]).power;
        anchors.push_back({conditions_.beam(array_, coarse[k]), coarse[k].frequency,
                           mean / (tracker_.highest_crest().power + 1e-300)});
    }

    double each = 1;
    for (const size_t zone : zones) each += real(tracker_.samples_of(zone).weights.size());
    const ConditionGrid grid(
        conditions_, spacing_for(array_, conditions_, 0),
        work_.directions / (tracker_.windowed() ? each : 5 * each + 20),
        accuracy_.exhaustive ? array_.element->frequencies() : std::span<const double>());
    sweep(grid, true, [&](const Condition& at) {
        field_.set(at);
        double unit = bound_.reference == Reference::kNothing ? 1 : tracker_.highest_crest().power;
        const auto distance = [&](const Anchor& anchor) {
            return length(anchor.beam - field_.commanded().value_or(anchor.beam)) +
                   std::abs(anchor.frequency - at.frequency);
        };
        if (!anchors.empty()) unit *= std::ranges::min(anchors, {}, distance).scale;
        list_in_samples(zones, at, std::max(unit, 1e-300));
    });
}

void LobeSurvey::seed(Climbs& climbs) {
    std::vector<size_t> wide, narrow;
    double clearance = kInfinity;
    for (size_t zone = 0; zone < bound_.zones.size() + bound_.points.size(); ++zone) {
        const bool is_point = zone >= bound_.zones.size();
        const double width = is_point ? 0 : clearance_of(bound_, zone, array_.view);
        const bool is_narrow = is_point || !bound_.worst ||
                               (width < kNarrowZone * tracker_.lobe_width() &&
                                !bound_.zones[zone].region.surrounds_beam());
        (is_narrow ? narrow : wide).push_back(zone);
        if (!is_narrow) clearance = std::min(clearance, width);
    }
    if (!wide.empty()) survey_wide(wide, clearance);
    if (!narrow.empty()) survey_narrow(narrow);

    std::ranges::stable_sort(seeds_, std::greater{},
                             [](const Seed& own) { return own.probe.score; });
    size_t count = 0;
    const Probe* last = nullptr;
    for (const auto& [probe, spacing] : seeds_) {
        if (probe.score < top_ - work_.depth_db || count == work_.climbs) break;
        if (last != nullptr && is_image_of(*last, probe)) continue;
        climbs.add(probe, spacing, work_.depth_db, false);
        last = &probe;
        ++count;
    }
}

}  // namespace beamfront
