#pragma once

#include <list>

#include "pattern/workspace.hpp"
#include "refine/criteria.hpp"
#include "refine/discrete/probes.hpp"

namespace beamfront {

// A design of a switched space with a cheap, smooth stand-in for its merit: the objective plus a
// penalty for each bound, all in units of what one typical change does.
//
// Levels are followed on probes, through a high p-norm that rewards lowering any of the top lobes.
// Every other metric is taken to be a sum over the variables, fitted by changing each one alone.
class Surrogate {
public:
    Surrogate(const Columns& columns, std::vector<Criterion> criteria, ConstRow start,
              double widening);

    [[nodiscard]] const std::vector<State>& states() const { return states_; }

    // Clears the rounding that updates have gathered, and with `refit` fits the sums again.
    void refresh(bool refit);

    // Estimates the cost of every pair of a first and a second change, from the highest lobes
    // alone, and adds it to `costs`, which has a padded row for each first change.
    void screen(std::span<const Change> firsts, std::span<const Change> seconds,
                std::span<float> costs);
    // The cost after a move, or infinity if it is above `limit`.
    double cost_after(const Move& move, double limit);
    // Makes a move, and raises the penalty on each bound that is broken, or eases it.
    void make(const Change& first, const Change& second);

    // The objective on the continuous pattern if the design meets every bound and is below `best`;
    // otherwise infinity. Most designs are turned away on their probes alone.
    double confirmed(double best);

    // The work done so far, in about nanoseconds.
    [[nodiscard]] double work() const { return work_; }

private:
    struct Term {
        const Criterion* criterion = nullptr;
        bool objective = false;
        double bound = 0;
        const FieldBound* field = nullptr;
        Probes* probes = nullptr;
        std::vector<Complex> slopes;
        // For a sum: its value now. For all: where the penalty starts, and what one change does.
        double value = 0, threshold = 0, unit = 1;
        double penalty = 1;

        [[nodiscard]] bool normalized() const { return field->reference != Reference::kNothing; }
        [[nodiscard]] double price() const { return penalty / unit; }
        [[nodiscard]] double cost(double measure) const {
            return price() * std::max(0.0, measure - threshold);
        }
    };

    Pattern& present(const Accuracy& accuracy);
    void fit_sums();
    [[nodiscard]] static double reference(const Term& term, Complex beam);
    [[nodiscard]] Complex beam_after(const Move& move) const;
    [[nodiscard]] double estimate(const Term& term) const;

    const SwitchedSpace& space_;
    std::vector<Criterion> criteria_;
    std::vector<State> states_;
    std::list<Probes> probes_;
    std::vector<Term> terms_;
    std::vector<Complex> beam_column_;
    Complex beam_;
    double work_ = 0;
    Array array_;
    PatternWorkspace patterns_;
    std::vector<float> first_shares_, second_shares_;
};

}  // namespace beamfront
