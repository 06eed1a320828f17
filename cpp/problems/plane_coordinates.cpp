#include "problems/spaced_plane.hpp"

namespace beamfront {
namespace {

constexpr double kKickWl = 0.4, kRuleMarginWl = 2e-5;

}  // namespace

// The decision vector itself, with the rules as constraints. A limit on the extent becomes a disc.
class SpacedPlane::Positions final : public Coordinates {
public:
    Positions(const SpacedPlane& space, Span extent)
        : space_(space),
          count_(2 * space.groups()),
          rules_(rules_within(space, extent.high)),
          packing_(rules_),
          amplitudes_(count_, space.size() - count_,
                      space.settings_.amplitude.value_or(Span{1, 1})) {}

    std::vector<double> from_vector(ConstRow x) override {
        std::vector<double> y(x.begin(), x.end());
        space_.canonicalize(y);
        y.resize(count_);
        amplitudes_.append_all(x, y);
        return y;
    }

    void to_vector(ConstRow y, Row x) override {
        std::copy_n(y.begin(), count_, x.begin());
        amplitudes_.to_vector(y, x);
        if (!space_.relax(x.first(count_), rules_, 20)) space_.canonicalize(x);
    }

    std::vector<double> draw(Stream& stream) override {
        std::vector<double> y(count_);
        space_.spiral(rules_, stream.uniform(0, 6), stream, y);
        const double jitter = 0.1 * rules_.spacing * stream.uniform();
        for (double& value : y) value += jitter * stream.normal();
        space_.lay_out(y, positions_);
        const Vec3 centre = centre_of(positions_);
        const double radius = diameter(positions_) / 2 + 1e-9, depth = stream.uniform();
        for (size_t n = 0; n < positions_.size() && y.size() < space_.size(); ++n) {
            if (count_ + space_.amplitude_index(n) == y.size())
                amplitudes_.append_tapered(length(positions_[n] - centre) / radius, depth, y);
        }
        return y;
    }

    void kick(Row y, double reach, Stream& stream) override {
        for (double& value : y.first(count_)) value += kKickWl * reach * stream.normal();
        for (size_t i = 0; i < count_; ++i)
            y[i] = std::clamp(y[i], space_.lower[i], space_.upper[i]);
    }

    void place(ConstRow y, Excitation& design) override {
        space_.lay_out(y, design.positions);
        space_.lift(design.positions);
        for (size_t n = 0; amplitudes_.count() > 0 && n < design.gains.size(); ++n)
            design.gains[n] = amplitudes_.amplitude(y, space_.amplitude_index(n));
    }

    void pull_back(ConstRow y, const Excitation& slopes, AugmentedLagrangian& constraints,
                   Row gradient) override {
        space_.lay_out(y, positions_);
        forces_.assign(slopes.positions.begin(), slopes.positions.end());
        if (const double radius = space_.settings_.cap_radius; radius > 0) {
            std::vector<Vec3> lifted = positions_;
            space_.lift(lifted);
            for (size_t n = 0; n < forces_.size(); ++n)
                forces_[n] = forces_[n] + forces_[n].z / (radius - lifted[n].z) * positions_[n];
        }
        packing_.push(positions_, kRuleMarginWl, constraints, forces_);
        space_.gather(forces_, gradient);
        for (size_t n = 0; n < slopes.gains.size(); ++n)
            amplitudes_.add_slope(space_.amplitude_index(n), slopes.gains[n], gradient);
        amplitudes_.push(y, constraints, gradient);
    }

    [[nodiscard]] double reach_wl(ConstRow y) const override {
        std::vector<Vec3> positions;
        space_.lay_out(y, positions);
        double farthest =
            std::max({-space_.lower[0], -space_.lower[1], space_.upper[0], space_.upper[1]});
        for (const Vec3& position : positions)
            farthest = std::max({farthest, std::abs(position.x), std::abs(position.y)});
        return farthest + 0.3;
    }
    [[nodiscard]] bool changes_weights() const override { return amplitudes_.count() > 0; }

private:
    static PackingRules rules_within(const SpacedPlane& space, double extent) {
        PackingRules rules = space.settings_.rules;
        const Span x = rules.inside[0].span(kX), y = rules.inside[0].span(kY);
        if (extent < std::hypot(x.width(), y.width()))
            rules.inside.push_back({{x.middle(), y.middle(), 0}, extent / 2 - 1e-9, {}});
        return rules;
    }

    const SpacedPlane& space_;
    size_t count_;
    PackingRules rules_;
    Packing packing_;
    AmplitudeCoordinates amplitudes_;
    std::vector<Vec3> positions_, forces_;
};

std::unique_ptr<Coordinates> SpacedPlane::coordinates(Span extent) const {
    return std::make_unique<Positions>(*this, extent);
}

}  // namespace beamfront
