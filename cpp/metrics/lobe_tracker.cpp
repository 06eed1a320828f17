#include "metrics/lobe_tracker.hpp"

#include "pattern/windows.hpp"

namespace beamfront {
namespace {

constexpr size_t kMostCrests = 64;
// A crest that is carried along may miss its top by this share of the power.
constexpr double kCrestShare = 0.7;

}  // namespace

LobeTracker::LobeTracker(const Array& array, const Conditions& conditions, const FieldBound& bound,
                         const Accuracy& accuracy)
    : array_(array),
      conditions_(conditions),
      bound_(bound),
      exhaustive_(accuracy.exhaustive),
      flat_(array.is_flat()),
      windowed_(Windows(array, conditions).flat()),
      field_(array, conditions, bound.polarization, windowed_, accuracy.exhaustive ? 1e6 : 5e4),
      ascent_(array, conditions.band.high, std::clamp(5 * accuracy.tolerance, 5e-5, 1e-3)),
      samples_(bound.zones.size() + bound.points.size()) {
    for (size_t zone = 0; !bound.worst && zone < samples_.size(); ++zone) samples_of(zone);
}

double LobeTracker::limit_factor(size_t zone) const {
    return zone < bound_.zones.size() ? std::pow(10, -bound_.zones[zone].limit_db / 10) : 1;
}

const Nodes& LobeTracker::samples_of(size_t zone) {
    Nodes& nodes = samples_[zone];
    if (!nodes.weights.empty()) return nodes;
    if (zone >= bound_.zones.size()) {
        nodes.add(bound_.points[zone - bound_.zones.size()], 1);
        return nodes;
    }
    const PlacedRegion placed(bound_.zones[zone].region, array_.view, array_.view.normal);
    for (const Vec3 toward : placed.samples(lobe_width() / 3, 1))
        nodes.add(toward, limit_factor(zone) * placed.emphasis(toward));
    return nodes;
}

bool LobeTracker::add_crest(Vec3 offset) {
    const double near = 0.2 * lobe_width() * conditions_.band.high;
    const auto is_same = [&](Vec3 known) { return length(known - offset) < near; };
    const bool is_beam = std::hypot(offset.x, offset.y) < near && offset.z > 0;
    if (is_beam || crests_.size() == kMostCrests || std::ranges::any_of(crests_, is_same))
        return false;
    crests_.push_back(offset);
    bases_.clear();
    return true;
}

Lobe LobeTracker::highest_crest() const {
    const Vec3 beam = field_.beam().value_or(array_.view.broadside());
    Lobe top{beam, field_.total_power(beam)};
    for (const Vec3 crest : crests_) {
        const Vec3 toward = field_.toward(crest);
        if (const double power = field_.total_power(toward); power > top.power)
            top = {toward, power};
    }
    return top;
}

// Off a plane the mean costs a whole pattern, so a quick search scales one from nearby.
double LobeTracker::mean_power_at(const Condition& at, double peak) {
    constexpr double kNear = 0.2;
    if (windowed_ || exhaustive_) return field_.mean_power();
    for (const auto& [known, share] : mean_shares_) {
        const double apart =
            length(direction(known.theta, known.phi) - direction(at.theta, at.phi));
        if (apart + 2 * std::abs(known.frequency - at.frequency) < kNear) return share * peak;
    }
    const double mean = field_.mean_power();
    mean_shares_.emplace_back(at, mean / (peak + 1e-300));
    return mean;
}

const LobeTracker::Base& LobeTracker::base_at(const Condition& at) {
    field_.set(at);
    const std::array key{at.theta, at.phi, at.frequency};
    if (const auto known = bases_.find(key); known != bases_.end()) return known->second;

    const auto power = [&](Vec3 toward) { return field_.total_power(toward); };
    Base base{highest_crest(), {}, 1};
    const double floor = kCrestShare * base.peak.power;
    for (size_t k = 0; k <= crests_.size(); ++k) {
        const Vec3 start = k < crests_.size() ? field_.toward(crests_[k])
                                              : field_.beam().value_or(array_.view.broadside());
        if (!crests_.empty() && power(start) < floor) continue;
        const std::optional<Lobe> top =
            ascent_.climb(power, {Region::Kind::kEverywhere}, start, {&start, 1});
        if (top && top->power > base.peak.power) base.peak = *top;
    }
    base.beam = field_.beam().value_or(base.peak.direction);
    if (bound_.reference == Reference::kPeak) base.power = base.peak.power;
    if (bound_.reference == Reference::kIsotropic) base.power = mean_power_at(at, base.peak.power);
    if (bound_.reference == Reference::kBeam) base.power = power(base.beam);
    if (bound_.reference == Reference::kCommanded)
        base.power = power(field_.commanded().value_or(base.beam));
    base.power = std::max(base.power, 1e-300);
    return bases_[key] = base;
}

// Whether the straight way to the peak falls neither below the lobe nor below half power.
bool LobeTracker::joins_peak(const Lobe& lobe, const Base& base) const {
    const Vec3 way = base.peak.direction - lobe.direction;
    const double top = field_.power(base.peak.direction);
    // A weak polarization has no main lobe.
    if (top < base.peak.power / 4 || length(way) > 1.999) return false;
    const double level = std::min(lobe.power, top / 2) * (1 - 1e-9);
    const double stride = 0.2 * lobe_width() / std::max(length(way), 1e-12);
    double share = stride / 16;
    while (share < 1) {
        if (field_.power(unit(lobe.direction + share * way)) < level) return false;
        share += std::min(share, stride);
    }
    return true;
}

std::optional<Lobe> LobeTracker::climb_in(size_t zone, const Base& base,
                                          std::span<const Vec3> starts) const {
    const Region& region = bound_.zones[zone].region;
    std::optional<Lobe> top =
        ascent_.climb([&](Vec3 toward) { return field_.power(toward); }, region, base.beam, starts);
    if (!top || (region.kind == Region::Kind::kSidelobes && joins_peak(*top, base)))
        return std::nullopt;
    top->power *= limit_factor(zone);
    return top;
}

double LobeTracker::summed_power(bool polish) const {
    const bool add_fields = bound_.reference != Reference::kNothing;
    double total = 0;
    for (size_t zone = 0; zone < samples_.size(); ++zone) {
        const Nodes& nodes = samples_[zone];
        Lobe top;
        for (size_t k = 0; k < nodes.weights.size(); ++k) {
            const double power = nodes.weights[k] * field_.power(nodes.directions[k]);
            if (power >= top.power) top = {nodes.directions[k], power};
        }
        if (polish && zone < bound_.zones.size() && !nodes.weights.empty())
            top = climb_in(zone, {}, {&top.direction, 1}).value_or(top);
        total += add_fields ? std::sqrt(top.power) : top.power;
    }
    return add_fields ? total * total : total;
}

Probe LobeTracker::probe(const Probe& from, const Condition& at) {
    const Base& base = base_at(at);
    const auto found = [&](size_t zone, const Lobe& lobe) {
        return Probe{at, decibels(lobe.power / base.power), zone, lobe.direction,
                     field_.offset_of(lobe.direction)};
    };
    if (!bound_.worst) return found(from.zone, {from.toward, summed_power(true)});
    if (from.zone >= bound_.zones.size())
        return found(from.zone, {from.toward, field_.power(from.toward)});

    // A lobe moves with the beam, unless an edge or the array's depth holds it in place. A start
    // that is half a lobe away would belong to another lobe.
    const std::array both{field_.toward(from.offset), from.toward};
    std::span<const Vec3> starts = both;
    if (length(field_.offset_of(from.toward) - from.offset) > at.frequency * lobe_width() / 2) {
        starts = starts.first(1);
    } else if (!flat_ && length(both[0] - both[1]) > lobe_width() / 2) {
        starts = starts.last(1);
    }
    std::optional<Lobe> top = climb_in(from.zone, base, starts);
    if (!top) return {at};
    // Its crest may lie in the next piece of a mask.
    size_t zone = from.zone;
    for (size_t other = 0; other < bound_.zones.size(); ++other) {
        if (other == from.zone || !PlacedRegion(bound_.zones[other].region, array_.view, base.beam)
                                       .contains(top->direction, 1e-7))
            continue;
        const std::optional<Lobe> beyond = climb_in(other, base, {&top->direction, 1});
        if (!beyond || beyond->power <= top->power) continue;
        top = beyond;
        zone = other;
    }
    Probe probe = found(zone, *top);
    const View& view = array_.view;
    probe.on_edge =
        !PlacedRegion(bound_.zones[zone].region, view, base.beam).contains(top->direction, -1e-6) ||
        (view.kind == View::Kind::kFront && dot(top->direction, view.normal) < 1e-6);
    return probe;
}

// A fixed direction sees the same offset wherever the beam makes up for the frequency.
std::optional<Condition> LobeTracker::along_ridge(const Probe& from, double frequency) const {
    if (!conditions_.is_range() || !flat_ || array_.view.kind == View::Kind::kSphere)
        return std::nullopt;
    const bool fixed = from.zone >= bound_.zones.size() ||
                       bound_.zones[from.zone].region.kind == Region::Kind::kSector ||
                       bound_.zones[from.zone].region.kind == Region::Kind::kBand;
    if (!fixed) return std::nullopt;
    const Vec3 own = array_.view.local(from.toward);
    const double scale = conditions_.delays ? frequency : 1;
    return conditions_.toward(
        array_.view, (frequency * own.x - from.offset.x) / scale,
        array_.view.is_cut() ? 0 : (frequency * own.y - from.offset.y) / scale, frequency);
}

}  // namespace beamfront
