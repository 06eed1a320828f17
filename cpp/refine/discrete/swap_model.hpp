#pragma once

#include "problems/switched_space.hpp"
#include "refine/discrete/probes.hpp"
#include "refine/sampled_merit.hpp"

namespace beamfront {

// A quadratic model of the merit under changes to a switched design. Its Hessian has the form
// A(r - r') + B(r + r'), so three transforms give all of it, and a pair of changes is priced by a
// few look-ups. It is kept only for the most promising changes.
class SwapModel {
public:
    // A change, and what making it alone would add to the merit.
    struct Offer {
        Change change;
        double cost;
        // The merit changes by Re(slope d) + |d|^2 own + Re(d^2 twin) for a change d of the
        // multiplier.
        Complex slope, twin;
        double own, noise;

        void price() {
            const Complex d = change.change;
            cost = noise + times(slope + times(twin, d), d).real() + own * power_of(d);
        }
    };

    explicit SwapModel(const SwitchedSpace& space);

    [[nodiscard]] bool real_weights() const { return real_weights_; }
    [[nodiscard]] std::span<const Index> sites_of(Index variable) const {
        return std::span(sites_).subspan(starts_[variable],
                                         starts_[variable + 1] - starts_[variable]);
    }
    // Forgets the transforms, for a merit whose directions have changed.
    void reset() { spectra_ = {}; }
    // Fits the model to the design that the merit last evaluated.
    void fit(SampledMerit& merit, const Array& array);
    // An offer for each variable, with no change yet.
    [[nodiscard]] const std::vector<Offer>& variables() const { return variables_; }

    // What each pair of a first and a second offer adds beyond their own costs, row by row.
    void interactions(std::span<const Offer> firsts, std::span<const Offer> seconds,
                      std::vector<double>& costs);
    // Prices other offers again once this change is made.
    void make(const Change& change, std::span<Offer> others);
    // What one look-up of the Hessian takes.
    [[nodiscard]] double nanoseconds_each() const {
        return spectra_[0].nanoseconds_each() + spectra_[1].nanoseconds_each();
    }

private:
    // Sets `same_` and `opposite_` to the sums of A and B over the sites of each pair in `pairs_`.
    void look_up();

    const SwitchedSpace& space_;
    bool real_weights_ = true, with_twins_ = true;
    std::vector<Index> starts_, sites_;
    std::vector<Vec3> places_, differences_, sums_;
    std::array<SampledField::Spectrum, 2> spectra_;
    std::vector<Offer> variables_;
    std::vector<std::pair<Index, Index>> pairs_;
    std::vector<Complex> by_weight_, same_, opposite_, a_, b_;
};

}  // namespace beamfront
