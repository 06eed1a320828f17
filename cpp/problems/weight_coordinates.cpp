#include "problems/smooth_spaces.hpp"

namespace beamfront {
namespace {

// The decision vector itself. Levels do not depend on the weights' scale, so its bounds are no
// walls.
class WeightCoordinates final : public Coordinates {
public:
    explicit WeightCoordinates(const FreeWeights& space)
        : space_(space), count_(space.size() / 2) {}

    std::vector<double> from_vector(ConstRow x) override { return {x.begin(), x.end()}; }

    void to_vector(ConstRow y, Row x) override {
        double largest = 1e-300;
        for (size_t i = 0; i < count_; ++i)
            largest = std::max(largest, std::hypot(y[i], y[count_ + i]));
        for (size_t i = 0; i < x.size(); ++i)
            x[i] = std::clamp(y[i] / largest, space_.lower[i], space_.upper[i]);
    }

    std::vector<double> draw(Stream& stream) override {
        const Array& layout = space_.layout();
        const Vec3 centre = centre_of(layout.positions);
        double radius = 1e-9;
        for (const Vec3& position : layout.positions)
            radius = std::max(radius, length(position - centre));
        const double depth = stream.uniform(0, 5);
        std::vector<double> y(2 * count_);
        for (size_t n = 0; n < count_; ++n) {
            const double size =
                space_.upper[n] *
                std::exp(-depth * square(length(layout.positions[n] - centre) / radius));
            const Complex weight =
                std::polar(size, -kTau * dot(layout.positions[n], layout.aim.value_or(kZ)));
            y[n] = weight.real();
            y[count_ + n] = weight.imag();
        }
        return y;
    }

    void kick(Row y, double reach, Stream& stream) override {
        for (double& value : y) value *= 1 + 0.1 * reach * stream.normal();
    }

    void place(ConstRow y, Array& array) override {
        for (size_t n = 0; n < count_; ++n) array.weights[n] = {y[n], y[count_ + n]};
    }

    void pull_back(ConstRow /*y*/, std::span<const Vec3> /*by_position*/,
                   std::span<const Complex> by_weight, AugmentedLagrangian& /*constraints*/,
                   Row gradient) override {
        for (size_t n = 0; n < count_; ++n) {
            gradient[n] = space_.upper[n] * by_weight[n].real();
            gradient[count_ + n] = space_.upper[n] * by_weight[n].imag();
        }
    }

    [[nodiscard]] double reach_wl(ConstRow /*y*/) const override { return 0; }
    [[nodiscard]] bool changes_weights() const override { return true; }
    [[nodiscard]] bool real_weights() const override { return false; }

private:
    const FreeWeights& space_;
    size_t count_;
};

}  // namespace

std::unique_ptr<Coordinates> FreeWeights::coordinates(Span /*extent*/) const {
    return std::make_unique<WeightCoordinates>(*this);
}

}  // namespace beamfront
