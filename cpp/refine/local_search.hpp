#pragma once

#include "problems/counted_space.hpp"
#include "refine/plan.hpp"

namespace beamfront {

// The local searches of one problem. Any threads may run them at once.
class LocalSearch {
public:
    // Null if no objective has terms. The problem must outlive it. A search that takes a large part
    // of a run is cut to the run's `effort`. For `wanted`, see plan_for.
    static std::unique_ptr<LocalSearch> of(const Problem& problem, double effort = 1,
                                           std::optional<StepRule> wanted = {});
    LocalSearch(const Synthesis& problem, double effort, std::optional<StepRule> wanted);

    // Designs found from `start`, the best last. `reach` runs from 0, which only settles into the
    // nearest optimum, to 1, which may end anywhere. The work is fixed by the arguments.
    [[nodiscard]] Matrix improve(const Goal& goal, ConstRow start, double reach,
                                 Stream stream) const;
    // A random design to start from.
    void draw(Stream& stream, Row x) const;
    // The designs that an engineer would try first. No run ends worse than they are.
    [[nodiscard]] Matrix plain_designs() const;

    [[nodiscard]] const Plan& plan() const { return plan_; }
    // What runs, in words.
    [[nodiscard]] std::string text() const;
    // The share of a full search's work that one of some reach takes.
    [[nodiscard]] double share_of_work(double reach) const;
    // A good reach for finding a better optimum at this stage of a run, and one for settling.
    [[nodiscard]] double exploring_reach(double progress, Stream& stream) const;
    [[nodiscard]] double settling_reach() const;
    // Whether the weights of a plain design are worth solving for, since other searches choose
    // sites.
    [[nodiscard]] bool settles_plain_design() const { return chooses_sites_ && !is_discrete(); }

    // Whether a column has terms. The others can be no goal, and their limits are not heeded.
    [[nodiscard]] bool follows(size_t column) const { return !problem_.terms(column).empty(); }
    // Whether a search can make a column better, and not only hold it.
    [[nodiscard]] bool can_improve(size_t column) const;
    // Whether it makes a good aim too. One that does not is better held by a limit.
    [[nodiscard]] bool can_aim_at(size_t column) const;
    // False if a population would add nothing to the searches that is worth its evaluations.
    [[nodiscard]] bool needs_population() const;

private:
    // On thinned sites, a level that is `level` times the share of them that is on to some power.
    struct CountLaw {
        double level = 1, exponent = 0;
    };

    [[nodiscard]] bool is_discrete() const { return plan_.rule >= StepRule::kTabu; }
    void fit_count_laws();
    [[nodiscard]] CountLaw count_law(const Criterion& criterion) const;
    // The function of the positions whose limit is searched, if the objective is one or follows
    // one.
    [[nodiscard]] std::optional<PositionFunction> searched_around(const Criterion& objective) const;
    [[nodiscard]] Matrix search(std::span<const Criterion> criteria, ConstRow start, double reach,
                                double share, Stream& stream) const;
    [[nodiscard]] Matrix search_once(std::span<const Criterion> criteria, ConstRow start,
                                     double reach, double share, Stream& stream) const;
    [[nodiscard]] Matrix search_for_yield(std::span<const Criterion> criteria, ConstRow start,
                                          double reach, double share, Stream& stream) const;
    // For each limit that counts under errors, the level to hold against its bound; else nothing.
    // With `alone`, each is that which the asked share keeps of it alone.
    [[nodiscard]] std::vector<std::optional<double>> built_levels(
        std::span<const Criterion> criteria, ConstRow x, bool alone = false) const;
    void leave_margins(std::span<Criterion> criteria, ConstRow start) const;
    [[nodiscard]] Matrix search_one_count(std::span<const Criterion> criteria, ConstRow start,
                                          double reach, double share, Stream& stream) const;
    [[nodiscard]] Matrix search_around(PositionFunction function,
                                       std::span<const Criterion> criteria, ConstRow start,
                                       Stream& stream) const;

    const Synthesis& problem_;
    const Space& space_;
    // The same, if its count of moving elements is free.
    const CountedSpace* counted_;
    // Whether the space can switch sites off, and whether this problem is about which.
    bool switches_sites_ = false, chooses_sites_ = false;
    // One for each column, if the count of a thinning is free.
    std::vector<CountLaw> count_laws_;
    Plan plan_;
};

}  // namespace beamfront
