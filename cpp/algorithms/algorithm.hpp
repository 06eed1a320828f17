#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "algorithms/population.hpp"
#include "runtime/function_ref.hpp"

namespace beamfront {

struct Budget {
    size_t population = 100;
    size_t generations = 250;
    std::uint64_t seed = 0;
};

// What one step knows of itself.
struct Generation {
    // 0 for the initial population.
    size_t number;
    // From 0 to 1 over the run.
    double progress;
    Stream streams;

    [[nodiscard]] Stream individual(size_t index) const { return streams.branch(index); }
    // For choices that belong to no individual.
    [[nodiscard]] Stream shared(std::uint64_t purpose = 0) const {
        return streams.branch(~purpose);
    }
};

// A generation loop. A step that throws, as one does when it is cancelled, leaves the run as it
// was.
class Algorithm {
public:
    virtual ~Algorithm() = default;

    // Designs that the first population is to hold.
    void start_from(Matrix designs) { starts_ = std::move(designs); }

    void step();
    [[nodiscard]] size_t steps_done() const { return steps_done_; }
    [[nodiscard]] size_t steps() const { return budget_.generations + 1; }
    [[nodiscard]] size_t evaluations() const { return evaluations_; }

    // The local searches that it runs, in words, if any.
    [[nodiscard]] virtual std::string search() const { return {}; }

    // Decision vectors that include the best found so far.
    [[nodiscard]] Matrix solutions() const;

    [[nodiscard]] Snapshot snapshot() const;
    void restore(const Snapshot& snapshot);

protected:
    Algorithm(std::shared_ptr<const Problem> problem, const Budget& budget);

    virtual void start(const Generation& now) = 0;
    virtual void advance(const Generation& now) = 0;
    virtual void draw(Stream& stream, Row x) const { domain().sample(stream, x); }
    // False if the population is only a start, so that a stored one may have any size.
    [[nodiscard]] virtual bool evolves() const { return true; }
    // What a run keeps beside its population, and the designs among that.
    virtual void save_extras(Snapshot& /*snapshot*/) const {}
    virtual void restore_extras(const Snapshot& /*snapshot*/) {}
    [[nodiscard]] virtual const Matrix* archived() const { return nullptr; }

    // Adds `count` evaluated rows to a population. make(brood, row) writes the decision vectors of
    // `brood_size` rows from `row` on; of the last brood, only as many stay as are needed.
    void breed(Population& population, size_t count, size_t brood_size,
               FunctionRef<void(size_t, size_t)> make);
    // Fills the population with random designs.
    void populate(const Generation& now, bool as_bits);
    void select(const Generation& now, const Survival& parts);
    void count_evaluations(size_t count) { evaluations_ += count; }

    [[nodiscard]] const Problem& problem() const { return *problem_; }
    [[nodiscard]] const Domain& domain() const { return problem_->domain(); }
    [[nodiscard]] bool has_starts() const { return starts_.rows() > 0; }
    [[nodiscard]] const Budget& budget() const { return budget_; }

    // The parents, and during a step their children after them.
    Population population_;

private:
    std::shared_ptr<const Problem> problem_;
    Budget budget_;
    Matrix starts_;
    size_t steps_done_ = 0, evaluations_ = 0;
    // Measured as the run goes. It decides only whether threads are worth starting.
    double nanoseconds_per_child_ = 1e5;
};

}  // namespace beamfront
