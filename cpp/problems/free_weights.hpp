#pragma once

#include "problems/space.hpp"

namespace beamfront {

// Free complex weights on a fixed layout: all the real parts, then all the imaginary parts. Where
// the rules limit the count, a vector stands for its strongest sites.
class FreeWeights final : public Space {
public:
    FreeWeights(std::vector<Vec3> sites, size_t ports, const Mounting& mounting,
                SiteRules rules = {});

    void sample(Stream& stream, Row x) const override;
    void canonicalize(Row x) const override;
    void decode(ConstRow x, Array& array) const override;
    [[nodiscard]] std::vector<std::vector<double>> plain_designs() const override;
    [[nodiscard]] SiteRules site_rules() const override { return rules_; }
    [[nodiscard]] std::optional<Feed> feed() const override;
    void to_gains(ConstRow x, std::span<Complex> gains) const override;
    void from_gains(std::span<const Complex> gains, Row x) const override;

private:
    // Switches off the sites of the lowest rank, until the count is allowed.
    void keep_highest(std::vector<double> ranks, Row x) const;

    SiteRules rules_;
};

}  // namespace beamfront
