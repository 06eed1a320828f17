#pragma once

#include "problems/space.hpp"

namespace beamfront {
// Continuous gains that each drive some sites. The decision vector holds their real and then their
// imaginary parts within +-1, or their amplitudes up to 1, or their phases within +-1 turn.
class FedWeights final : public Space {
public:
    FedWeights(std::vector<Vec3> sites, std::vector<Complex> weights, Feed feed,
               const Mounting& mounting);

    void sample(Stream& stream, Row x) const override;
    void decode(ConstRow x, Array& array) const override;
    [[nodiscard]] std::optional<Feed> feed() const override { return feed_; }
    void to_gains(ConstRow x, std::span<Complex> gains) const override;
    void from_gains(std::span<const Complex> gains, Row x) const override;
    [[nodiscard]] std::vector<std::vector<double>> plain_designs() const override;

private:
    [[nodiscard]] Complex gain(ConstRow x, size_t index) const;

    Feed feed_;
};

}  // namespace beamfront
