#pragma once

#include <map>

#include "metrics/condition_climb.hpp"
#include "metrics/terms.hpp"
#include "pattern/ascent.hpp"
#include "pattern/steered_field.hpp"

namespace beamfront {

// Follows single lobes of a bound on the field from one condition to the next, which takes a few
// dozen directions where a whole pattern takes thousands. Scores are the bound's level in dB. Zones
// are numbered as in the bound, and its points follow them. All arguments must outlive this.
class LobeTracker final : public Landscape {
public:
    LobeTracker(const Array& array, const Conditions& conditions, const FieldBound& bound,
                const Accuracy& accuracy);

    Probe probe(const Probe& from, const Condition& at) override;
    [[nodiscard]] std::optional<Condition> along_ridge(const Probe& from,
                                                       double frequency) const override;

    // What a condition's levels count from.
    struct Base {
        Lobe peak;
        Vec3 beam;
        double power;
    };
    // Also sets the field to that condition.
    const Base& base_at(const Condition& at);
    // The highest of the beam and the crests as they are carried along, with no climb to a top.
    [[nodiscard]] Lobe highest_crest() const;
    // Notes a lobe that is the peak at some condition. False if it was known.
    bool add_crest(Vec3 offset);

    // The level of a bound that adds its zones and points, without its reference. `polish` climbs
    // from the highest sample of each zone.
    [[nodiscard]] double summed_power(bool polish) const;
    // Directions that cover a zone which is fixed in space, and the factor on the power in each.
    const Nodes& samples_of(size_t zone);

    [[nodiscard]] SteeredField& field() { return field_; }
    [[nodiscard]] bool windowed() const { return windowed_; }
    [[nodiscard]] double lobe_width() const { return ascent_.lobe_width(); }
    [[nodiscard]] double limit_factor(size_t zone) const;

private:
    double mean_power_at(const Condition& at, double peak);
    [[nodiscard]] bool joins_peak(const Lobe& lobe, const Base& base) const;
    [[nodiscard]] std::optional<Lobe> climb_in(size_t zone, const Base& base,
                                               std::span<const Vec3> starts) const;

    const Array& array_;
    const Conditions& conditions_;
    const FieldBound& bound_;
    bool exhaustive_, flat_, windowed_;
    SteeredField field_;
    Ascent ascent_;
    std::vector<Vec3> crests_;
    std::map<std::array<double, 3>, Base> bases_;
    std::vector<std::pair<Condition, double>> mean_shares_;
    std::vector<Nodes> samples_;
};

}  // namespace beamfront
