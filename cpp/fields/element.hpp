#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "fields/geometry.hpp"
#include "runtime/function_ref.hpp"

namespace beamfront {

// The pattern of one element. The default is isotropic.
class Element {
public:
    static Element cosine(double exponent);
    static Element dipole(int axis, bool half_wave);
    // `field` has one row per theta. phi rises and spans less than a full turn.
    static Element table(std::vector<double> theta, std::vector<double> phi,
                         std::vector<Complex> field);

    [[nodiscard]] Complex field(Vec3 toward) const;
    [[nodiscard]] double power(Vec3 toward) const;

    [[nodiscard]] bool isotropic() const { return kind_ == Kind::kIsotropic; }
    // Whether the power is the same at -x as at +x.
    [[nodiscard]] bool even_in_x() const { return kind_ != Kind::kTable; }
    // 0 to 2 for a short dipole, whose radiated power has a closed form; else -1.
    [[nodiscard]] int short_dipole_axis() const { return kind_ == Kind::kShortDipole ? axis_ : -1; }
    // The aperture, in wavelengths, whose pattern has detail as fine as this element's.
    [[nodiscard]] double detail_wl() const;
    // Equal only for copies of one element, so that tables of its power can be kept.
    [[nodiscard]] std::uint64_t identity() const { return identity_; }

    // The theta past which the pattern is cut off, if it is.
    [[nodiscard]] std::optional<double> edge() const;
    // Calls visit(angle, weight) at nodes that integrate a power pattern along an arc of a circle.
    // No panel straddles the edge.
    void for_each_node_on(const Circle& circle, double from, double to, double aperture_wl,
                          FunctionRef<void(double, double)> visit) const;

    // The mean and the highest power on the cone around a line at u.
    [[nodiscard]] double cone_mean(const Frame& line, double u) const;
    [[nodiscard]] double cone_peak(const Frame& line, double u) const;
    // Whether the highest power of every such cone lies in the line's cut.
    [[nodiscard]] bool peaks_in_cut(const Frame& line) const;

private:
    enum class Kind : std::uint8_t { kIsotropic, kCosine, kShortDipole, kHalfWaveDipole, kTable };

    static Element of_kind(Kind kind);
    [[nodiscard]] Complex interpolate(Vec3 toward) const;
    [[nodiscard]] double on_cone(const Frame& line, double u, double angle) const;

    Kind kind_ = Kind::kIsotropic;
    std::uint64_t identity_ = 0;
    double exponent_ = 0;
    double cosine_cone_mean_ = 0;
    int axis_ = 0;
    std::vector<double> theta_, phi_;
    std::vector<Complex> table_;
};

}  // namespace beamfront
