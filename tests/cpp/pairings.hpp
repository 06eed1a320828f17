#pragma once

// Random pairings of a space, an element, a metric and conditions, for property tests.

#include <memory>
#include <numeric>
#include <stdexcept>
#include <string>

#include "metrics/worst_case.hpp"
#include "problems/fed_weights.hpp"
#include "problems/free_weights.hpp"
#include "problems/mimo_space.hpp"
#include "problems/spaced_line.hpp"
#include "problems/spaced_plane.hpp"
#include "problems/switched_space.hpp"

namespace beamfront {

inline std::vector<Vec3> lattice(int columns, int rows) {
    std::vector<Vec3> sites;
    for (int row = 0; row < rows; ++row) {
        for (int column = 0; column < columns; ++column)
            sites.push_back({(column - (columns - 1) / 2.0) / 2, (row - (rows - 1) / 2.0) / 2, 0});
    }
    return sites;
}

enum class SpaceKind : std::uint8_t {
    kLine,
    kMimo,
    kPlane,
    kFree,
    kPhase,
    kAmplitude,
    kSubarrays,
    kThinned,
    kStepped,
    kListed
};

struct Pairing {
    std::shared_ptr<Space> space;
    SharedMetric metric;
    std::string name;

    Pairing(SpaceKind kind, size_t metric_number, Stream& stream, bool is_near = false) {
        const bool moves = kind <= SpaceKind::kPlane,
                   plane = moves ? kind != SpaceKind::kLine : stream.chance(0.5);
        const std::vector<Vec3> sites = plane ? lattice(4, 4) : lattice(12, 1);
        const size_t element = stream.below(moves ? 3 : 4), conditions = stream.below(4);
        Mounting mounting{element_of(element, sites),
                          direction(conditions < 2 ? 0.2 * real(stream.below(2)) : 0, 0)};
        if (is_near)
            mounting.element =
                std::make_shared<Element>((moves ? Element() : *mounting.element)
                                              .nearby({5, stream.chance(0.5) ? kZ : Vec3{}}));
        space = space_of(kind, sites, mounting);
        const auto& [metric_name, options] = metrics()[metric_number % metrics().size()];
        metric = make_metric(metric_name, options);
        name = metric_name + " on space " + std::to_string(static_cast<int>(kind)) +
               (plane ? ", plane" : ", line") + ", element " + std::to_string(element) +
               ", conditions " + std::to_string(conditions);
        if (conditions == 0) return;
        Conditions over;
        if (conditions != 2) over.band = {0.95, 1.05};
        if (conditions >= 2) {
            over.scan = Conditions::Scan::kCone;
            over.theta = {plane ? 0 : -0.3, 0.3};
            over.phi = {0, plane ? kTau : 0};
        }
        over.delays = conditions != 3;
        metric = std::make_shared<WorstCase>(metric, over, sign());
    }

    // The sign with which the metric is an objective.
    [[nodiscard]] double sign() const {
        return metric->terms(space->layout()).scale.inverse ? -1 : 1;
    }

    static const std::vector<std::pair<std::string, MetricOptions>>& metrics() {
        constexpr double kNone = std::numeric_limits<double>::quiet_NaN();
        static const std::vector<std::pair<std::string, MetricOptions>> kAll{
            {"peak-sidelobe", {{"beyond_uv", {0.5}}}},
            {"peak-sidelobe", {}},
            {"null-depth", {{"points", {44, 0, -62, 0}}}},
            {"null-depth", {{"points", {44, 0, -62, 0}}, {"worst", {0}}}},
            {"mask-excess", {{"sectors", {40, 60, kNone, kNone, -10, 60, 85, kNone, kNone, -20}}}},
            {"mask-excess",
             {{"sectors", {40, 85, kNone, kNone, 0}}, {"dbi", {1}}, {"off_axis", {1}}}},
            {"mean-sidelobe", {{"beyond_deg", {35}}}},
            {"ripple", {{"within_uv", {0.1}}}},
            {"beam-level", {{"points", {5, 0, 9, 0}}}},
            {"beamwidth", {}},
            {"directivity", {}},
            {"weight-power", {}},
            {"eirp", {{"power", {1}}}},
            {"amplitude-range", {}},
            {"scan-loss", {}},
        };
        return kAll;
    }

private:
    static std::shared_ptr<const Element> element_of(size_t number, std::span<const Vec3> sites) {
        if (number < 3)
            return std::make_shared<Element>(number == 0   ? Element()
                                             : number == 1 ? Element::cosine(0.5)
                                                           : Element::patch(0.3, 0.4));
        std::vector<Frame> frames;
        for (const Vec3& site : sites)
            frames.push_back({turned(kX, -1 * kZ, 0.1 * site.x), kY, turned(kZ, kX, 0.1 * site.x)});
        return std::make_shared<Element>(Element::patch(0.3, 0.4).turned_to(frames));
    }

