#pragma once

#include "algorithms/memetic.hpp"

namespace beamfront {

// How many designs of the front are kept beside a population of this size.
inline size_t archive_capacity(const Problem& problem, size_t population) {
    return std::min<size_t>((problem.objectives() > 2 ? 8 : 4) * population, 1000);
}

// The best designs of a run, measured at full accuracy: the front, and the elite, which are the
// best few for the focus whether or not they are on the front.
class Archive {
public:
    Archive(const Problem& problem, Focus focus, size_t capacity);

    // Measures designs and keeps the good ones. Returns them all as rows of a population.
    Population admit(MatrixView x);

    // `f` holds every measured column in its own sign.
    [[nodiscard]] const Population& front() const { return front_; }
    // The best first.
    [[nodiscard]] const Population& elite() const { return elite_; }
    [[nodiscard]] const Focus& focus() const { return focus_; }
    // The row of the front that the focus picks.
    [[nodiscard]] size_t picked() const { return picked_row(front_); }
    // The minimized objectives of measured designs.
    [[nodiscard]] Matrix costs(const Population& measured) const;

    void save(Snapshot& snapshot) const;
    void restore(const Snapshot& snapshot);

private:
    [[nodiscard]] double shortfall(const Population& measured, size_t row) const;
    [[nodiscard]] size_t picked_row(const Population& measured) const;
    void trim_front();
    void trim_elite();

    const Problem* problem_;
    Focus focus_;
    size_t capacity_;
    Population front_, elite_;
};

}  // namespace beamfront
