#pragma once

#include <cstdint>
#include <optional>

#include "pattern/line_basis.hpp"
#include "problems/space.hpp"

namespace beamfront {

using State = std::uint16_t;

// A fixed layout in which each variable sets the state of a group of sites: off and on, or the
// steps of a phase shifter. A state multiplies the sites' base weights.
//
// Variables lie in [0, 1]. x stands for the state floor(x states) (Yang 2019, eq. 3). When the
// number of elements is fixed, the highest variables are on instead (Chen et al. 2020, eq. 29),
// which for a valid vector of bits is the same thing.
class SwitchedSpace final : public Space {
public:
    struct Sites {
        std::vector<Vec3> positions;
        std::vector<Complex> weights;
        // The variable that switches each site, or -1 where it always has its base weight.
        std::vector<int> variables;
        Mounting mounting;
        bool slope;
    };
    // `count` is how many of the switched sites are on.
    static std::shared_ptr<SwitchedSpace> thinned(Sites sites, std::optional<size_t> count);
    static std::shared_ptr<SwitchedSpace> phased(Sites sites, size_t states, double step);

    // Each variable picks any of these gains, which are in no order.
    static std::shared_ptr<SwitchedSpace> listed(Sites sites, std::vector<Complex> gains);

    SwitchedSpace(Sites sites, std::vector<Complex> multipliers);

    [[nodiscard]] bool binary() const override { return thinning_; }
    void sample(Stream& stream, Row x) const override;
    void repair(Stream& stream, Row x) const override;
    void canonicalize(Row x) const override;
    void decode(ConstRow x, Array& array) const override;

    [[nodiscard]] std::vector<std::vector<double>> plain_designs() const override;
    [[nodiscard]] SiteRules site_rules() const override;
    [[nodiscard]] std::optional<Feed> feed() const override;
    void to_gains(ConstRow x, std::span<Complex> gains) const override;
    void from_gains(std::span<const Complex> gains, Row x) const override;
    [[nodiscard]] State nearest_state(Complex gain) const;

    void to_states(ConstRow x, std::vector<State>& states) const;
    void from_states(std::span<const State> states, Row x) const;
    void build(std::span<const State> states, Array& array) const;

    [[nodiscard]] const std::vector<Complex>& multipliers() const { return multipliers_; }
    // The variable of each site; size() where it has none.
    [[nodiscard]] const std::vector<Index>& variables() const { return variables_; }
    [[nodiscard]] const std::vector<Index>& group_sizes() const { return sizes_; }
    [[nodiscard]] bool fixed_count() const { return count_.has_value(); }
    // Whether the states are in no order. Otherwise each is one step from the next.
    [[nodiscard]] bool is_listed() const { return listed_ && !cyclic_; }
    // Whether the states can steer the beam, or taper it, by themselves.
    [[nodiscard]] bool has_whole_range() const { return listed_ || cyclic_; }
    // The gains of plain steering with equal amplitudes.
    [[nodiscard]] std::vector<Complex> steering() const;
    // Whether the last state is next to the first.
    [[nodiscard]] bool cyclic() const { return cyclic_; }

private:
    [[nodiscard]] bool has_fixed_elements() const;
    void switch_on_highest(ConstRow keys, std::vector<State>& states) const;

    std::vector<Complex> multipliers_;
    std::vector<Index> variables_, sizes_;
    std::optional<size_t> count_;
    bool thinning_ = false, cyclic_ = false, listed_ = false, equal_sizes_ = true;
    std::unique_ptr<LineBasis> basis_;
};

}  // namespace beamfront
