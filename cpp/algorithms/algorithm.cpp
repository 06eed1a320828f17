#include "algorithms/algorithm.hpp"

#include <algorithm>
#include <chrono>
#include <stdexcept>

#include "runtime/parallel.hpp"

namespace beamfront {

Algorithm::Algorithm(std::shared_ptr<const Problem> problem, const Budget& budget)
    : population_(*problem), problem_(std::move(problem)), budget_(budget) {}

void Algorithm::step() {
    const Generation now{steps_done_,
                         real(steps_done_) / real(std::max<size_t>(budget_.generations, 1)),
                         Stream(budget_.seed).branch(steps_done_)};
    const size_t parents = population_.size(), evaluations = evaluations_;
    try {
        if (steps_done_ == 0) {
            start(now);
        } else {
            advance(now);
        }
    } catch (...) {
        population_.resize(parents);
        evaluations_ = evaluations;
        throw;
    }
    ++steps_done_;
}

void Algorithm::breed(Population& population, size_t count, size_t brood_size,
                      FunctionRef<void(size_t, size_t)> make) {
    const size_t first = population.size(), broods = (count + brood_size - 1) / brood_size;
    population.resize(first + broods * brood_size);
    const auto evaluate = [&](size_t begin, size_t end) {
        problem_->evaluate({population.x[begin].data(), end - begin, population.x.columns()},
                           population.f[begin].data(), population.g[begin].data());
        for (size_t row = begin; row < end; ++row)
            population.violation[row] = violation_of(population.g[row]);
    };
    const bool batched = problem_->batched();
    // A child is evaluated by the thread that made it, while it is still in that thread's cache.
    const auto raise = [&](size_t brood) {
        const size_t row = first + brood * brood_size;
        make(brood, row);
        if (!batched) evaluate(row, std::min(row + brood_size, first + count));
    };
    if (broods == 1 || batched) {
        for (size_t brood = 0; brood < broods; ++brood) raise(brood);
        if (batched) evaluate(first, first + count);
    } else {
        const auto started = std::chrono::steady_clock::now();
        parallel_for(broods, nanoseconds_per_child_ * real(brood_size), raise);
        const std::chrono::duration<double, std::nano> spent =
            std::chrono::steady_clock::now() - started;
        nanoseconds_per_child_ =
            std::min(spent.count() / real(count), 1.5 * nanoseconds_per_child_ + 1);
    }
    population.resize(first + count);
    evaluations_ += count;
}

void Algorithm::populate(const Generation& now, bool as_bits) {
    breed(population_, budget_.population, 1, [&](size_t index, size_t row) {
        Stream stream = now.individual(index);
        draw(stream, population_.x[row]);
        if (index < starts_.rows()) std::ranges::copy(starts_[index], population_.x[row].begin());
        if (as_bits) domain().canonicalize(population_.x[row]);
    });
}

void Algorithm::select(const Generation& now, const Survival& parts) {
    population_.keep(
        survive(population_.f, population_.violation, budget_.population, parts, now.shared()));
}

Matrix Algorithm::solutions() const {
    const Matrix* archive = archived();
    Matrix x = archive != nullptr && archive->rows() > 0 ? *archive : population_.x;
    for (size_t row = 0; row < x.rows(); ++row) domain().canonicalize(x[row]);
    return x;
}

Snapshot Algorithm::snapshot() const {
    Snapshot snapshot;
    Matrix& counters = snapshot["counters"] = Matrix(1, 2);
    counters[0][0] = real(steps_done_);
    counters[0][1] = real(evaluations_);
    population_.save("population", budget_.population, snapshot);
    save_extras(snapshot);
    return snapshot;
}

void Algorithm::restore(const Snapshot& snapshot) {
    const Matrix& counters = part_of(snapshot, "counters", 1, 2);
    population_.restore("population", evolves() ? budget_.population : ~size_t{0}, domain(),
                        snapshot);
    population_.resize(std::min(population_.size(), budget_.population));
    const bool sound = counters.rows() == 1 && counters[0][0] >= 0 &&
                       counters[0][0] <= real(steps()) && counters[0][1] >= 0 &&
                       counters[0][1] < 1e18 &&
                       population_.size() == (counters[0][0] < 1 ? 0 : budget_.population);
    if (!sound) throw std::invalid_argument("its counters do not fit its population");
    steps_done_ = static_cast<size_t>(counters[0][0]);
    evaluations_ = static_cast<size_t>(counters[0][1]);
    restore_extras(snapshot);
}

}  // namespace beamfront
