#pragma once

#include <memory>

#include "refine/criteria.hpp"
#include "refine/sampled_norm.hpp"

namespace beamfront {

// The criteria of a search as one smooth function of the array, with no matrix: the logarithm of
// the objective's level, plus a price on each bound. Each level is a stand-in on sampled
// directions, which measurements of the true pattern keep honest.
class SampledMerit {
public:
    // Whether a metric with these terms can be among the criteria. Functions of the positions are
    // left to the caller.
    static bool follows(const Terms& terms);

    // In a `discrete` search, bounds have a price that rises and falls. Otherwise they are held by
    // an augmented Lagrangian.
    SampledMerit(std::span<const Criterion> criteria, bool discrete);

    // Lays out the directions for designs like the one in `pattern`. `sites` has all that may
    // radiate.
    void sample(Pattern& pattern, const Array& sites, const SampledField::Traits& traits,
                double density, double widening);
    // Whether that has to be done again as the design changes.
    [[nodiscard]] bool depends_on_design() const;
    [[nodiscard]] SampledField& field() { return *field_; }
    // Of the power in the norms that stand for a highest level.
    void set_exponent(unsigned exponent) { exponent_ = exponent; }

    // Infinity if an element is out of the field's reach.
    double evaluate(const Array& array);
    void gradient(const Array& array, std::span<Vec3> by_position, std::span<Complex> by_weight);
    void take_curvature(SampledNorm::Derivative which, bool real_parts_only,
                        SampledField::Spectrum& into);

    // After `evaluate`: estimates each true level from the tops of the lobes. Returns the logarithm
    // of the objective's, and the most by which that of a bound is passed.
    struct Estimate {
        double objective, excess;
    };
    Estimate estimate();
    // After `estimate`.
    void follow_peaks();
    void favour_high_points(double rate);
    void update_prices();
    // Corrects the estimates of the bounds by their true values. Returns whether all are met.
    bool calibrate(Pattern& pattern);
    // Aims this far inside every bound, in the logarithm of its level.
    void set_margin(double margin) { margin_ = margin; }

private:
    struct Term {
        const Criterion* criterion = nullptr;
        bool objective = false, across = false;
        // A bound that is far from being reached, and dear to follow, is left out until it is near.
        bool dormant = false, wakes = false;
        bool null = false, relative = true;
        // 1 if the level is to be low, else -1.
        double direction = 1;
        unsigned most_exponent = 1;
        std::unique_ptr<SampledNorm> norm;
        // Logarithms of levels: the bound, the smooth stand-in, what the estimate of the true level
        // is above that, and what a measurement was above the estimate.
        double bound = 0, smooth = 0, lift = 0, correction = 0;
        // The width at which a beam's level is taken.
        double width = 0;
        double price = 0, stiffness = 0, last_excess = kInfinity, slope = 0;

        [[nodiscard]] double excess() const {
            return direction * (smooth + lift + correction - bound);
        }
    };

    void sample_term(Term& term, Pattern& pattern, double widening);
    double smooth_level(Term& term, const Array& array);
    [[nodiscard]] static double true_level(const Term& term, Pattern& pattern);
    void set_cotangents(SampledNorm::Derivative which);

    bool discrete_;
    std::vector<Term> terms_;
    std::unique_ptr<SampledField> field_;
    unsigned exponent_ = 1;
    double margin_ = 0;
    // The slope of the amplitude ratio's logarithm by each weight, over that weight.
    std::vector<double> ratio_slopes_;
};

}  // namespace beamfront
