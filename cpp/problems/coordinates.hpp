#pragma once

#include <span>
#include <vector>

#include "fields/factor.hpp"
#include "pattern/array.hpp"
#include "runtime/random.hpp"

namespace beamfront {

// The terms that hold inequalities c <= 0 (Nocedal and Wright, section 17.4). The caller keeps a
// multiplier for each.
struct AugmentedLagrangian {
    double penalty = 1;
    // Whether this pass also updates the multipliers.
    bool updating = false;
    // The sum of the terms, and the largest c.
    double value = 0, worst = 0;

    // Adds the term of one inequality, and returns its derivative by c.
    double add(double excess, double& multiplier) {
        const double slope = std::max(0.0, multiplier + penalty * excess);
        value += (slope * slope - multiplier * multiplier) / (2 * penalty);
        worst = std::max(worst, excess);
        if (updating) multiplier = slope;
        return slope;
    }
};

// All that the field of a design depends on, or the gradient of a function by that. The entry of a
// gain then holds the derivatives by its real and its imaginary part.
struct Excitation {
    // Empty where the sites are fixed.
    std::vector<Vec3> positions;
    std::vector<Complex> gains;
    // Only where the subarrays change: each site's place from the middle of its own.
    // NOLINTNEXTLINE(readability-redundant-member-init): aggregates may leave it out.
    std::vector<Vec3> offsets{};
};

// How to anneal over the smallest kicks of a space whose landscape is rough or discrete.
struct Hopping {
    // The exponent of the norms, at first and at last.
    Span orders{8, 8};
    // Each kick is judged after so many steps of a descent.
    size_t settling_steps = 0;
    // It is the one of so many that promises the most, to first order.
    size_t candidates = 1;
    // False if no variable is continuous.
    bool is_smooth = true;
};

// The designs of a space in the coordinates that a gradient search does best in: free of bounds,
// and about as sensitive as a position in wavelengths. What the space forbids becomes constraints.
class Coordinates {
public:
    virtual ~Coordinates() = default;

    [[nodiscard]] virtual std::vector<double> from_vector(ConstRow x) = 0;
    // The nearest valid decision vector.
    virtual void to_vector(ConstRow y, Row x) = 0;
    // A new design with a smooth taper of density or amplitude.
    [[nodiscard]] virtual std::vector<double> draw(Stream& stream) = 0;
    // Disturbs a design, by more for a larger `reach`.
    virtual void kick(Row y, double reach, Stream& stream) = 0;

    // `design` already has the right sizes.
    virtual void place(ConstRow y, Excitation& design) = 0;
    // Sets the gradient from that by the design, and adds that of the constraints.
    virtual void pull_back(ConstRow y, const Excitation& slopes, AugmentedLagrangian& constraints,
                           Row gradient) = 0;

    // How far from the origin the elements of designs near to `y` may move; 0 if they are fixed.
    [[nodiscard]] virtual double reach_wl(ConstRow y) const = 0;
    [[nodiscard]] virtual bool changes_weights() const = 0;
    [[nodiscard]] virtual std::optional<Hopping> hopping() const { return std::nullopt; }
};

// An amplitude's coordinate is its share of the highest amplitude, over this.
inline constexpr double kAmplitudePerWl = 3;

// The bounds and the chain rule of amplitudes within a range, which follow the positions in `y`.
class AmplitudeCoordinates {
public:
    AmplitudeCoordinates(size_t first, size_t count, Span range)
        : first_(first),
          range_(range),
          unit_(kAmplitudePerWl * range.high),
          multipliers_(2 * count) {}

    [[nodiscard]] size_t count() const { return multipliers_.size() / 2; }
    [[nodiscard]] double amplitude(ConstRow y, size_t k) const {
        return count() == 0 ? 1 : unit_ * y[first_ + k];
    }
    void append(double amplitude, std::vector<double>& y) const { y.push_back(amplitude / unit_); }
    void append_all(ConstRow x, std::vector<double>& y) const {
        for (const double amplitude : x.last(count())) append(amplitude, y);
    }
    // For one that is `distance` of the way from the middle to the rim.
    void append_tapered(double distance, double depth, std::vector<double>& y) const {
        append(std::max(range_.low, range_.high * (1 - depth * distance * distance)), y);
    }
    void to_vector(ConstRow y, Row x) const {
        for (size_t k = 0; k < count(); ++k)
            x[x.size() - count() + k] = std::clamp(amplitude(y, k), range_.low, range_.high);
    }
    void add_slope(size_t k, Complex by_weight, Row gradient) const {
        gradient[first_ + k] += unit_ * by_weight.real();
    }
    void push(ConstRow y, AugmentedLagrangian& constraints, Row gradient) {
        for (size_t k = 0; k < count(); ++k) {
            const double own = y[first_ + k];
            gradient[first_ + k] +=
                constraints.add(own - range_.high / unit_, multipliers_[2 * k]) -
                constraints.add(range_.low / unit_ - own, multipliers_[2 * k + 1]);
        }
    }

private:
    size_t first_;
    Span range_;
    double unit_;
    std::vector<double> multipliers_;
};

// The distances, from 0 to 1, of `count` elements that fill a line (1 dimension) or a disc (2) from
// its middle outward. Their density is a Kaiser window of this shape, kept within a range of
// multiples of the mean density.
std::vector<double> tapered_distances(size_t count, int dimensions, double shape, Span density);

}  // namespace beamfront
