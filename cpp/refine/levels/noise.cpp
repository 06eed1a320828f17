// The closed form of what random errors add to a level.

#include "refine/levels/lowering.hpp"

namespace beamfront {

// Among M lobes, the highest of the errors' powers passes ln(M / risk) times its mean with a chance
// of about `risk`.
void Lowering::add_noise(std::span<Ratio> ratios) {
    const Terms& terms = *criterion_->terms;
    const auto* bound = terms.as<FieldBound>();
    const auto* mean = terms.as<MeanPower>();
    const bool adds = (bound != nullptr && !bound->holds_beam()) ||
                      (mean != nullptr && !criterion_->traits.of_weights);
    if (criterion_->field_error == 0 || criterion_->direction < 0 || !adds) return;

    const GainMap& map = field_.map();
    const Array& sites = map.sites;
    // Errors differ between elements even where gains are tied, so every weight counts.
    if (weight_power_ == nullptr && sites.transmit == 0)
        weight_power_ = of_gains(Norm::Kind::kSumOfPowers);
    double power = 1;
    if (weight_power_ == nullptr) {
        Array weighted = sites;
        map.weigh(design_.gains, sites, weighted);
        power = sites.transmit > 0 ? 2 * real(sites.transmit * (sites.size() - sites.transmit))
                                   : weighted.weight_power();
    }
    if (sites.element->varies())
        power *= sites.element->power(sites.aim.value_or(sites.view.normal));
    const double per_lobe = sites.view.is_cut() ? sampling_.density : square(sampling_.density);
    for (Ratio& ratio : ratios) {
        if (ratio.over == nullptr || ratio.over->empty()) continue;
        const Norm& over = *ratio.over;
        const double lobes = std::max(1.5 * real(over.size()) / per_lobe,
                                      bound != nullptr ? real(bound->points.size()) : 1);
        const double tail = mean != nullptr
                                ? 1.3
                                : std::max(std::log((over.is_extreme() ? std::max(lobes, 1.0) : 1) /
                                                    criterion_->risk),
                                           0.3);
        ratio.noise = {
            weight_power_,
            std::log(square(criterion_->field_error) * power * tail * over.unit_power()) / 2, 2,
            tail};
    }
}

}  // namespace beamfront
