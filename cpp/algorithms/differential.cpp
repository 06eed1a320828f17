#include "algorithms/differential.hpp"

#include <algorithm>
#include <array>
#include <functional>

#include "pareto/order.hpp"

namespace beamfront {
namespace {

class Mode final : public Algorithm {
public:
    Mode(std::shared_ptr<const Problem> problem, const Budget& budget, const Differential& settings)
        : Algorithm(std::move(problem), budget), settings_(settings) {}

private:
    void start(const Generation& now) override {
        populate(now, false);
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
            const size_t best = front.empty() ? target : front[stream.below(front.size())];
            differential_trial(domain(), settings_, population_.x, target, best, donors, stream,
                               population_.x[row]);
        });
        select(now, {});
    }

    Differential settings_;
};

class ModeObl final : public Algorithm {
public:
    ModeObl(std::shared_ptr<const Problem> problem, const Budget& budget,
            const Differential& settings)
        : Algorithm(std::move(problem), budget), settings_(settings) {}

private:
    struct Trial {
        size_t target;
        std::array<size_t, 3> donors;
        Stream stream;
    };

    void start(const Generation& now) override {
        populate(now, false);
        breed(population_, budget().population, 1, [&](size_t index, size_t row) {
            for (size_t i = 0; i < domain().size(); ++i) {
                const double low = domain().lower[i], high = domain().upper[i];
                population_.x[row][i] = std::clamp(low + high - population_.x[index][i], low, high);
            }
        });
        select(now, {});
    }

    void advance(const Generation& now) override {
        // The row that holds each target's place. The loser stays too, for the selection.
        std::vector<Index> holder = all_rows(budget().population);
        for (const std::vector<Trial>& wave : waves(now)) {
            const size_t first = population_.size();
            breed(population_, wave.size(), 1, [&](size_t index, size_t row) {
                auto [target, donors, stream] = wave[index];
                for (size_t& donor : donors) donor = donor < target ? holder[donor] : donor;
                differential_trial(domain(), settings_, population_.x, target, target, donors,
                                   stream, population_.x[row]);
            });
            for (size_t row = first; row < population_.size(); ++row) {
                const size_t target = wave[row - first].target;
                if (dominates(row, target)) holder[target] = static_cast<Index>(row);
            }
        }
        select(now, {});
    }

    // A trial has to wait only for those of its donors whose turn comes earlier. So the trials of
    // one wave can be evaluated together, with the outcome of taking the targets one by one.
    [[nodiscard]] std::vector<std::vector<Trial>> waves(const Generation& now) const {
        const size_t parents = budget().population;
        const auto better = [&](size_t a, size_t b) {
            return population_.standing[a].beats(population_.standing[b]);
        };
        std::vector<std::vector<Trial>> all;
        std::vector<size_t> wave_of(parents);
        for (size_t target = 0; target < parents; ++target) {
            Trial trial{target, {}, now.individual(target)};
            pick_distinct(parents, target, trial.stream, trial.donors);
            std::iter_swap(trial.donors.begin(), std::ranges::min_element(trial.donors, better));
            for (const size_t donor : trial.donors) {
                if (donor < target) wave_of[target] = std::max(wave_of[target], wave_of[donor] + 1);
            }
            if (wave_of[target] == all.size()) all.emplace_back();
            all[wave_of[target]].push_back(trial);
        }
        return all;
    }

    [[nodiscard]] bool dominates(size_t a, size_t b) const {
        const std::vector<double>& violation = population_.violation;
        if (violation[a] != 0 || violation[b] != 0) return violation[a] < violation[b];
        const ConstRow one = population_.f[a], other = population_.f[b];
        return std::ranges::equal(one, other, std::less_equal{}) && !std::ranges::equal(one, other);
    }

    Differential settings_;
};

}  // namespace

std::unique_ptr<Algorithm> make_differential(std::shared_ptr<const Problem> problem,
                                             const Budget& budget, const Differential& settings,
                                             bool opposition) {
    if (opposition) return std::make_unique<ModeObl>(std::move(problem), budget, settings);
    return std::make_unique<Mode>(std::move(problem), budget, settings);
}

}  // namespace beamfront
