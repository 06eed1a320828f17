#pragma once

#include "pattern/workspace.hpp"
#include "refine/weights/term_sampler.hpp"

namespace beamfront {
// The criteria of a search as one smooth function of the gains, on stored rows: the logarithm of
// the objective's power, plus an augmented Lagrangian for the bounds. Under conditions it holds a
// working set of beams and frequencies, to which each measurement adds the worst.
class WeightMerit {
public:
    struct Term {
        const Criterion* criterion = nullptr;
        bool objective = false, null = false, dormant = false;
        // 1 if the level is to be low, else -1.
        double direction = 1;
        // Logarithms of powers: the bound, the one for now, the smooth stand-in, and what the last
        // measurement was above that.
        double bound = 0, aim = 0, smooth = 0, lift = 0;
        double price = 0, stiffness = 0, last_excess = kInfinity, sharpness = 1, width = 0;
        // The exponent with which its ratios combine, and its derivatives by `smooth`.
        double order = 1, slope = 0, bend = 0;
        std::vector<LevelRatio> ratios;
        std::vector<Condition> conditions;
        std::vector<std::vector<Vec3>> tops;

        [[nodiscard]] double excess() const { return direction * (smooth + lift - aim); }
        // Combines the levels that its sets hold.
        void combine();
    };

    WeightMerit(const Array& sites, const GainMap& map, std::span<const Criterion> criteria);

    // Lays out the sets for designs near to these gains. In a `fine` round the pattern's own
    // extremes join the samples.
    void sample(std::span<const Complex> gains, double order, bool fine, double widening);
    // Measures the true pattern, and corrects the stand-ins by it. Returns the logarithm of the
    // objective's power, and the most by which that of a bound is passed.
    struct Standing {
        double objective = 0, excess = -kInfinity;
    };
    Standing calibrate(std::span<const Complex> gains, const Accuracy& accuracy);
    void update_prices();
    // Aims this far inside every bound.
    void set_margin(double margin) { margin_ = margin; }

    double evaluate(std::span<const Complex> gains);
    // After that. `slopes` is as for LevelSet, and `curvature` may be null.
    void derivatives(std::span<const Complex> slopes, std::vector<Complex>& by_gain,
                     Curvature* curvature);

    [[nodiscard]] std::span<Term> terms() { return terms_; }
    [[nodiscard]] std::deque<LevelSet>& sets() { return sets_; }

private:
    void build(std::span<const Complex> gains);
    double true_level(Term& term, Pattern& pattern, const Accuracy& accuracy);

    const Array& sites_;
    const GainMap& map_;
    std::span<const Criterion> criteria_;
    std::vector<Term> terms_;
    std::deque<LevelSet> sets_;
    double margin_ = 0;
    Array design_;
    PatternWorkspace patterns_;
    std::vector<double> first_, second_;
};

// Writes the derivatives by a search's variables, from those by the gains.
void chain(std::span<const Complex> by_gain, std::span<const Complex> slopes, Row by_variable);

}  // namespace beamfront
