#include "refine/smooth/site_choice.hpp"

#include <numeric>

#include "pareto/order.hpp"
#include "refine/levels/matched_gains.hpp"
#include "refine/smooth/quadratic.hpp"

namespace beamfront {
namespace {

// Sharp enough to rank supports as the true level would, and smooth enough for a few steps a round.
constexpr unsigned kChoiceOrder = 16;
constexpr size_t kMostRounds = 40, kMostExchanged = 8;
// A gain has faded when its next value is expected below this share of the typical one.
constexpr double kFaded = 0.03;
// The first threshold for all sites together, and the factor by which it rises.
constexpr double kFirstThreshold = 0.02, kThresholdRise = 1.4;
// The steps of one round.
constexpr double kNewtonSteps = 3;
constexpr Span kLbfgsSteps{25, 60};
constexpr double kWidening = 1.1;

}  // namespace

SiteChoice::SiteChoice(const Space& space, std::span<const Criterion> criteria,
                       const SiteRules& rules, const DescentSettings& settings, Stream stream)
    : space_(space),
      rules_(rules),
      settings_(settings),
      stream_(stream),
      ports_(space.layout().ports),
      map_(space) {
    const auto site_of = [&](size_t n) { return map_.gain_of_weight[n * ports_] / ports_; };
    members_.resize(map_.count / ports_);
    for (size_t n = 0; n < map_.sites.size(); ++n)
        members_[site_of(n)] += map_.sites.radiates(n) ? 1 : 0;
    // Uneven costs break ties between mirror images, and make one choice differ from the next.
    for (const double members : members_)
        biases_.push_back(members * std::exp(0.15 * stream_.normal()));
    for (const Index n : rules.keep_on) biases_[site_of(n)] = 0;
    for (const Index n : rules.keep_off) members_[site_of(n)] = 0;
    std::ranges::copy_if(criteria, std::back_inserter(criteria_), [](const Criterion& criterion) {
        return !criterion.traits.holds_weakest;
    });
    criteria_.emplace_back(nullptr, sum_of_powers_, 1);
    merit_ = std::make_unique<Merit>(map_, settings.back_end, criteria_, Merit::Steps::kContinuous);
    // Each site that goes breaks the limits anew, which says nothing of their penalties.
    merit_->penalty_rule.growth = 1;
}

std::vector<double> SiteChoice::support_of(std::span<const Complex> gains, size_t ports) {
    std::vector<double> factors(gains.size());
    for (size_t k = 0; k < gains.size(); ++k) {
        const size_t first = k / ports * ports;
        factors[k] = gains[first] != 0.0 || gains[first + ports - 1] != 0.0 ? 1 : 0;
    }
    return factors;
}

double SiteChoice::size_of(size_t site) const {
    return std::sqrt(power_of(gains_[site * ports_]) +
                     (ports_ == 2 ? power_of(gains_[2 * site + 1]) : 0));
}

double SiteChoice::count_on() const {
    double count = 0;
    for (size_t site = 0; site < members_.size(); ++site)
        count += size_of(site) > 0 ? members_[site] : 0;
    return count;
}

void SiteChoice::switch_off(size_t site) { std::fill_n(&gains_[site * ports_], ports_, 0); }

void SiteChoice::add_sites(double count) {
    const std::vector<Complex> plain = matched_gains(GainMap(space_), criteria_, stream_);
    const double size = 0.01 * magnitude(std::ranges::max(gains_, {}, magnitude));
    std::vector<Index> order = all_rows(members_.size());
    stream_.shuffle(order);
    for (const size_t site : order) {
        if (size_of(site) > 0 || members_[site] == 0 || (count <= 0 && biases_[site] > 0)) continue;
        for (size_t k = site * ports_; k < (site + 1) * ports_; ++k)
            gains_[k] = size * plain[k] / magnitude(plain[k]);
        count -= members_[site];
    }
}

// Systematic sampling of a random density taper, which spaces a line almost evenly. Elimination
// seldom finds such a layout on a fine grid, where it is often the best.
std::vector<Complex> SiteChoice::spread_evenly(std::vector<Complex> gains) {
    const std::vector<Vec3>& positions = map_.sites.positions;
    const Vec3 centre = centre_of(positions);
    const double radius = diameter(positions) / 2 + 1e-9, steepness = stream_.uniform(-0.1, 0.6),
                 reach = stream_.uniform(0.85, 1.05);
    const std::vector<Index> gain_of_weight = GainMap(space_).gain_of_weight;
    std::vector<double> shares(members_.size());
    for (size_t n = 0; n < positions.size(); ++n) {
        const size_t site = gain_of_weight[n * ports_] / ports_;
        const double distance = length(positions[n] - centre) / radius;
        shares[site] =
            members_[site] > 0 && distance <= reach ? std::exp(-steepness * square(distance)) : 0;
    }
    const double total = std::inner_product(shares.begin(), shares.end(), members_.begin(), 1e-9);
    double owed = stream_.uniform();
    for (size_t site = 0; site < shares.size(); ++site) {
        owed += shares[site] * rules_.count.high / total;
        if (owed >= 1 || biases_[site] == 0)
            owed -= 1;
        else
            std::fill_n(&gains[site * ports_], ports_, 0);
    }
    return gains;
}

double SiteChoice::solve(double rounds, double threshold) {
    const double steps =
        rounds * (settings_.newton
                      ? kNewtonSteps
                      : std::clamp(settings_.steps / 100, kLbfgsSteps.low, kLbfgsSteps.high));
    const double largest = magnitude(std::ranges::max(gains_, {}, magnitude));
    std::vector<double> units = support_of(gains_, ports_);
    factors_.clear();
    double total = 0;
    for (size_t k = 0; k < units.size(); ++k) {
        if (threshold > 0 && biases_[k / ports_] > 0) units[k] = size_of(k / ports_) / largest;
        if (units[k] == 0 || k % ports_ != 0) continue;
        factors_.push_back(biases_[k / ports_] + 1e-9);
        total += factors_.back();
    }
    map_ = GainMap(space_);
    map_.rescale(units);
    criteria_.back().weight = threshold * total;
    criteria_.back().gain_factors = factors_;
    GainCoordinates coordinates(space_, map_, criteria_);
    Descent descent(*merit_, coordinates, settings_,
                    coordinates.from_gains(map_.from_feed(gains_)));
    descent.stage(kChoiceOrder, steps, kWidening);
    gains_ = map_.to_feed(coordinates.to_gains(descent.coordinates()));
    const double excess = std::max(descent.look().excess, 0.0);
    return criteria_[0].direction * merit_->entries()[0].smooth + excess;
}

void SiteChoice::drop_cheapest(double count) {
    const GainCoordinates coordinates(space_, map_, criteria_);
    std::vector<double> y = coordinates.from_gains(map_.from_feed(gains_));
    Matrix inverse = Newton(*merit_, coordinates).inverse_hessian(y);
    std::vector<size_t> sites;
    for (size_t site = 0; site < members_.size(); ++site) {
        if (size_of(site) > 0) sites.push_back(site);
    }
    // Sets a variable to 0 and holds it there, in the quadratic model. Returns what that costs.
    const auto zero = [](Matrix& matrix, Row x, size_t i) {
        const std::vector<double> column(matrix[i].begin(), matrix[i].end());
        const double pivot = std::max(column[i], 1e-300), cost = square(x[i]) / pivot;
        add_scaled(x, -x[i] / pivot, column);
        for (size_t j = 0; j < x.size(); ++j) add_scaled(matrix[j], -column[j] / pivot, column);
        return cost;
    };
    const size_t each = y.size() / sites.size();
    const auto variable = [&](size_t place, size_t k) {
        return k / ports_ * map_.count + place * ports_ + k % ports_;
    };
    std::vector<size_t> dropped;
    Matrix block(each, each);
    while (count > 0) {
        std::pair<double, size_t> cheapest{kInfinity, sites.size()};
        for (size_t place = 0; place < sites.size(); ++place) {
            if (biases_[sites[place]] == 0 || std::ranges::find(dropped, place) != dropped.end())
                continue;
            std::vector<double> x(each);
            for (size_t k = 0; k < each * each; ++k)
                block.data()[k] = inverse[variable(place, k / each)][variable(place, k % each)];
            for (size_t k = 0; k < each; ++k) x[k] = y[variable(place, k)];
            double cost = 0;
            for (size_t k = 0; k < each; ++k) cost += zero(block, x, k);
            cheapest = std::min(cheapest, {std::fmin(cost, 1e300) / biases_[sites[place]], place});
        }
        if (cheapest.second == sites.size()) break;
        for (size_t k = 0; k < each; ++k) zero(inverse, y, variable(cheapest.second, k));
        dropped.push_back(cheapest.second);
        count -= members_[sites[cheapest.second]];
    }
    if (std::isfinite(dot(y, y))) gains_ = map_.to_feed(coordinates.to_gains(y));
    for (const size_t place : dropped) switch_off(sites[place]);
}

void SiteChoice::drop_faded(size_t rounds_left) {
    std::vector<double> sizes(members_.size()), expected(members_.size());
    for (size_t site = 0; site < sizes.size(); ++site) sizes[site] = size_of(site);
    solve(1, threshold_);
    double before = 0, after = 0;
    std::vector<Index> order;
    for (Index site = 0; site < sizes.size(); ++site) {
        before += square(sizes[site]);
        after += square(size_of(site));
        if (size_of(site) > 0 && biases_[site] > 0) order.push_back(site);
    }
    // A gain that shrinks does so ever faster.
    for (const Index site : order)
        expected[site] = size_of(site) * square(size_of(site) / sizes[site]) * before / after;
    std::ranges::stable_sort(order, {}, [&](Index site) { return expected[site]; });
    // The last rounds take what they must, whether it has faded or not.
    const double count = count_on(), surplus = count - rules_.count.high,
                 faded = kFaded * std::sqrt(after / count);
    double taken = 0;
    for (const Index site : order) {
        if (taken >= surplus ||
            (expected[site] > faded && (rounds_left > 8 || taken >= surplus / real(rounds_left))))
            break;
        switch_off(site);
        taken += members_[site];
    }
    if (taken < surplus / 6) threshold_ *= kThresholdRise;
}

void SiteChoice::eliminate(double pace) {
    for (size_t left = kMostRounds; left > 0 && count_on() > rules_.count.high; --left) {
        if (!settings_.newton) {
            drop_faded(left);
            continue;
        }
        const double surplus = count_on() - rules_.count.high;
        solve(1);
        drop_cheapest(surplus <= 2 ? surplus : std::ceil(surplus * pace));
    }
}

void SiteChoice::start(std::vector<Complex> gains) {
    gains_ = std::move(gains);
    for (size_t site = 0; site < members_.size(); ++site) {
        if (members_[site] == 0) switch_off(site);
    }
    if (count_on() == 0)
        gains_[ports_ *
               static_cast<size_t>(std::ranges::max_element(members_) - members_.begin())] = 1;
    add_sites(rules_.count.high - count_on());
    threshold_ = kFirstThreshold / count_on();
}

std::vector<Complex> SiteChoice::run(std::vector<Complex> gains, size_t exchanges) {
    const bool is_new = gains.empty(),
               is_line = map_.sites.view.dimensions == 1 && std::isfinite(rules_.count.high);
    const std::vector<Complex> matched = matched_gains(map_, criteria_, stream_);
    if (is_new) gains = matched;
    start(std::move(gains));
    // The multipliers of the limits need a few stages.
    for (int stage = 0; stage < 3; ++stage) solve(2);
    eliminate(0.2);
    double best = exchanges > 0 ? solve(3) : 0;
    std::vector<Complex> kept = gains_;
    for (size_t exchange = 0; exchange < exchanges; ++exchange, gains_ = kept) {
        if (is_new && is_line && 3 * exchange < exchanges) {
            start(spread_evenly(matched));
        } else {
            add_sites(std::max(1.0, count_on() / 100) * real(1 + stream_.below(kMostExchanged)));
            threshold_ /= std::pow(kThresholdRise, 3);
        }
        // Left to itself, the elimination would mostly take the newcomers out again.
        const std::vector<double> biases = biases_;
        for (size_t tries = 0, forced = stream_.below(3); forced > 0 && tries < 4 * biases.size();
             ++tries) {
            const size_t site = stream_.below(biases.size());
            if (size_of(site) == 0 || kept[site * ports_] != 0.0 ||
                rules_.count.high < real(rules_.keep_on.size()) + 4)
                continue;
            biases_[site] = 0;
            --forced;
        }
        eliminate(0.5);
        biases_ = biases;
        if (support_of(gains_, ports_) == support_of(kept, ports_)) continue;
        if (const double value = solve(3); value < best)
            std::tie(best, kept) = std::pair(value, gains_);
    }
    return kept;
}

}  // namespace beamfront
