#pragma once

#include <memory>
#include <span>

#include "pattern/array.hpp"
#include "problems/coordinates.hpp"
#include "variation/domain.hpp"

namespace beamfront {

// What a design space says of its arrays beside their geometry and weights.
struct Mounting {
    std::shared_ptr<const Element> element = std::make_shared<Element>();
    Vec3 aim = kZ;
    std::optional<View::Kind> view = std::nullopt;
    std::shared_ptr<const Subarrays> subarrays = nullptr;
    std::shared_ptr<const Illumination> illumination = nullptr;
};

// How the variables of a space with fixed sites drive them: each weight is that in the layout,
// times one of some complex gains.
struct Feed {
    enum class Freedom : std::uint8_t { kComplex, kAmplitude, kPhase, kStates };
    Freedom freedom;
    size_t gains;
    // A weight that no variable changes has `gains` here.
    std::vector<Index> gain_of_weight;
};

// Which of a space's sites may radiate.
struct SiteRules {
    // The least and the most that do.
    Span count{0, kInfinity};
    std::vector<Index> keep_on, keep_off;
};

// A design space: a domain whose vectors stand for arrays.
class Space : public Domain {
public:
    virtual void decode(ConstRow x, Array& array) const = 0;

    // The designs that an engineer would try first, such as equal weights or an even line.
    [[nodiscard]] virtual std::vector<std::vector<double>> plain_designs() const = 0;
    [[nodiscard]] virtual SiteRules site_rules() const { return {}; }

    // Only spaces with fixed sites have a feed. The others need not convert gains.
    [[nodiscard]] virtual std::optional<Feed> feed() const { return std::nullopt; }
    virtual void to_gains(ConstRow /*x*/, std::span<Complex> /*gains*/) const {}
    // Gains of any common scale become the nearest valid design.
    virtual void from_gains(std::span<const Complex> /*gains*/, Row /*x*/) const {}

    // What every array of the space has in common. On a fixed layout, it holds all the sites.
    [[nodiscard]] const Array& layout() const { return layout_; }

protected:
    // With `slope`, decoded weights leave out the phase slope that steers them to the aim.
    Space(std::vector<Vec3> sites, size_t ports, const Mounting& mounting, bool slope)
        : element_(mounting.element) {
        layout_.positions = std::move(sites);
        layout_.ports = ports;
        layout_.element = element_.get();
        layout_.aim = mounting.aim;
        layout_.subarrays = mounting.subarrays;
        layout_.illumination = mounting.illumination;
        for (Index site = 0; site < layout_.size(); ++site) layout_.sites.push_back(site);
        layout_.steer = slope ? mounting.aim : Vec3{};
        layout_.orient(layout_.positions, mounting.view);
    }

    // Those of the sites at unit gain. Any feed lights them, and a slope makes up for its phase.
    void set_weights(std::vector<Complex> weights) {
        layout_.weights = std::move(weights);
        for (size_t n = 0; layout_.illumination && n < layout_.size(); ++n) {
            const Complex field = layout_.illumination->fields()[n];
            layout_.weights[n] *= layout_.steer == Vec3{} ? field : magnitude(field);
        }
    }

    // Gives `array` the common parts and room for `count` elements.
    void prepare(size_t count, Array& array) const {
        array.ports = layout_.ports;
        array.steer = layout_.steer;
        array.aim = layout_.aim;
        array.view = layout_.view;
        array.element = layout_.element;
        array.basis = layout_.basis;
        array.subarrays = layout_.subarrays;
        array.transmit = layout_.transmit;
        array.illumination = layout_.illumination;
        array.real_elements = array.receivers = 0;
        array.positions.resize(count);
        array.weights.resize(count * layout_.ports);
        array.sites.resize(count);
    }

    // The all-zero vector may be in the box but is no array; it stands for equal weights.
    static bool avoid_silence(Array& array) {
        const bool silent =
            std::ranges::all_of(array.weights, [](Complex weight) { return weight == 0.0; });
        if (silent) std::ranges::fill(array.weights, 1);
        return silent;
    }

    Array layout_;

private:
    std::shared_ptr<const Element> element_;
};

// A space whose geometry changes: where its elements are, or which of them share a subarray.
class MovingSpace : public Space {
public:
    // For designs whose largest distance between elements lies within `extent`. They refer to the
    // space, which must outlive them.
    [[nodiscard]] virtual std::unique_ptr<Coordinates> coordinates(Span extent) const = 0;
    // Only where the subarrays change: what their weights may do. With kStates they are fixed.
    [[nodiscard]] virtual std::optional<Feed::Freedom> tile_freedom() const { return std::nullopt; }

protected:
    using Space::Space;
};

}  // namespace beamfront
