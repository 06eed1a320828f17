#include "variation/operators.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

namespace beamfront {
namespace {

// Visits each index with this probability, by drawing the gaps between visits.
template <class Visit>
void for_each_drawn(size_t count, double rate, Stream& stream, const Visit& visit) {
    if (rate <= 0) return;
    if (rate * real(count) > 4 || count < 24) {
        for (size_t i = 0; i < count; ++i) {
            if (stream.chance(rate)) visit(i);
        }
        return;
    }
    const double scale = 1 / std::log1p(-rate);
    for (size_t i = 0;; ++i) {
        const double gap = std::log(1 - stream.uniform()) * scale;
        if (!(gap < real(count - i))) return;
        i += static_cast<size_t>(gap);
        visit(i);
    }
}

// Visits each index with probability one half, 64 to a draw.
template <class Visit>
void for_half(size_t count, Stream& stream, const Visit& visit) {
    for (size_t first = 0; first < count; first += 64) {
        std::uint64_t mask = stream.bits();
        if (count - first < 64) mask &= (std::uint64_t{1} << (count - first)) - 1;
        for (; mask != 0; mask &= mask - 1)
            visit(first + static_cast<size_t>(std::countr_zero(mask)));
    }
}

// base^exponent for a base in [0, 1]. The usual exponents are whole, and squaring is faster than
// pow.
double small_power(double base, double exponent) {
    auto whole = static_cast<unsigned>(exponent);
    if (real(whole) != exponent) return std::pow(base, exponent);
    if (base < 1e-4 && whole > 4) return 0;
    double result = 1;
    for (; whole > 1; whole >>= 1U) {
        if ((whole & 1U) != 0) result *= base;
        base *= base;
    }
    return result * base;
}

}  // namespace

void sbx(const Domain& domain, double eta, Stream& stream, Row a, Row b) {
    const double root = 1 / (eta + 1);
    for_half(a.size(), stream, [&](size_t i) {
        const double low = std::min(a[i], b[i]), high = std::max(a[i], b[i]), gap = high - low;
        if (gap <= 1e-14 * (domain.upper[i] - domain.lower[i])) return;
        const double u = stream.uniform();
        // The spread's distribution is cut off where a child would pass its bound.
        const auto quantile = [&](double room) {
            return u * (2 - small_power(gap / (gap + 2 * room), eta + 1));
        };
        const auto spread = [&](double p) { return std::pow(p <= 1 ? p : 1 / (2 - p), root); };
        const double p_low = quantile(low - domain.lower[i]),
                     p_high = quantile(domain.upper[i] - high);
        const double down = spread(p_low), up = p_high == p_low ? down : spread(p_high);
        const double middle = low + gap / 2;
        const std::array<double, 2> children = {std::max(middle - down * gap / 2, domain.lower[i]),
                                                std::min(middle + up * gap / 2, domain.upper[i])};
        const size_t first = stream.bits() >> 63;
        a[i] = children[first];
        b[i] = children[1 - first];
    });
}

void polynomial_mutation(const Domain& domain, double rate, double eta, Stream& stream, Row x) {
    for_each_drawn(x.size(), rate, stream, [&](size_t i) {
        const double range = domain.upper[i] - domain.lower[i];
        if (range <= 0) return;
        const double u = stream.uniform();
        const bool down = u < 0.5;
        const double room = (down ? x[i] - domain.lower[i] : domain.upper[i] - x[i]) / range;
        const double p = down ? 2 * u : 2 * (1 - u);
        const double size =
            1 - std::pow(p + (1 - p) * small_power(1 - room, eta + 1), 1 / (eta + 1));
        x[i] = std::clamp(x[i] + (down ? -size : size) * range, domain.lower[i], domain.upper[i]);
    });
}

void clipped_sbx(const Domain& domain, double eta, Stream& stream, Row a, Row b) {
    for_half(a.size(), stream, [&](size_t i) {
        if (a[i] == b[i]) return;
        const double p = 2 * stream.uniform(), half = (b[i] - a[i]) / 2, middle = a[i] + half;
        const double spread = std::pow(p <= 1 ? p : 1 / (2 - p), 1 / (eta + 1));
        const double step = (stream.bits() >> 63 != 0 ? spread : -spread) * half;
        a[i] = std::clamp(middle - step, domain.lower[i], domain.upper[i]);
        b[i] = std::clamp(middle + step, domain.lower[i], domain.upper[i]);
    });
}

void clipped_polynomial_mutation(const Domain& domain, double rate, double eta, Stream& stream,
                                 Row x) {
    for_each_drawn(x.size(), rate, stream, [&](size_t i) {
        const double p = 2 * stream.uniform(), root = 1 / (eta + 1);
        const double step = p < 1 ? std::pow(p, root) - 1 : 1 - std::pow(2 - p, root);
        x[i] = std::clamp(x[i] + step * (domain.upper[i] - domain.lower[i]), domain.lower[i],
                          domain.upper[i]);
    });
}

void uniform_crossover(double rate, Stream& stream, Row a, Row b) {
    const auto exchange = [&](size_t i) { std::swap(a[i], b[i]); };
    if (rate == 0.5) return for_half(a.size(), stream, exchange);
    for_each_drawn(a.size(), rate, stream, exchange);
}

void uniform_mutation(const Domain& domain, double rate, Stream& stream, Row x) {
    for_each_drawn(x.size(), rate, stream,
                   [&](size_t i) { x[i] = stream.uniform(domain.lower[i], domain.upper[i]); });
}

void bit_mutation(double rate, Stream& stream, Row bits) {
    for_each_drawn(bits.size(), rate, stream, [&](size_t i) { bits[i] = 1 - bits[i]; });
}

void pick_distinct(size_t count, size_t excluded, Stream& stream, std::span<size_t> picked) {
    for (auto next = picked.begin(); next != picked.end();) {
        *next = stream.below(count);
        if (*next != excluded && std::find(picked.begin(), next, *next) == next) ++next;
    }
}

void affine_crossover(const Domain& domain, MatrixView population, std::span<const size_t> parents,
                      Stream& stream, Row child) {
    std::vector<double> share(parents.size());
    double total = 0;
    for (double& part : share) total += part = 1e-300 - std::log(1 - stream.uniform());
    for (double& part : share) part = part / total * real(parents.size() + 1) - 1;
    for (size_t i = 0; i < child.size(); ++i) {
        double value = 0;
        for (size_t k = 0; k < parents.size(); ++k) value += share[k] * population[parents[k]][i];
        child[i] = std::clamp(value, domain.lower[i], domain.upper[i]);
    }
}

size_t donors_of(DeStrategy strategy) {
    switch (strategy) {
        case DeStrategy::kBest1:
        case DeStrategy::kCurrentToBest2:
            return 2;
        case DeStrategy::kBest2:
            return 4;
        case DeStrategy::kRand2:
            return 5;
        default:
            return 3;
    }
}

void differential_trial(const Domain& domain, const Differential& settings, MatrixView population,
                        size_t target, size_t best, std::span<const size_t> donors, Stream& stream,
                        Row trial) {
    // An odd count of donors starts with the base vector, and the others pair up as differences.
    const bool toward_best = settings.strategy == DeStrategy::kCurrentToBest2;
    const size_t own_base = donors.size() % 2;
    const ConstRow current = population[target];
    const ConstRow base = population[own_base != 0 ? donors[0] : toward_best ? target : best];
    const auto add = [&](ConstRow from, size_t plus, size_t minus) {
        const ConstRow p = population[plus], m = population[minus];
        for (size_t i = 0; i < trial.size(); ++i)
            trial[i] = from[i] + settings.scale * (p[i] - m[i]);
    };
    add(base, donors[own_base], donors[own_base + 1]);
    if (donors.size() > 3) add(trial, donors[own_base + 2], donors[own_base + 3]);
    if (toward_best) add(trial, best, target);

    const size_t forced = stream.below(trial.size());
    for (size_t i = 0; i < trial.size(); ++i) {
        if (settings.crossover_rate < 1 && i != forced && !stream.chance(settings.crossover_rate)) {
            trial[i] = current[i];
        } else if (trial[i] < domain.lower[i]) {
            trial[i] = stream.uniform(domain.lower[i], current[i]);
        } else if (trial[i] > domain.upper[i]) {
            trial[i] = stream.uniform(current[i], domain.upper[i]);
        }
    }
}

}  // namespace beamfront
