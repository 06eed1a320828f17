#include "algorithms/differential.hpp"

#include <algorithm>
#include <array>

namespace beamfront {
namespace {

class Mode final : public Algorithm {
public:
    Mode(std::shared_ptr<const Problem> problem, const Budget& budget, const Differential& settings,
         bool opposition)
        : Algorithm(std::move(problem), budget), settings_(settings), opposition_(opposition) {}

private:
    void start(const Generation& now) override {
        populate(now, false);
        if (opposition_) {
            breed(population_, budget().population, 1, [&](size_t index, size_t row) {
                for (size_t i = 0; i < domain().size(); ++i) {
                    const double low = domain().lower[i], high = domain().upper[i];
                    population_.x[row][i] =
                        std::clamp(low + high - population_.x[index][i], low, high);
                }
            });
        }
        select(now, {});
    }

    void advance(const Generation& now) override {
        const size_t parents = budget().population;
        // With several objectives no one design is the best, so each trial draws one from the
        // front.
        std::vector<size_t> front;
        for (size_t row = 0; row < parents; ++row) {
            if (population_.standing[row].rank == 0) front.push_back(row);
        }
        breed(population_, parents, 1, [&](size_t target, size_t row) {
            Stream stream = now.individual(target);
            std::array<size_t, 5> storage{};
            const std::span<size_t> donors(storage.data(), donors_of(settings_.strategy));
            pick_distinct(parents, target, stream, donors);
            if (settings_.strategy == DeStrategy::kTournamentBest1) {
                const auto better = [&](size_t a, size_t b) {
                    return population_.standing[a].beats(population_.standing[b]);
                };
                std::iter_swap(donors.begin(), std::ranges::min_element(donors, better));
            }
            const size_t best = front.empty() ? target : front[stream.below(front.size())];
            differential_trial(domain(), settings_, population_.x, target, best, donors, stream,
                               population_.x[row]);
        });
        select(now, {});
    }

    Differential settings_;
    bool opposition_;
};

}  // namespace

std::unique_ptr<Algorithm> make_differential(std::shared_ptr<const Problem> problem,
                                             const Budget& budget, const Differential& settings,
                                             bool opposition) {
    return std::make_unique<Mode>(std::move(problem), budget, settings, opposition);
}

}  // namespace beamfront
