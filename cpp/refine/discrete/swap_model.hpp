#pragma once

#include "refine/discrete/moves.hpp"
#include "refine/merit.hpp"

namespace beamfront {

// A quadratic model of the merit under changes to a switched design. On a transform its Hessian has
// the form A(r - r') + B(r + r'), so three transforms give all of it, and a pair of changes takes a
// few look-ups. Other samples add the products of their rows.
class SwapModel {
public:
    // A change, and what making it alone would add to the merit.
    struct Offer {
        Change change;
        double cost;
        // The merit changes by Re(slope d) + |d|^2 own + Re(d^2 twin) for a change d of the gain.
        Complex slope, twin;
        double own, noise;

        void update_cost() {
            const Complex d = change.change;
            cost = noise + times(slope + times(twin, d), d).real() + own * power_of(d);
        }
    };

    explicit SwapModel(Merit& merit);

    // Forgets the transforms, for a merit that has been lowered again.
    void reset() { spectra_.clear(); }
    // Fits the model to the design that the merit last evaluated.
    void fit(const Excitation& design);
    // An offer for each variable, with no change yet.
    [[nodiscard]] const std::vector<Offer>& variables() const { return variables_; }

    // What each pair of a first and a second offer adds beyond their own costs, row by row.
    void interactions(std::span<const Offer> firsts, std::span<const Offer> seconds,
                      std::vector<double>& costs);
    // Works out the costs of other offers again, once this change is made.
    void make(const Change& change, std::span<Offer> others);
    // What one look-up of the Hessian takes.
    [[nodiscard]] double nanoseconds_each() const;

private:
    // Those of A and B on one source.
    struct Spectra {
        std::array<SampledField::Spectrum, 2> parts;
        std::array<bool, 2> taken{};
    };
    // One component of a sample that is on no transform.
    struct RowTerm {
        const Block* block;
        size_t sample, component;
        double a;
        Complex b;
    };

    [[nodiscard]] std::span<const Index> sites_of(Index variable) const {
        return std::span(sites_).subspan(starts_[variable],
                                         starts_[variable + 1] - starts_[variable]);
    }
    void take_curvature(Norm::Derivative which);
    void choose_rows();
    // Sets `same_` and `opposite_` to A and B for each pair of variables in `pairs_`.
    void look_up();

    Merit& merit_;
    FieldOperator& field_;
    std::vector<Index> starts_, sites_;
    std::deque<Spectra> spectra_;
    std::vector<RowTerm> terms_;
    // For each variable, its entry in the row of each term.
    std::vector<Complex> columns_;
    // What the norms of the gains themselves add to A and B.
    std::array<std::vector<Complex>, 2> diagonals_;
    std::vector<Offer> variables_;
    std::vector<std::pair<Index, Index>> pairs_;
    std::vector<Vec3> places_;
    std::vector<Complex> same_, opposite_, sums_;
    Excitation slopes_;
};

}  // namespace beamfront
