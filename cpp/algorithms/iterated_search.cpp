#include "algorithms/iterated_search.hpp"

#include <cmath>
#include <utility>

#include "algorithms/search_planner.hpp"

namespace beamfront {
namespace {

class IteratedSearch final : public Algorithm {
public:
    IteratedSearch(std::shared_ptr<const Problem> problem, const Budget& budget, Focus focus,
                   size_t capacity, std::unique_ptr<LocalSearch> search, double effort)
        : Algorithm(std::move(problem), budget),
          search_(std::move(search)),
          archive_(this->problem(), std::move(focus), capacity) {
        const double searches = std::max(1.0, std::round(effort * search_->plan().work_per_run /
                                                         search_->plan().work_per_search));
        // The rounds do not depend on the threads, so that the result does not either.
        per_round_ = searches < 2 ? 1 : searches < 24 ? 2 : searches < 96 ? 4 : 8;
        rounds_ = static_cast<size_t>(std::round(searches / real(per_round_)));
        if (rounds_ > budget.generations)
            per_round_ *= divide_up(rounds_, std::max<size_t>(budget.generations, 1));
        rounds_ = std::min(rounds_, budget.generations);
    }

    [[nodiscard]] std::string search() const override { return search_->text(); }

private:
    void start(const Generation& now) override {
        populate(now, true);
        Archive archive = archive_;
        Matrix first = search_->plain_designs();
        first.append(population_.x);
        archive.admit(first);
        archive_ = std::move(archive);
    }

    [[nodiscard]] size_t rounds_by(size_t generation) const {
        return generation * rounds_ / budget().generations;
    }

    void advance(const Generation& now) override {
        const size_t round = rounds_by(now.number - 1);
        if (rounds_by(now.number) == round) return;
        Archive archive = archive_;
        const SearchPlanner planner(problem(), *search_, archive);
        Stream stream = now.shared(1);
        std::vector<Search> searches;
        for (size_t k = round * per_round_; k < (round + 1) * per_round_; ++k) {
            const bool for_focus = std::ceil(real(k + 1) * planner.focus_share()) >
                                   std::ceil(real(k) * planner.focus_share());
            searches.push_back(for_focus ? planner.focus_search(real(round) / real(rounds_), stream)
                                         : planner.front_search(stream));
            // The first designs are random, unless the user gave one, and hold no useful limits.
            if (round > 0) continue;
            Search& search = searches.back();
            const bool settles_plain = k == 1 && rounds_ > 1 && search_->settles_plain_design();
            search.reach = (has_starts() && k == 0) || settles_plain ? 0 : 1;
            if (!archive.focus().column || !for_focus)
                search.goal.limits = for_focus ? archive.focus().limits : std::vector<Limit>{};
            // A plain design may be the best so far, but is no place to start from.
            const Matrix starts = settles_plain ? search_->plain_designs() : population_.x;
            search.start.assign(starts[0].begin(), starts[0].end());
        }
        Matrix found = planner.run(now, std::move(searches));
        for (size_t row = 0; row < found.rows(); ++row) domain().canonicalize(found[row]);
        archive.admit(found);
        count_evaluations(found.rows());
        archive_ = std::move(archive);
    }

    void draw(Stream& stream, Row x) const override { search_->draw(stream, x); }
    [[nodiscard]] bool evolves() const override { return false; }
    void save_extras(Snapshot& snapshot) const override { archive_.save(snapshot); }
    void restore_extras(const Snapshot& snapshot) override { archive_.restore(snapshot); }
    [[nodiscard]] const Matrix* archived() const override { return &archive_.front().x; }

    std::unique_ptr<LocalSearch> search_;
    Archive archive_;
    size_t per_round_ = 1, rounds_ = 0;
};

}  // namespace

std::unique_ptr<Algorithm> make_iterated_search(std::shared_ptr<const Problem> problem,
                                                Budget budget, Focus focus,
                                                std::unique_ptr<LocalSearch> search,
                                                double effort) {
    const size_t capacity = archive_capacity(*problem, std::exchange(budget.population, 1));
    return std::make_unique<IteratedSearch>(std::move(problem), budget, std::move(focus), capacity,
                                            std::move(search), effort);
}

}  // namespace beamfront
