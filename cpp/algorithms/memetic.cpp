#include "algorithms/memetic.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "algorithms/genetic.hpp"
#include "algorithms/iterated_search.hpp"
#include "algorithms/search_planner.hpp"
#include "pareto/order.hpp"
#include "pareto/rank.hpp"
#include "variation/operators.hpp"

namespace beamfront {
namespace {

// A run of this many generations spends Plan::work_per_run.
constexpr double kGenerationsPerRun = 1000;
constexpr size_t kShortestInterval = 20;
constexpr size_t kLongestInterval = 250;
// Enough searches in a round to keep several threads busy.
constexpr double kLeastSearches = 4;

class Memetic final : public Algorithm {
public:
    Memetic(std::shared_ptr<const Problem> problem, const Budget& budget, Focus focus,
            std::unique_ptr<LocalSearch> search)
        : Algorithm(std::move(problem), budget),
          search_(std::move(search)),
          archive_(this->problem(), std::move(focus),
                   archive_capacity(this->problem(), budget.population)) {
        variation_.mutation_rate = 1 / real(std::max<size_t>(domain().size(), 2));
        if (!search_) return;
        const double per_generation =
            search_->plan().work_per_run / search_->plan().work_per_search / kGenerationsPerRun;
        interval_ = std::clamp(static_cast<size_t>(std::ceil(kLeastSearches / per_generation)),
                               kShortestInterval, kLongestInterval);
        searches_per_generation_ = per_generation;
    }

    [[nodiscard]] std::string search() const override {
        return search_ ? search_->text() + ", beside an evolving population" : "";
    }

private:
    void start(const Generation& now) override {
        populate(now, domain().binary());
        select(now, {});
        Archive archive = archive_;
        admit_population(archive);
        if (search_) admit(search_->plain_designs(), archive);
        archive_ = std::move(archive);
    }

    void advance(const Generation& now) override {
        const size_t parents = budget().population;
        const std::vector<Index> entrants = draw_entrants(parents, parents + 1, now.shared(3));
        breed(population_, parents, 2, [&](size_t pair, size_t row) {
            Stream stream = now.individual(pair);
            // SBX suits separable problems and DE the others, so each makes half of the children.
            if (domain().binary() || pair % 2 == 0)
                return variation_.mate(domain(), &entrants[4 * pair], stream, population_, row);
            for (size_t k = 0; k < 2; ++k) {
                const size_t target = winner(population_.standing, &entrants[4 * pair + 2 * k]);
                differential_child(target, stream, population_.x[row + k]);
            }
        });
        const size_t since = (now.number - 1) % interval_ + 1;
        if (since == interval_ || now.number == budget().generations) {
            Archive archive = archive_;
            admit_population(archive);
            if (search_) refine(now, real(since) * searches_per_generation_, archive);
            select(now, {});
            archive_ = std::move(archive);
        } else {
            select(now, {});
        }
    }

    void differential_child(size_t target, Stream& stream, Row child) const {
        std::array<size_t, 3> donors{};
        pick_distinct(budget().population, target, stream, donors);
        if (stream.chance(0.5)) donors[0] = target;
        const Differential settings{DeStrategy::kRand1, stream.uniform(0.3, 0.9),
                                    stream.chance(0.7) ? 0.95 : 0.2};
        differential_trial(domain(), settings, population_.x, target, target, donors, stream,
                           child);
    }

    // Full accuracy is dear, so only designs that the archive does not already beat are measured.
    void admit_population(Archive& archive) {
        const size_t known = archive.front().size();
        Matrix costs = archive.costs(archive.front());
        std::vector<double> violation = archive.front().violation;
        costs.resize(known + population_.size(), costs.columns());
        for (size_t row = 0; row < population_.size(); ++row) {
            // The handicap keeps out a design that differs from its archived self only by rounding.
            for (size_t m = 0; m < costs.columns(); ++m) {
                const double cost = population_.f[row][m];
                costs[known + row][m] =
                    search_ && std::isfinite(cost) ? cost + 1e-6 * std::abs(cost) : cost;
            }
            violation.push_back(population_.violation[row]);
        }
        std::vector<Index> rows = distinct_front(costs, violation);
        std::erase_if(rows, [&](Index row) { return row < known; });
        for (Index& row : rows) row -= static_cast<Index>(known);
        admit(gather(population_.x, rows), archive);
    }

    Population admit(Matrix x, Archive& archive) {
        for (size_t row = 0; row < x.rows(); ++row) domain().canonicalize(x[row]);
        count_evaluations(x.rows());
        return archive.admit(x);
    }

    void refine(const Generation& now, double full_searches, Archive& archive) {
        const SearchPlanner planner(problem(), *search_, archive);
        const Population entrants =
            admit(planner.run(now, planner.plan(now, full_searches)), archive);
        for (size_t row = 0; row < entrants.size(); ++row) population_.append(entrants, row);
    }

    void save_extras(Snapshot& snapshot) const override { archive_.save(snapshot); }

    void restore_extras(const Snapshot& snapshot) override { archive_.restore(snapshot); }

    [[nodiscard]] const Matrix* archived() const override { return &archive_.front().x; }

    std::unique_ptr<LocalSearch> search_;
    Archive archive_;
    Variation variation_;
    size_t interval_ = kShortestInterval;
    double searches_per_generation_ = 0;
};

}  // namespace

std::unique_ptr<Algorithm> make_memetic(std::shared_ptr<const Problem> problem,
                                        const Budget& budget, Focus focus,
                                        std::optional<StepRule> wanted) {
    const double effort = real(std::max<size_t>(budget.generations, 1)) / kGenerationsPerRun;
    std::unique_ptr<LocalSearch> search = LocalSearch::of(*problem, effort, wanted);
    if (search && !search->needs_population())
        return make_iterated_search(std::move(problem), budget, std::move(focus), std::move(search),
                                    effort);
    return std::make_unique<Memetic>(std::move(problem), budget, std::move(focus),
                                     std::move(search));
}

}  // namespace beamfront
