#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "pattern/array.hpp"

namespace beamfront {

// How closely lobes are looked for. Whatever is found is refined on the direct sum in double
// precision, so the settings differ mostly in how narrow a lobe they can miss.
struct Accuracy {
    // Samples per 1 / aperture in sine space, which is the width of an ordinary sidelobe.
    double density;
    // Refinement stops when the next step would gain less than this share of the power.
    double tolerance;
    // Whether to do without the shortcuts that a search takes.
    bool exhaustive;
};
inline constexpr Accuracy kSearch{4, 2e-4, false};
inline constexpr Accuracy kGradient{8, 1e-8, false};
inline constexpr Accuracy kReport{32, 1e-17, true};

// The most work that measuring one pattern may take, in elements times directions.
inline constexpr double kMostTerms = 3e10;

struct Lobe {
    Vec3 direction;
    double power = 0;
};

struct Region {
    enum class Kind : std::uint8_t {
        kSidelobes,    // every lobe but the main one
        kBeyondAngle,  // at least `radius` radians from the beam
        kBeyondSine,   // at least `radius` from the beam in (u, v)
        kSector,       // on a line, theta is signed and phi is unused
    };
    Kind kind = Kind::kSidelobes;
    double radius = 0;
    double theta_from = 0, theta_to = 0, phi_from = 0, phi_to = 0;
};

// The two directions in which a beam has fallen to half power, and the angle between them.
struct HalfPower {
    Vec3 before, after;
    double width = 0;
};

// Directions with quadrature weights.
struct Nodes {
    std::vector<Vec3> directions;
    std::vector<double> weights;

    // Scales the weights so that they add up to 1.
    void normalize();
};

// The continuous power pattern of an array, which must outlive it. Results are worked out on first
// use and kept until the next load, and so is all memory: one object serves a whole search.
class Pattern {
public:
    virtual ~Pattern() = default;

    [[nodiscard]] const Array& array() const { return *array_; }
    [[nodiscard]] const Accuracy& accuracy() const { return accuracy_; }

    // The highest point. Of equal lobes, the one nearest to the aim, or else to broadside.
    const Lobe& peak() {
        if (!peak_) peak_ = find_peak();
        return *peak_;
    }
    Vec3 beam() { return array_->aim ? *array_->aim : peak().direction; }

    virtual double power_at(Vec3 toward) = 0;
    virtual void powers_at(std::span<const Vec3> directions, std::span<double> powers) = 0;

    // The local maxima in a region, those along its edge included: at least all that reach `share`
    // of the highest. The list is valid until the next call.
    virtual std::span<const Lobe> lobes(const Region& region, double share) = 0;
    // The highest power in a region, unless it is empty.
    std::optional<double> highest(const Region& region);

    // In the plane through the z axis and the peak, or in the plane `across` that one.
    virtual HalfPower half_power(bool across) = 0;

    // Nodes whose weights add up to 1, or with `per_side` to 1 on each side of a line's beam.
    virtual void mean_nodes(const Region& region, bool per_side, Nodes& nodes) = 0;

    // False if the elements cancel everywhere, to within rounding.
    bool radiates();

    // The highest power on the whole sphere over its mean.
    double directivity();

protected:
    void start(const Array& array, const Accuracy& accuracy) {
        array_ = &array;
        accuracy_ = accuracy;
        peak_.reset();
    }
    virtual Lobe find_peak() = 0;
    virtual double sphere_peak() { return peak().power; }
    virtual double integrate_sphere() = 0;
    // Whether that is quicker than the closed form, which has a term for every pair of elements.
    virtual bool integrates_quickly() { return false; }

    // Of lobes that tie for the highest, the one that `peak` promises.
    [[nodiscard]] Lobe main_lobe(std::span<const Lobe> candidates) const;

private:
    const Array* array_ = nullptr;
    Accuracy accuracy_ = kReport;
    std::optional<Lobe> peak_;
};

// The mean of the power over the sphere, for isotropic elements and short dipoles.
double closed_form_mean_power(const Array& array);

// Throws if measuring would take more than kMostTerms.
void check_work(double directions, size_t elements, double aperture_wl);

}  // namespace beamfront
