#pragma once

#include "problems/switched_space.hpp"

namespace beamfront {

// A variable's new state, and what that adds to its gain. The default changes nothing.
struct Change {
    Index variable = 0;
    State state = 0;
    Complex change;
};

// Two changes made together.
struct Move {
    std::array<Index, 2> variable{};
    std::array<Complex, 2> change{};
};

inline Move paired(const Change& first, const Change& second) {
    return {{first.variable, second.variable}, {first.change, second.change}};
}

// The changes that a switched space allows, under some rules for its sites.
class Moves {
public:
    Moves(const SwitchedSpace& space, const SiteRules& rules);

    [[nodiscard]] const SwitchedSpace& space() const { return space_; }
    [[nodiscard]] Excitation excitation(std::span<const State> states) const;
    // The states whose gains are the nearest to this one's, the very nearest first.
    const std::vector<State>& neighbours(State state);
    // The root mean square of the distances from each gain to its neighbours.
    double step(std::span<const State> states);

    [[nodiscard]] bool is_pinned(Index variable) const { return pins_[variable].has_value(); }
    [[nodiscard]] Span counts() const { return counts_; }
    [[nodiscard]] bool keeps_count() const { return counts_.width() == 0; }
    // These count the switched sites that are on, and are 0 unless the space thins.
    [[nodiscard]] double count_on(std::span<const State> states) const;
    [[nodiscard]] double added_by(const Change& change) const {
        return space_.binary() ? change.change.real() * space_.group_sizes()[change.variable] : 0;
    }
    // A count that is out of its limits must move toward them.
    [[nodiscard]] bool allows(double count, double added) const;
    // Makes a design keep the rules, by switching random sites.
    void enforce(std::vector<State>& states, Stream& stream) const;

private:
    const SwitchedSpace& space_;
    Span counts_{0, kInfinity};
    std::vector<std::optional<State>> pins_;
    std::vector<std::vector<State>> neighbours_;
};

}  // namespace beamfront
