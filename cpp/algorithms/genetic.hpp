#pragma once

#include "algorithms/algorithm.hpp"

namespace beamfront {

// Crossover and mutation in the form that suits a domain: SBX and polynomial mutation, or on bits,
// uniform crossover, bit mutation and the domain's repair.
struct Variation {
    double crossover_rate = 0.9;
    double crossover_eta = 20;
    // Per variable.
    double mutation_rate = 0;
    double mutation_eta = 20;
    // Whether real values are clipped to their bounds, and not drawn within them.
    bool clip = false;
    // The share of their bits that two parents exchange.
    double exchange_rate = 0.5;

    void cross(const Domain& domain, Stream& stream, Row a, Row b) const;
    void mutate(const Domain& domain, Stream& stream, Row x) const;
    // Writes the children of the winners among four entrants to `row` and the next one.
    void mate(const Domain& domain, const Index* entrants, Stream& stream, Population& population,
              size_t row) const;
};

struct GeneticSettings {
    Variation variation;
    Survival survival;
    // The nondomination factor moves from one to the other over the run (Han et al. 2017, eq. 5).
    double alpha_start = 0, alpha_end = 0;
};

// NSGA-II, and with other parts of survival NSGA-II/SC, INSGA-II, INSGA-II/SC and IGA-DWV.
std::unique_ptr<Algorithm> make_genetic(std::shared_ptr<const Problem> problem,
                                        const Budget& budget, GeneticSettings settings);

}  // namespace beamfront
