#pragma once

// Crossover and mutation. Every result stays within the domain's bounds.

#include <cstdint>
#include <span>

#include "variation/domain.hpp"

namespace beamfront {

// Simulated binary crossover with bounds (Deb and Agrawal 1995), in place, on half the variables.
void sbx(const Domain& domain, double eta, Stream& stream, Row a, Row b);

// Deb and Goyal 1996, with bounds. `rate` is per variable.
void polynomial_mutation(const Domain& domain, double rate, double eta, Stream& stream, Row x);

// The same two with their whole distributions, and a value beyond a bound set to it. Only these
// ever reach a bound exactly.
void clipped_sbx(const Domain& domain, double eta, Stream& stream, Row a, Row b);
void clipped_polynomial_mutation(const Domain& domain, double rate, double eta, Stream& stream,
                                 Row x);

// Exchanges each variable with this probability.
void uniform_crossover(double rate, Stream& stream, Row a, Row b);

// Draws each variable afresh with this probability.
void uniform_mutation(const Domain& domain, double rate, Stream& stream, Row x);

void bit_mutation(double rate, Stream& stream, Row bits);

// Fills `picked` with different numbers below `count`, none of them `excluded`.
void pick_distinct(size_t count, size_t excluded, Stream& stream, std::span<size_t> picked);

// Dong et al., Algorithm 2: a combination of the parents whose coefficients add up to 1 and are at
// least -1, drawn uniformly from all such.
void affine_crossover(const Domain& domain, MatrixView population, std::span<const size_t> parents,
                      Stream& stream, Row child);

enum class DeStrategy : std::uint8_t {
    kRand1,
    kBest1,
    kCurrentToBest2,
    kBest2,
    kRand2,
    kTournamentBest1
};

// How many random donors a strategy takes.
size_t donors_of(DeStrategy strategy);

struct Differential {
    DeStrategy strategy = DeStrategy::kRand1;
    double scale = 0.5;
    double crossover_rate = 1;
};

// A differential mutant, crossed binomially with `target`. For kTournamentBest1 the best donor
// comes first. A variable that leaves its range is drawn between the bound and the target's value.
void differential_trial(const Domain& domain, const Differential& settings, MatrixView population,
                        size_t target, size_t best, std::span<const size_t> donors, Stream& stream,
                        Row trial);

}  // namespace beamfront
