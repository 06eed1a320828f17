#pragma once

#include "problems/space.hpp"

namespace beamfront {
// Continuous gains that each drive some sites. The decision vector holds their real and then their
// imaginary parts within +-1, or their amplitudes up to 1, or their phases within +-1 turn.
class FedWeights final : public SmoothSpace {
public:
    FedWeights(std::vector<Vec3> sites, std::vector<Complex> weights, Feed feed,
               const Mounting& mounting);

    void sample(Stream& stream, Row x) const override;
    void decode(ConstRow x, Array& array) const override;
    [[nodiscard]] std::optional<Feed> feed() const override { return feed_; }
    void to_gains(ConstRow x, std::span<Complex> gains) const override;
    void from_gains(std::span<const Complex> gains, Row x) const override;
    [[nodiscard]] std::unique_ptr<Coordinates> coordinates(Span extent) const override;
    Complex factor_gradient(const Array& array, Vec3 toward, size_t port,
                            std::span<Complex> gradient) const override;
    void pull_back(const Array& array, std::span<const Vec3> by_position,
                   std::span<const Complex> by_weight, Row gradient) const override;

private:
    class Gains;

    [[nodiscard]] Complex gain(ConstRow x, size_t index) const;
    // Calls visit(variable, derivative) for each variable that a site's weight depends on.
    template <class Visit>
    void for_each_slope(const Array& array, size_t site, const Visit& visit) const;

    Feed feed_;
};

}  // namespace beamfront
