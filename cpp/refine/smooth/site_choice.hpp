#pragma once

#include "refine/smooth/descent.hpp"

namespace beamfront {

// Chooses which sites get a free gain, by backward elimination and then by exchanges.
//
// With Newton's method, the inverse Hessian says what switching a site off costs once the others
// have made up for it (Hassibi and Stork 1993). Without it, iterative reweighting finds the same
// sites (FOCUSS; Gorodnitsky and Rao 1997): each round takes the last gains as their units and adds
// the sum of their powers to the merit, which drives those to 0 that cost less than a rising
// threshold.
class SiteChoice {
public:
    SiteChoice(const Space& space, std::span<const Criterion> criteria, const SiteRules& rules,
               const DescentSettings& settings, Stream stream);

    // Gains of the feed on as many sites as the rules allow. With no `gains` it starts from all
    // sites. It then tries so many `exchanges` of a few sites for others.
    std::vector<Complex> run(std::vector<Complex> gains, size_t exchanges);

    // The factors with which GainMap::rescale leaves only the sites that are on.
    static std::vector<double> support_of(std::span<const Complex> gains, size_t ports);

private:
    [[nodiscard]] double count_on() const;
    [[nodiscard]] double size_of(size_t site) const;
    void switch_off(size_t site);
    void add_sites(double count);
    std::vector<Complex> spread_evenly(std::vector<Complex> gains);
    void start(std::vector<Complex> gains);
    // Returns how good the design is, if the threshold is 0.
    double solve(double rounds, double threshold = 0);
    void drop_cheapest(double count);
    void drop_faded(size_t rounds_left);
    // `pace` is the share of the surplus that the Hessian takes at once.
    void eliminate(double pace);

    const Space& space_;
    const SiteRules& rules_;
    DescentSettings settings_;
    Stream stream_;
    // Here a site is all that one gain drives, or the two gains of two ports.
    size_t ports_;
    std::vector<double> members_, biases_, factors_;
    GainMap map_;
    Terms sum_of_powers_{MeanPower{MeanPower::Over::kWeights, {}}, {}};
    // The last is the sum of the gains' powers.
    std::vector<Criterion> criteria_;
    std::unique_ptr<Merit> merit_;
    std::vector<Complex> gains_;
    // What a site must be worth to stay, in the logarithm of the objective.
    double threshold_ = 0;
};

}  // namespace beamfront
