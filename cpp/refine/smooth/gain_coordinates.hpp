#pragma once

#include "refine/criteria.hpp"
#include "refine/field/gain_map.hpp"

namespace beamfront {

// The gains of a map as real variables with no bounds: their real and then their imaginary parts,
// their phases, or the roots of their amplitudes. No level depends on their common size.
class GainCoordinates final : public Coordinates {
public:
    // All three must outlive it. The criteria say what kind of beam to draw.
    GainCoordinates(const Space& space, const GainMap& map, std::span<const Criterion> criteria)
        : space_(space), map_(map), criteria_(criteria) {}

    static size_t size_of(const GainMap& map) {
        return (map.form == GainMap::Form::kComplex ? 2 : 1) * map.count;
    }
    [[nodiscard]] std::vector<double> from_gains(std::span<const Complex> gains) const;
    [[nodiscard]] std::vector<Complex> to_gains(ConstRow y) const;
    // The derivative of each gain by its variable. Empty where gains have two variables.
    [[nodiscard]] std::vector<Complex> derivatives(ConstRow y) const;
    // Writes a gradient by the variables from that by the gains.
    static void chain(std::span<const Complex> by_gain, std::span<const Complex> derivatives,
                      Row gradient);

    std::vector<double> from_vector(ConstRow x) override;
    void to_vector(ConstRow y, Row x) override { space_.from_gains(map_.to_feed(to_gains(y)), x); }
    std::vector<double> draw(Stream& stream) override;
    void kick(Row y, double reach, Stream& stream) override;
    void place(ConstRow y, Excitation& design) override { design.gains = to_gains(y); }
    void pull_back(ConstRow y, const Excitation& slopes, AugmentedLagrangian& /*constraints*/,
                   Row gradient) override {
        chain(slopes.gains, derivatives(y), gradient);
    }
    [[nodiscard]] double reach_wl(ConstRow /*y*/) const override { return 0; }
    [[nodiscard]] bool changes_weights() const override { return true; }

private:
    const Space& space_;
    const GainMap& map_;
    std::span<const Criterion> criteria_;
};

}  // namespace beamfront
