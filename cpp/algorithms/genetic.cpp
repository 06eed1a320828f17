#include "algorithms/genetic.hpp"

#include <algorithm>

#include "variation/operators.hpp"

namespace beamfront {

void Variation::cross(const Domain& domain, Stream& stream, Row a, Row b) const {
    if (!stream.chance(crossover_rate)) return;
    if (domain.binary()) return uniform_crossover(exchange_rate, stream, a, b);
    (clip ? clipped_sbx : sbx)(domain, crossover_eta, stream, a, b);
}

void Variation::mutate(const Domain& domain, Stream& stream, Row x) const {
    if (!domain.binary()) {
        const auto mutation = clip ? clipped_polynomial_mutation : polynomial_mutation;
        return mutation(domain, mutation_rate, mutation_eta, stream, x);
    }
    bit_mutation(mutation_rate, stream, x);
    domain.repair(stream, x);
}

void Variation::mate(const Domain& domain, const Index* entrants, Stream& stream,
                     Population& population, size_t row) const {
    const Row a = population.x[row], b = population.x[row + 1];
    for (const Row child : {a, b}) {
        std::ranges::copy(population.x[winner(population.standing, entrants)], child.begin());
        entrants += 2;
    }
    cross(domain, stream, a, b);
    mutate(domain, stream, a);
    mutate(domain, stream, b);
}

namespace {

class Genetic final : public Algorithm {
public:
    Genetic(std::shared_ptr<const Problem> problem, const Budget& budget, GeneticSettings settings)
        : Algorithm(std::move(problem), budget), settings_(std::move(settings)) {}

private:
    void start(const Generation& now) override {
        populate(now, domain().binary());
        select(now, survival_at(now));
    }

    void advance(const Generation& now) override {
        const size_t parents = budget().population;
        const std::vector<Index> entrants = draw_entrants(parents, parents + 1, now.shared(3));
        breed(population_, parents, 2, [&](size_t pair, size_t row) {
            Stream stream = now.individual(pair);
            settings_.variation.mate(domain(), &entrants[4 * pair], stream, population_, row);
        });
        select(now, survival_at(now));
    }

    [[nodiscard]] Survival survival_at(const Generation& now) const {
        Survival parts = settings_.survival;
        parts.alpha =
            settings_.alpha_start + now.progress * (settings_.alpha_end - settings_.alpha_start);
        return parts;
    }

    GeneticSettings settings_;
};

}  // namespace

std::unique_ptr<Algorithm> make_genetic(std::shared_ptr<const Problem> problem,
                                        const Budget& budget, GeneticSettings settings) {
    return std::make_unique<Genetic>(std::move(problem), budget, std::move(settings));
}

}  // namespace beamfront