    static std::shared_ptr<Space> space_of(SpaceKind kind, const std::vector<Vec3>& sites,
                                           Mounting mounting) {
        const size_t count = sites.size();
        if (kind == SpaceKind::kLine)
            return std::make_shared<SpacedLine>(9, false, Range{0.4, 0.6}, Range{0.4, 0.6},
                                                Range{0.3, 1}, mounting);
        if (kind == SpaceKind::kMimo) {
            const Shape board{{}, 0.9, {}};
            return std::make_shared<MimoSpace>(
                MimoSpace::Settings{{{{{}, 3, board}, {{}, 4, board}}}, {{}, {}, 0.3}, {}, {}},
                mounting);
        }
        if (kind == SpaceKind::kPlane) {
            SpacedPlane::Settings settings{
                {{{{}, 1.1, {}}}, {}, 0.4}, {}, {}, {0, kTau}, Span{0.3, 1}};
            for (Index group = 0; group < 10; ++group) settings.images.push_back({group, kX, kY});
            return std::make_shared<SpacedPlane>(settings, mounting);
        }
        if (kind == SpaceKind::kFree) return std::make_shared<FreeWeights>(sites, 1, mounting);
        const size_t group = kind == SpaceKind::kSubarrays ? 2 : 1;
        Feed feed{group == 2                  ? Feed::Freedom::kComplex
                  : kind == SpaceKind::kPhase ? Feed::Freedom::kPhase
                                              : Feed::Freedom::kAmplitude,
                  count / group,
                  {}};
        Subarrays subarrays;
        SwitchedSpace::Sites switched{
            sites, std::vector<Complex>(count, 1), {}, mounting, kind != SpaceKind::kListed};
        std::vector<Complex> steering;
        for (size_t n = 0; n < count; ++n) {
            feed.gain_of_weight.push_back(static_cast<Index>(n / group));
            switched.variables.push_back(static_cast<int>(n));
            subarrays.offsets.push_back({group == 1 ? 0 : n % 2 == 0 ? -0.25 : 0.25, 0, 0});
            steering.push_back(
                std::polar(1.0, -kTau * dot(sites[n] - subarrays.offsets[n], mounting.aim)));
        }
        if (group == 2) mounting.subarrays = std::make_shared<Subarrays>(subarrays);
        if (kind < SpaceKind::kThinned)
            return std::make_shared<FedWeights>(sites, steering, feed, mounting);
        if (kind == SpaceKind::kThinned) return SwitchedSpace::thinned(switched, std::nullopt);
        if (kind == SpaceKind::kStepped) return SwitchedSpace::phased(switched, 8, kTau / 8);
        std::vector<Complex> states;
        for (const double size : {1.0, 0.7, 0.5}) {
            for (int step = 0; step < 8; ++step)
                states.push_back(std::polar(size, kTau * step / 8));
        }
        return SwitchedSpace::listed(switched, states);
    }
};

template <class Body>
void check_pairing(const Pairing& pairing, Stream& stream, const Body& test) {
    try {
        test(pairing, stream);
    } catch (const std::exception& error) {
        throw std::runtime_error(pairing.name + ": " + error.what());
    }
}

// Calls test(pairing, stream) for so many pairings of these kinds, each with the next metric.
template <class Body>
void for_each_pairing(std::initializer_list<SpaceKind> kinds, size_t count, std::uint64_t seed,
                      const Body& test) {
    for (size_t k = 0; k < count; ++k) {
        Stream stream = Stream(seed).branch(k);
        const Pairing pairing(kinds.begin()[stream.below(kinds.size())], k, stream);
        check_pairing(pairing, stream, test);
    }
}

}  // namespace beamfront
