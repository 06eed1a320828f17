#include "refine/discrete/moves.hpp"

#include "pareto/order.hpp"

namespace beamfront {

Moves::Moves(const SwitchedSpace& space, const SiteRules& rules)
    : space_(space), pins_(space.size() + 1), neighbours_(space.multipliers().size()) {
    if (!space.binary()) return;
    double fixed = 0;
    for (size_t site = 0; site < space.layout().size(); ++site)
        fixed += space.variables()[site] == space.size() && space.layout().radiates(site) ? 1 : 0;
    counts_ = {std::max(std::ceil(rules.count.low), 1.0) - fixed,
               std::floor(rules.count.high) - fixed};
    for (const Index site : rules.keep_off) pins_[space.variables()[site]] = 0;
    for (const Index site : rules.keep_on) pins_[space.variables()[site]] = 1;
}

Excitation Moves::excitation(std::span<const State> states) const {
    Excitation design;
    design.gains.reserve(states.size());
    for (const State state : states) design.gains.push_back(space_.multipliers()[state]);
    return design;
}

const std::vector<State>& Moves::neighbours(State state) {
    std::vector<State>& near = neighbours_[state];
    if (!near.empty()) return near;
    const std::vector<Complex>& gains = space_.multipliers();
    const size_t count = gains.size();
    // Steps have two neighbours. A table of phases and attenuations has four, and diagonal ones.
    const size_t wanted = !space_.is_listed()
                              ? (space_.cyclic() || (state > 0 && state + 1U < count) ? 2 : 1)
                          : count > 64 ? 8
                                       : 4;
    std::vector<Index> all = all_rows(count);
    std::erase(all, state);
    const auto end = all.begin() + static_cast<std::ptrdiff_t>(std::min(wanted, all.size()));
    std::ranges::partial_sort(all, end, {}, [&](Index other) {
        return std::pair(power_of(gains[other] - gains[state]), other);
    });
    std::transform(all.begin(), end, std::back_inserter(near),
                   [](Index other) { return static_cast<State>(other); });
    return near;
}

double Moves::step(std::span<const State> states) {
    double total = 0;
    for (const State state : states) {
        const std::vector<State>& near = neighbours(state);
        total += power_of(space_.multipliers()[near[(near.size() - 1) / 2]] -
                          space_.multipliers()[state]);
    }
    return std::sqrt(total / real(states.size())) + 1e-12;
}

double Moves::count_on(std::span<const State> states) const {
    double count = 0;
    for (size_t k = 0; space_.binary() && k < states.size(); ++k)
        count += states[k] * space_.group_sizes()[k];
    return count;
}

bool Moves::allows(double count, double added) const {
    if (space_.fixed_count()) return added == 0;
    if (count > counts_.high) return added < 0;
    if (count < counts_.low) return added > 0;
    return count + added >= counts_.low && count + added <= counts_.high;
}

void Moves::enforce(std::vector<State>& states, Stream& stream) const {
    for (size_t k = 0; k < states.size(); ++k) states[k] = pins_[k].value_or(states[k]);
    double count = count_on(states);
    if (count >= counts_.low && count <= counts_.high) return;
    std::vector<Index> order = all_rows(states.size());
    stream.shuffle(order);
    // A second pass takes back what a large group overshot.
    for (int pass = 0; pass < 2; ++pass) {
        for (const Index k : order) {
            if (is_pinned(k) || (states[k] == 1 ? count <= counts_.high : count >= counts_.low))
                continue;
            const double size = space_.group_sizes()[k],
                         next = count + (states[k] == 1 ? -size : size);
            if (pass == 1 && (states[k] == 1 ? next < counts_.low : next > counts_.high)) continue;
            states[k] = states[k] == 1 ? 0 : 1;
            count = next;
        }
    }
}

}  // namespace beamfront
