#include "problems/switched_space.hpp"

#include <array>
#include <stdexcept>

#include "pareto/order.hpp"

namespace beamfront {
namespace {

// How many groups of 1, 2 and 4 sites there are, indexed by size. Symmetry makes no other sizes.
using GroupCounts = std::array<size_t, 5>;

bool can_add_up_to(size_t total, const GroupCounts& groups) {
    total -= 4 * std::min(groups[4], total / 4);
    total -= 2 * std::min(groups[2], total / 2);
    return total <= groups[1];
}

}  // namespace

SwitchedSpace::SwitchedSpace(Sites sites, std::vector<Complex> multipliers)
    : Space(sites.positions, sites.weights.size() / sites.positions.size(), sites.mounting,
            sites.slope),
      multipliers_(std::move(multipliers)) {
    set_weights(std::move(sites.weights));
    sizes_.resize(static_cast<size_t>(std::ranges::max(sites.variables)) + 1);
    for (const int variable : sites.variables) {
        variables_.push_back(static_cast<Index>(variable < 0 ? std::ssize(sizes_) : variable));
        if (variable >= 0) ++sizes_[variables_.back()];
    }
    for (const Index size : sizes_) equal_sizes_ = equal_sizes_ && size == sizes_[0];
    lower.assign(sizes_.size(), 0);
    upper.assign(sizes_.size(), 1);
    basis_ = LineBasis::of(layout_.positions, layout_.view, layout_.steer);
    layout_.basis = basis_.get();
}

std::shared_ptr<SwitchedSpace> SwitchedSpace::thinned(Sites sites, std::optional<size_t> count) {
    auto space = std::make_shared<SwitchedSpace>(std::move(sites), std::vector<Complex>{0, 1});
    for (const Index size : space->sizes_) {
        if (size != 1 && size != 2 && size != 4)
            throw std::invalid_argument("sites switch in groups of 1, 2 or 4");
    }
    space->thinning_ = true;
    space->count_ = count;
    return space;
}

std::shared_ptr<SwitchedSpace> SwitchedSpace::phased(Sites sites, size_t states, double step) {
    std::vector<Complex> multipliers(states);
    for (size_t state = 0; state < states; ++state)
        multipliers[state] = std::polar(1.0, step * real(state));
    auto space = std::make_shared<SwitchedSpace>(std::move(sites), std::move(multipliers));
    space->cyclic_ = std::abs(step * real(states) - kTau) < 1e-9;
    return space;
}

std::shared_ptr<SwitchedSpace> SwitchedSpace::listed(Sites sites, std::vector<Complex> gains) {
    auto space = std::make_shared<SwitchedSpace>(std::move(sites), std::move(gains));
    space->listed_ = space->cyclic_ = true;
    const std::vector<Complex>& states = space->multipliers_;
    const Complex step = std::polar(1.0, kTau / real(states.size()));
    for (size_t k = 1; k < states.size(); ++k)
        space->cyclic_ = space->cyclic_ && magnitude(states[k] - step * states[k - 1]) < 1e-9;
    return space;
}

std::optional<Feed> SwitchedSpace::feed() const {
    if (layout_.ports > 1) return std::nullopt;
    return Feed{Feed::Freedom::kStates, size(), variables_};
}

void SwitchedSpace::to_gains(ConstRow x, std::span<Complex> gains) const {
    std::vector<State> states;
    to_states(x, states);
    for (size_t k = 0; k < gains.size(); ++k) gains[k] = multipliers_[states[k]];
}

State SwitchedSpace::nearest_state(Complex gain) const {
    const auto nearest = std::ranges::min_element(
        multipliers_, {}, [&](Complex own) { return power_of(own - gain); });
    return static_cast<State>(nearest - multipliers_.begin());
}

void SwitchedSpace::from_gains(std::span<const Complex> gains, Row x) const {
    const double scale = magnitude(std::ranges::max(multipliers_, {}, magnitude)) /
                         (magnitude(std::ranges::max(gains, {}, magnitude)) + 1e-300);
    std::vector<State> states;
    for (const Complex gain : gains) states.push_back(nearest_state(scale * gain));
    from_states(states, x);
}

std::vector<Complex> SwitchedSpace::steering() const {
    std::vector<Complex> gains(size() + 1);
    const Vec3 aim = layout_.aim.value_or(kZ);
    for (size_t n = 0; n < layout_.size(); ++n)
        gains[variables_[n]] +=
            std::conj(layout_.weights[n * layout_.ports]) *
            std::polar(1.0, kTau * (layout_.lead(n, layout_.steer) - layout_.lead(n, aim)));
    gains.pop_back();
    for (Complex& gain : gains) gain = std::polar(1.0, std::arg(gain));
    return gains;
}

// Plain steering, or the sites nearest to the middle.
std::vector<std::vector<double>> SwitchedSpace::plain_designs() const {
    std::vector<double> x(size(), 1);
    if (!thinning_) from_gains(steering(), x);
    const Vec3 centre = centre_of(layout_.positions);
    for (size_t n = 0; count_ && n < layout_.size(); ++n) {
        if (variables_[n] < size())
            x[variables_[n]] = 0.4 / (1 + length(layout_.positions[n] - centre));
    }
    canonicalize(x);
    return {x};
}

SiteRules SwitchedSpace::site_rules() const {
    if (!count_) return {};
    double count = real(*count_);
    for (size_t site = 0; site < variables_.size(); ++site)
        count += variables_[site] == size() && layout_.radiates(site) ? 1 : 0;
    return {{count, count}, {}, {}};
}

void SwitchedSpace::sample(Stream& stream, Row x) const {
    if (listed_) {
        // Listed states steer by themselves, so a start is near to plain steering.
        std::vector<Complex> gains = steering();
        for (Complex& gain : gains) gain *= stream.uniform(0.6, 1);
        return from_gains(gains, x);
    }
    // A free count starts at many fill factors. Phases around the whole circle would form no beam,
    // so there a start scatters about the steering states.
    const double skew = thinning_ && !count_ ? std::exp(stream.uniform(-2, 1)) : 1;
    const double state = 1 / real(multipliers_.size());
    const double centre = cyclic_ ? 0.5 + state / 2 : 0.5;
    const double spread = cyclic_ ? state / 2 + 0.15 * stream.uniform() : 0.5;
    for (double& value : x) {
        value = std::clamp(centre + spread * stream.uniform(-1, 1), 0.0, 1.0);
        if (skew != 1) value = std::pow(value, skew);
    }
}

// Yang 2019, Algorithm 2: switch random elements until the count is right.
void SwitchedSpace::repair(Stream& stream, Row x) const {
    if (!count_) return;
    if (!equal_sizes_) {
        for (double& value : x) value += stream.uniform() / 2;
        return canonicalize(x);
    }
    size_t on = 0;
    for (const double value : x) on += value != 0 ? 1 : 0;
    const size_t wanted = *count_ / sizes_[0];
    while (on != wanted) {
        double& value = x[stream.below(x.size())];
        if ((value != 0) != (on > wanted)) continue;
        value = 1 - value;
        on = on > wanted ? on - 1 : on + 1;
    }
}

void SwitchedSpace::switch_on_highest(ConstRow keys, std::vector<State>& states) const {
    std::vector<Index> order = all_rows(keys.size());
    sort_rows({keys.data(), keys.size(), 1}, order);
    GroupCounts left{};
    for (const Index size : sizes_) ++left[size];
    size_t missing = count_.value_or(0);
    std::ranges::reverse(order);
    for (const Index variable : order) {
        const size_t size = sizes_[variable];
        --left[size];
        const bool on = size <= missing && can_add_up_to(missing - size, left);
        states[variable] = on ? 1 : 0;
        missing -= on ? size : 0;
    }
}

bool SwitchedSpace::has_fixed_elements() const {
    for (size_t site = 0; site < variables_.size(); ++site) {
        if (variables_[site] == size() && layout_.radiates(site)) return true;
    }
    return false;
}

void SwitchedSpace::to_states(ConstRow x, std::vector<State>& states) const {
    states.resize(x.size());
    const double count = real(multipliers_.size());
    Index on = 0;
    for (size_t i = 0; i < x.size(); ++i) {
        const auto state = static_cast<Index>(static_cast<int>(std::min(x[i] * count, count - 1)));
        states[i] = static_cast<State>(state);
        on += state * sizes_[i];
    }
    if (count_ && on != *count_) switch_on_highest(x, states);
    if (thinning_ && !count_ && on == 0 && !has_fixed_elements()) {
        states[static_cast<size_t>(std::ranges::max_element(x) - x.begin())] = 1;
    }
}

void SwitchedSpace::from_states(std::span<const State> states, Row x) const {
    for (size_t i = 0; i < x.size(); ++i)
        x[i] = thinning_ ? states[i] : (states[i] + 0.5) / real(multipliers_.size());
}

void SwitchedSpace::canonicalize(Row x) const {
    thread_local std::vector<State> states;
    to_states(x, states);
    from_states(states, x);
}

void SwitchedSpace::build(std::span<const State> states, Array& array) const {
    const size_t sites = layout_.size(), ports = layout_.ports;
    if (!thinning_) {
        prepare(sites, array);
        array.positions = layout_.positions;
        for (Index site = 0; site < sites; ++site) {
            const Complex base = layout_.weights[site],
                          turn = multipliers_[states[variables_[site]]];
            array.weights[site] = {inner(std::conj(base), turn),
                                   base.real() * turn.imag() + base.imag() * turn.real()};
            array.sites[site] = site;
        }
        return;
    }
    array.sites.resize(sites);
    size_t count = 0;
    for (Index site = 0; site < sites; ++site) {
        array.sites[count] = site;
        count += variables_[site] == states.size() ? 1 : states[variables_[site]];
    }
    prepare(count, array);
    for (size_t n = 0; n < count; ++n) {
        const size_t site = array.sites[n];
        array.positions[n] = layout_.positions[site];
        array.weights[n * ports] = layout_.weights[site * ports];
        if (ports == 2) array.weights[2 * n + 1] = layout_.weights[2 * site + 1];
    }
}

void SwitchedSpace::decode(ConstRow x, Array& array) const {
    thread_local std::vector<State> states;
    to_states(x, states);
    build(states, array);
}

}  // namespace beamfront
