#include "problems/tiled_space.hpp"

namespace beamfront {
namespace {

size_t entry_of(double share, size_t count) {
    return std::min(static_cast<size_t>(share * real(count)), count - 1);
}

double share_of(size_t entry, size_t count) { return (real(entry) + 0.5) / real(count); }

double lead_of_middle(const Array& layout, size_t site, Vec3 offset) {
    return layout.lead(site, layout.steer) - layout.lead_over(site, offset, layout.steer);
}

}  // namespace

TiledSpace::TiledSpace(std::vector<Vec3> sites, Tiler tiler, Tiler::Labels known, Settings settings,
                       const Mounting& mounting)
    : MovingSpace(std::move(sites), 1, mounting, true),
      tiler_(std::move(tiler)),
      known_(std::move(known)),
      settings_(std::move(settings)),
      mounting_(mounting) {
    const size_t count = layout_.size();
    layout_.weights = settings_.weights;
    layout_.subarrays =
        std::make_shared<Subarrays>(Subarrays{std::vector<Vec3>(count), settings_.shifters});
    const auto add_run = [&](Span range) {
        lower.resize(lower.size() + count, range.low);
        upper.resize(lower.size(), range.high);
    };
    add_run({0, 1});
    if (!settings_.states.empty()) {
        add_run({0, 1});
        return;
    }
    if (settings_.amplitude) add_run(*settings_.amplitude);
    if (settings_.phases) add_run({-0.5, 0.5});
}

std::optional<Feed::Freedom> TiledSpace::tile_freedom() const {
    using Freedom = Feed::Freedom;
    if (!settings_.phases) return settings_.amplitude ? Freedom::kAmplitude : Freedom::kStates;
    return settings_.amplitude ? Freedom::kComplex : Freedom::kPhase;
}

Tiler::Labels TiledSpace::labels_of(ConstRow x) const {
    const auto wanted = [&](Index site) { return entry_of(x[site], tiler_.shapes()); };
    return tiler_.cover(wanted, 30 * tiler_.tiles() * tiler_.shapes()).value_or(known_);
}

std::vector<Index> TiledSpace::firsts_of(const Tiler::Labels& labels) const {
    std::vector<Index> firsts(tiler_.tiles());
    for (size_t k = labels.size(); k-- > 0;) firsts[labels[tiler_.order()[k]]] = tiler_.order()[k];
    return firsts;
}

void TiledSpace::offsets_of(const Tiler::Labels& labels, std::vector<Vec3>& offsets) const {
    thread_local std::vector<std::pair<Vec3, double>> sums;
    sums.assign(tiler_.tiles(), {});
    for (size_t n = 0; n < labels.size(); ++n) {
        auto& [total, count] = sums[labels[n]];
        total = total + layout_.positions[n];
        ++count;
    }
    for (auto& [total, count] : sums) total = (1 / count) * total;
    offsets.resize(labels.size());
    for (size_t n = 0; n < labels.size(); ++n)
        offsets[n] = layout_.positions[n] - sums[labels[n]].first;
}

Complex TiledSpace::gain_at(ConstRow x, size_t site) const {
    const size_t count = layout_.size();
    if (!settings_.states.empty())
        return settings_.states[entry_of(x[count + site], settings_.states.size())];
    return std::polar(settings_.amplitude ? x[count + site] : 1,
                      settings_.phases ? kTau * x[x.size() - count + site] : 0);
}

void TiledSpace::decode(ConstRow x, Array& array) const {
    const Tiler::Labels labels = labels_of(x);
    const std::vector<Index> firsts = firsts_of(labels);
    Subarrays groups{{}, settings_.shifters};
    offsets_of(labels, groups.offsets);
    prepare(labels.size(), array);
    array.positions = layout_.positions;
    array.sites = layout_.sites;
    const bool silent = std::ranges::all_of(layout_.sites, [&](Index n) {
        return gain_at(x, firsts[labels[n]]) * layout_.weights[n] == 0.0;
    });
    for (size_t n = 0; n < labels.size(); ++n) {
        // States do the steering of the middles too, so that comes out of the slope.
        const double turns =
            layout_.tile_lag(n, groups.offsets[n]) +
            (settings_.states.empty() ? 0 : lead_of_middle(layout_, n, groups.offsets[n]));
        array.weights[n] = layout_.weights[n] * (silent ? 1 : gain_at(x, firsts[labels[n]])) *
                           std::polar(1.0, kTau * turns);
    }
    array.subarrays = std::make_shared<Subarrays>(std::move(groups));
}

void TiledSpace::canonicalize(Row x) const {
    const Tiler::Labels labels = labels_of(x);
    const std::vector<Index> firsts = firsts_of(labels), shapes = tiler_.shapes_of(labels);
    const size_t count = labels.size(), states = settings_.states.size();
    for (size_t n = 0; n < count; ++n) {
        x[n] = share_of(shapes[n], tiler_.shapes());
        for (size_t run = count; run < x.size(); run += count) {
            const double own = x[run + firsts[labels[n]]];
            x[run + n] = states > 0 ? share_of(entry_of(own, states), states) : own;
        }
    }
}

void TiledSpace::encode(const Tiler::Labels& labels, std::span<const Complex> gains, Row x) const {
    const std::vector<Index> shapes = tiler_.shapes_of(labels);
    const std::vector<Complex>& states = settings_.states;
    const size_t count = labels.size();
    std::vector<Vec3> offsets;
    offsets_of(labels, offsets);
    for (size_t n = 0; n < count; ++n) {
        const Complex gain = gains[labels[n]];
        x[n] = share_of(shapes[n], tiler_.shapes());
        if (!states.empty()) {
            const Complex wanted =
                gain * std::polar(1.0, -kTau * lead_of_middle(layout_, n, offsets[n]));
            const auto nearest = std::ranges::min_element(
                states, {}, [&](Complex state) { return power_of(state - wanted); });
            x[count + n] = share_of(static_cast<size_t>(nearest - states.begin()), states.size());
            continue;
        }
        if (settings_.amplitude)
            x[count + n] = std::clamp(magnitude(gain), lower[count], upper[count]);
        if (settings_.phases) x[x.size() - count + n] = std::arg(gain) / kTau;
    }
}

std::shared_ptr<SwitchedSpace> TiledSpace::stepped(ConstRow x) const {
    if (settings_.states.empty()) return nullptr;
    const Tiler::Labels labels = labels_of(x);
    Subarrays groups{{}, settings_.shifters};
    offsets_of(labels, groups.offsets);
    SwitchedSpace::Sites sites{layout_.positions, layout_.weights, {}, mounting_, false};
    for (size_t n = 0; n < labels.size(); ++n) {
        sites.variables.push_back(static_cast<int>(labels[n]));
        if (settings_.shifters)
            sites.weights[n] *=
                std::polar(1.0, -kTau * layout_.lead_over(n, groups.offsets[n], layout_.steer));
    }
    sites.mounting.subarrays = std::make_shared<Subarrays>(std::move(groups));
    return SwitchedSpace::listed(std::move(sites), settings_.states);
}

void TiledSpace::set_states(ConstRow own, Row x) const {
    const Tiler::Labels labels = labels_of(x);
    for (size_t n = 0; n < labels.size(); ++n) x[labels.size() + n] = own[labels[n]];
}

void TiledSpace::sample(Stream& stream, Row x) const {
    const std::unique_ptr<Coordinates> own = coordinates({0, kInfinity});
    own->to_vector(own->draw(stream), x);
}

// The known tiling, which is a regular one where that fits, with equal weights.
std::vector<std::vector<double>> TiledSpace::plain_designs() const {
    std::vector<double> x(size());
    const double amplitude = settings_.states.empty()
                                 ? settings_.amplitude.value_or(Span{1, 1}).high
                                 : magnitude(std::ranges::max(settings_.states, {}, magnitude));
    encode(known_, std::vector<Complex>(tiler_.tiles(), amplitude), x);
    return {x};
}

}  // namespace beamfront
