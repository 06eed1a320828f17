#pragma once

#include <optional>
#include <span>
#include <vector>

#include "pattern/array.hpp"
#include "pattern/region.hpp"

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

struct Lobe {
    Vec3 direction;
    double power = 0;
};

// The two directions in which a beam has fallen to half power, and the angle between them.
struct HalfPower {
    Vec3 before, after;
    double width = 0;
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
    // Where the steering puts the beam, after any squint; and where it was told to.
    Vec3 beam() { return array_->aim ? *array_->aim : peak().direction; }
    Vec3 commanded() { return array_->wanted ? *array_->wanted : beam(); }

    virtual double power_at(Vec3 toward) = 0;
    virtual void powers_at(std::span<const Vec3> directions, std::span<double> powers) = 0;

    // The local maxima in a region, those along its edge included: at least all that reach `share`
    // of the highest. The list is valid until the next call.
    // Their powers count against the region's profile.
    std::span<const Lobe> lobes(const Region& region, double share);
    // The highest power in a region, unless it is empty.
    std::optional<double> highest(const Region& region);

    // The same array's pattern in one polarization, with this one's beam.
    Pattern& in(Polarization polarization);

    // A region that follows the beam is placed about it.
    PlacedRegion place(const Region& region) {
        return {region, array_->view,
                region.follows_beam() || region.surrounds_beam() ? beam() : array_->view.normal};
    }

    // In the cut, or else in the elevation plane; or in the plane `across` that one.
    virtual HalfPower half_power(bool across) = 0;

    // Nodes whose weights add up to 1, or with `per_side` to 1 on each side of a cut's beam.
    virtual void mean_nodes(const Region& region, bool per_side, Nodes& nodes) = 0;

    // False if the elements cancel everywhere, to within rounding.
    bool radiates();

    // The highest power on the whole sphere over its mean.
    double directivity();
    // The highest power on the whole sphere.
    virtual double sphere_peak() = 0;
    // The highest power behind the view, or on the sphere in the half that faces away from the
    // peak.
    double back_peak();
    // The highest power in the half space that faces away from the peak.
    double rear_peak();

protected:
    void start(const Array& array, const Accuracy& accuracy) {
        array_ = &array;
        accuracy_ = accuracy;
        peak_.reset();
        part_loaded_ = Polarization::kTotal;
    }
    [[nodiscard]] const View& view() const { return array_->view; }
    virtual Lobe find_peak() = 0;
    virtual std::span<const Lobe> plain_lobes(const Region& region, double share) = 0;

    // Of lobes that tie for the highest, the one that `peak` promises.
    [[nodiscard]] Lobe main_lobe(std::span<const Lobe> candidates) const;
    // Along the great circle that leaves the peak with this tangent.
    HalfPower half_power_along(Vec3 tangent, double aperture_wl);
    // A higher point just inside the view, if a maximum on its edge is no lobe but the foot of one.
    std::optional<Vec3> way_up(const Lobe& on_edge, double aperture_wl);

private:
    const Array* array_ = nullptr;
    Accuracy accuracy_ = kReport;
    std::optional<Lobe> peak_;
    std::vector<Lobe> shaped_;
    struct Part;
    std::shared_ptr<Part> part_;
    Polarization part_loaded_ = Polarization::kTotal;
};

// The tangents at a beam of its elevation plane and of the plane across it.
Tangents beam_planes(const Array& array, Vec3 beam, double aperture_wl);

// The directions `width` apart across a beam, in one of those planes or in the cut.
std::array<Vec3, 2> beam_edges(const Array& array, Vec3 beam, double width, bool across);

}  // namespace beamfront
