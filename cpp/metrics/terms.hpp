#pragma once

// The short list of forms in which a metric states itself.

#include <variant>
#include <vector>

#include "pattern/pattern.hpp"

namespace beamfront {

// What a level is counted against. A level over the isotropic one, the mean, is in dBi. The
// beam differs from the commanded direction only by its squint.
enum class Reference : std::uint8_t { kPeak, kBeam, kNothing, kIsotropic, kCommanded };

// An upper bound on the field over regions and at points. Its level is the highest of them, or with
// `worst` false their sum.
struct FieldBound {
    // A region, with the level that its power is held against.
    struct Zone {
        Region region;
        double limit_db = 0;
    };
    std::vector<Zone> zones;
    std::vector<Vec3> points;
    bool worst = true;
    Reference reference = Reference::kPeak;
    // The field is to vanish there, and not only to stay low.
    bool null = false;
    // That of the field. The reference is always the total.
    Polarization polarization = Polarization::kTotal;

    // Whether it holds the total field under flat limits, about one beam.
    [[nodiscard]] bool is_plain() const;
    [[nodiscard]] bool counts_from_beam() const {
        return reference == Reference::kBeam || reference == Reference::kCommanded;
    }
    // Whether it holds the whole pattern below the field toward the beam.
    [[nodiscard]] bool holds_beam() const { return counts_from_beam() && !zones.empty(); }
};

// What holds the field up over regions and at points. Its level is a ratio of two fields.
struct FieldFloor {
    // The reference over the lowest; the highest over the lowest; the peak over the highest.
    enum class Ratio : std::uint8_t { kShortfall, kSpread, kOvershoot };
    Ratio ratio = Ratio::kShortfall;
    std::vector<FieldBound::Zone> zones;
    std::vector<Vec3> points;
    Reference reference = Reference::kPeak;
    Polarization polarization = Polarization::kTotal;
};

// The two lobes of a difference beam. The level is the higher over the lower, or with `slope` the
// peak over the field's change per degree between them.
struct TwinLobes {
    bool across = false, slope = false;
};

// The highest wave at any port. With no scattering matrices it is a weight, over the peak field and
// times the root of `factor`. With them it is what comes back, over that port's own weight.
struct PortBound {
    struct Scattering {
        size_t ports;
        // Multiples of the design frequency, and a matrix by rows for each.
        std::vector<double> frequencies;
        std::vector<Complex> entries;

        void row(size_t port, double frequency, std::vector<Complex>& into) const;
    };
    std::shared_ptr<const Scattering> scattering;
    double factor = 1;
};

// A quadratic form of the weights, times `factor`. Its level is the root of that.
// The power into a feed is 1, whatever the weights are.
struct MeanPower {
    // The mean power over a region or the sphere, or the sum of the weights' own powers.
    enum class Over : std::uint8_t { kRegion, kSphere, kWeights, kFeed };
    Over over = Over::kRegion;
    Region region;
    Reference reference = Reference::kPeak;
    double factor = 1;
    Polarization polarization = Polarization::kTotal;
};

// The field must have fallen to half power within the value, in each of these planes.
struct HalfPowerWidth {
    bool elevation = true, across = true;
};

// The strongest weight's magnitude over the weakest's.
struct AmplitudeRatio {};

// A function of where the radiating elements are.
enum class PositionFunction : std::uint8_t { kExtent, kCount };

// The two ports' fields must make these ellipses.
struct PolarizationTargets {
    struct Target {
        double theta, phi, tilt, ellipticity;
    };
    std::vector<Target> targets;
};

// Smooth in the design, but of no known form. Searches follow it by differences.
struct SmoothFunction {};

// How a metric's value follows from the level of its terms.
struct Scale {
    // For an axial ratio in dB, the level is the unwanted hand's field over the total. Once that
    // hand is the stronger, the value stays at 300 dB, that of a linear polarization.
    enum class Kind : std::uint8_t { kLevel, kPower, kDecibels, kAxialRatio };
    Kind kind = Kind::kLevel;
    // The value falls as the level rises.
    bool inverse = false;

    [[nodiscard]] double level_of(double value) const;
    [[nodiscard]] double value_of(double level) const;
};

// A metric as searches, the convex solver and the plots know it.
struct Terms {
    std::variant<std::monostate, FieldBound, MeanPower, HalfPowerWidth, AmplitudeRatio,
                 PositionFunction, PolarizationTargets, SmoothFunction, FieldFloor, TwinLobes,
                 PortBound>
        form;
    Scale scale;

    [[nodiscard]] bool empty() const { return form.index() == 0; }
    // Null unless it has this form.
    template <class Form>
    [[nodiscard]] const Form* as() const {
        return std::get_if<Form>(&form);
    }
};

// The squared level of each form on a pattern.
double power_of(const FieldBound& bound, Pattern& pattern);
double power_of(const MeanPower& mean, Pattern& pattern);
double power_of(const FieldFloor& floor, Pattern& pattern);
double power_of(const TwinLobes& twins, Pattern& pattern);
double power_of(const PortBound& bound, Pattern& pattern);
// The power that a reference stands for.
double power_of(Reference reference, Pattern& pattern);

// The region that a bound searches. A weak polarization has no main lobe to leave out.
Region searched_region(const Region& region, Polarization polarization, Pattern& pattern);
// The change per degree, across a difference beam's null, of what each element adds to the field.
void slope_terms(const Array& array, bool across, std::vector<Complex>& terms);

// A power ratio in dB, within +-300.
double decibels(double ratio);

}  // namespace beamfront
