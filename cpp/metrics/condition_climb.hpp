#pragma once

// Branch and bound over conditions: many climbs, each refined only while it could still win.

#include <queue>

#include "pattern/condition_grid.hpp"

namespace beamfront {

// A score at a condition. Where it is the level of one lobe, also the zone and direction of that,
// and its SteeredField::offset_of.
struct Probe {
    Condition at;
    double score = -kInfinity;
    size_t zone = 0;
    Vec3 toward{}, offset{};
    // Whether the edge of the zone cuts the lobe off below its crest.
    bool on_edge = false;
};

// Whether two probes score alike at conditions that a symmetry may exchange, so that one will do.
inline bool is_image_of(const Probe& one, const Probe& other) {
    return std::abs(one.score - other.score) < 1e-9 && one.at != other.at &&
           one.at.frequency == other.at.frequency &&
           std::abs(std::abs(one.at.theta) - std::abs(other.at.theta)) < 1e-12;
}

// What a climb asks of the thing that it climbs.
class Landscape {
public:
    virtual ~Landscape() = default;

    // The score at a condition near an earlier probe.
    virtual Probe probe(const Probe& from, const Condition& at) = 0;
    // The condition at another frequency whose beam keeps the score about the same, where a
    // sharp ridge runs that way.
    [[nodiscard]] virtual std::optional<Condition> along_ridge(const Probe& /*from*/,
                                                               double /*frequency*/) const {
        return std::nullopt;
    }
};

// Compass searches that halve their steps. A smooth crest lies above the nearest sample by a
// quarter as much after each halving, and a kink by no more than the fall to a neighbour. Those
// two bound what each climb can still reach, and the one with the highest bound goes next.
class Climbs {
public:
    // `sweeping` is the spacing that resolves a lobe as it passes a fixed direction. Without it the
    // climbs are quick, and take every score for a smooth one.
    Climbs(const Conditions& conditions, Landscape& landscape, double tolerance,
           std::optional<Spacing> sweeping)
        : conditions_(conditions),
          landscape_(landscape),
          tolerance_(tolerance),
          sweeping_(sweeping) {}

    // From a node of a grid of this spacing, between whose nodes a crest may be `hidden` higher.
    // Unless `exact`, the node's score is an estimate, and is measured before it is used.
    void add(const Probe& start, const Spacing& spacing, double hidden, bool exact);
    // The top of the next climb to end, unless none can pass `bar` by more than the tolerance.
    std::optional<Probe> next(double bar);
    // Where the remaining climbs stand.
    std::vector<Probe> rest();

private:
    struct Climb {
        Probe top;
        Spacing step;
        double hidden, room;
        bool exact;
        int halvings = 0, rounds = 0;
        // Along each axis, the falls to both sides together at the last step and the one before.
        std::array<std::array<double, 2>, 3> bends{};
        bool ridge_tried = false;

        bool operator<(const Climb& other) const {
            return top.score + room < other.top.score + other.room;
        }
    };

    [[nodiscard]] std::optional<Condition> moved(const Climb& climb, int axis, double share) const;
    void advance(Climb& climb);
    void shorten(Climb& climb, double falls) const;
    bool follow_kink(Climb& climb, int across);

    const Conditions& conditions_;
    Landscape& landscape_;
    double tolerance_;
    std::optional<Spacing> sweeping_;
    std::priority_queue<Climb> queue_;
};

}  // namespace beamfront
