#include "algorithms/memetic.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "algorithms/archive.hpp"
#include "algorithms/genetic.hpp"
#include "pareto/order.hpp"
#include "pareto/rank.hpp"
#include "pareto/spread.hpp"
#include "refine/local_search.hpp"
#include "runtime/parallel.hpp"
#include "variation/operators.hpp"

namespace beamfront {
namespace {

// A run of this many generations spends LocalSearch::work_per_run.
constexpr double kGenerationsPerRun = 1000;
constexpr size_t kShortestInterval = 20;
constexpr size_t kLongestInterval = 250;
// Enough searches in a round to keep several threads busy.
constexpr double kLeastSearches = 4;

struct Search {
    Goal goal;
    std::vector<double> start;
    double reach;
};

class Memetic final : public Algorithm {
public:
    Memetic(std::shared_ptr<const Problem> problem, const Budget& budget, Focus focus)
        : Algorithm(std::move(problem), budget),
          search_(local_search_for(this->problem())),
          archive_(this->problem(), std::move(focus),
                   std::min<size_t>((this->problem().objectives() > 2 ? 8 : 4) * budget.population,
                                    1000)) {
        variation_.mutation_rate = 1 / real(std::max<size_t>(domain().size(), 2));
        if (!search_) return;
        const double per_generation =
            search_->work_per_run() / search_->work_per_search() / kGenerationsPerRun;
        interval_ = std::clamp(static_cast<size_t>(std::ceil(kLeastSearches / per_generation)),
                               kShortestInterval, kLongestInterval);
        searches_per_generation_ = per_generation;
    }

private:
    void start(const Generation& now) override {
        populate(now, domain().binary());
        select(now, {});
        Archive archive = archive_;
        admit_population(archive);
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
        std::vector<Search> searches = plan(now, full_searches, archive);
        std::erase_if(searches,
                      [&](const Search& search) { return !search_->follows(search.goal.column); });
        std::vector<Matrix> results(searches.size());
        parallel_for(searches.size(), search_->work_per_search(), [&](size_t k) {
            results[k] = search_->improve(searches[k].goal, searches[k].start, searches[k].reach,
                                          now.shared(2).branch(k));
        });
        Matrix found(0, domain().size());
        for (const Matrix& result : results) {
            found.resize(found.rows() + result.rows(), found.columns());
            std::copy_n(result.data(), result.rows() * result.columns(),
                        found[found.rows() - result.rows()].data());
        }
        const Population entrants = admit(std::move(found), archive);
        for (size_t row = 0; row < entrants.size(); ++row) population_.append(entrants, row);
    }

    // The searches of one round, the longest first so that the threads finish together.
    [[nodiscard]] std::vector<Search> plan(const Generation& now, double full_searches,
                                           const Archive& archive) const {
        Stream stream = now.shared(1);
        const bool has_front = problem().objectives() > 1;
        const double focus_share = !has_front ? 1 : archive.focus().column ? 0.6 : 0.25;
        const auto for_focus =
            static_cast<size_t>(std::max(2.0, 2 * std::round(focus_share * full_searches / 2)));
        std::vector<Search> searches(for_focus);
        for (Search& search : searches) search = focus_search(now, archive, stream);

        double left = (1 - focus_share) * std::max(full_searches, 2.0);
        while (left > 0) {
            searches.push_back(front_search(archive, stream));
            left -= search_->share_of_work(searches.back().reach);
        }
        std::ranges::stable_sort(std::span(searches).subspan(for_focus), std::greater{},
                                 &Search::reach);
        return searches;
    }

    [[nodiscard]] Search focus_search(const Generation& now, const Archive& archive,
                                      Stream& stream) const {
        const Focus& focus = archive.focus();
        const double reach = search_->exploring_reach(now.progress, stream);
        if (!focus.column || !search_->follows(*focus.column)) {
            Search search = search_near(archive, archive.picked(), archive.picked(), 0, stream);
            search.goal.limits.insert(search.goal.limits.end(), focus.limits.begin(),
                                      focus.limits.end());
            search.reach = reach;
            return search;
        }
        const Population& elite = archive.elite();
        const ConstRow start =
            elite.x[std::min(stream.below(elite.size()), stream.below(elite.size()))];
        return {{*focus.column, focus.sign, focus.limits}, {start.begin(), start.end()}, reach};
    }

    // Lowers one objective from design `from`, holding the others at a blend of it and `toward`.
    [[nodiscard]] Search search_near(const Archive& archive, size_t from, size_t toward,
                                     double blend, Stream& stream) const {
        const Population& front = archive.front();
        const size_t objectives = problem().objectives();
        size_t column = stream.below(objectives);
        for (size_t k = 0; k < objectives && !search_->can_aim_at(column); ++k)
            column = (column + 1) % objectives;
        Search search{
            {column, problem().sign(column), {}}, {front.x[from].begin(), front.x[from].end()}, 0};
        for (size_t m = 0; m < objectives; ++m) {
            const double bound = std::lerp(front.f[from][m], front.f[toward][m], blend);
            if (m != column)
                search.goal.limits.push_back(problem().sign(m) > 0 ? Limit{m, -kInfinity, bound}
                                                                   : Limit{m, bound, kInfinity});
        }
        return search;
    }

    [[nodiscard]] Search front_search(const Archive& archive, Stream& stream) const {
        const Matrix unit = normalized(archive.costs(archive.front()));
        const size_t count = unit.rows();
        const double kind = stream.uniform();
        Search search;
        if (kind < 0.15) {
            // An end of the front: one objective alone, from the design that is best in it.
            const size_t column = stream.below(unit.columns());
            const Index best =
                std::ranges::min(all_rows(count), {}, [&](Index row) { return unit[row][column]; });
            search = search_near(archive, best, best, 0, stream);
            if (search_->can_aim_at(column)) {
                search.goal = {column, problem().sign(column), {}};
            } else {
                const Index worst = std::ranges::max(all_rows(count), {},
                                                     [&](Index row) { return unit[row][column]; });
                search = search_near(archive, best, worst, -0.1 * stream.uniform(), stream);
            }
        } else {
            // Anywhere between two designs, so that gaps get their share and a good basin spreads.
            const size_t a = stream.below(count), b = stream.below(count);
            search = search_near(archive, a, b, stream.uniform(), stream);
            if (kind < 0.7) start_from_nearest(archive, search);
        }
        search.reach = stream.chance(0.25) ? search_->exploring_reach(0, stream) * stream.uniform()
                                           : search_->settling_reach();
        return search;
    }

    // Starts a search from the best design that already keeps within its limits.
    static void start_from_nearest(const Archive& archive, Search& search) {
        const Population& front = archive.front();
        double best = kInfinity;
        for (size_t row = 0; row < front.size(); ++row) {
            const double value = search.goal.sign * front.f[row][search.goal.column];
            const auto holds = [&](const Limit& limit) {
                return limit.holds(front.f[row][limit.column]);
            };
            if (value >= best || !std::ranges::all_of(search.goal.limits, holds)) continue;
            best = value;
            search.start.assign(front.x[row].begin(), front.x[row].end());
        }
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
                                        const Budget& budget, Focus focus) {
    return std::make_unique<Memetic>(std::move(problem), budget, std::move(focus));
}

}  // namespace beamfront
