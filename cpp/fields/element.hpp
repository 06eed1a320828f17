#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "fields/focal_surface.hpp"
#include "fields/pattern_table.hpp"
#include "fields/polarization.hpp"
#include "runtime/function_ref.hpp"

namespace beamfront {

// The pattern of the elements: one for all, which may be turned, or one for each site. The default
// is isotropic. Copies are cheap.
class Element {
public:
    static Element cosine(double exponent);
    static Element dipole(int axis, bool half_wave);
    // The cavity model over an endless ground, polarized along x.
    static Element patch(double length_wl, double width_wl);
    // That of 3GPP TR 38.901, facing +z with +y upward, and slanted from upright.
    static Element sector(double slant);
    // In an endless baffle: a rectangle, or with no width a disc of that diameter.
    static Element piston(double length_wl, double width_wl);
    // The magnitude of a transmitter's pattern times that of a receiver's.
    static Element two_way(const Element& transmit, const Element& receive);

    // The phase that was taken out of a pattern to make it smooth, and is put back on reading.
    struct PhaseCentre {
        Vec3 place;
        double turns = 0;

        [[nodiscard]] double turns_toward(Vec3 toward) const { return dot(place, toward) + turns; }
    };
    // Tables at rising multiples of the design frequency. A row holds the real and then the
    // imaginary parts of a scalar field, or of those along x, y and z.
    struct Tables {
        std::vector<PatternTable> tables;
        std::vector<double> frequencies;
        bool polarized = false;
        // Unless 0, each of those numbers is a padded run with an entry for each site.
        size_t sites = 0;
        double detail_wl = 1;
        // None, or for each table those of its patterns, in its own wavelengths.
        std::vector<std::vector<PhaseCentre>> centres;
    };
    static Element tabulated(Tables tables);

    // With its own axes along a frame for each site, or along one for all.
    [[nodiscard]] Element turned_to(std::span<const Frame> frames) const;
    // With each element's +z toward a point and its +y upward, wherever it is.
    [[nodiscard]] Element facing(Vec3 point) const;
    // Seen from the points of a surface. Its distance is in the wavelengths of the frequency 1.
    [[nodiscard]] Element nearby(FocalSurface surface) const;
    // Null if the pattern is a plain far field. Elements that face a point have one in any case.
    [[nodiscard]] const FocalSurface* surface() const { return surface_ ? &*surface_ : nullptr; }
    // Without that surface, and without such a point.
    [[nodiscard]] Element far() const;
    // Of a two-way element: the magnitude of the transmitters' pattern (0) or the receivers' (1).
    [[nodiscard]] Element role(size_t index) const {
        Element own = *this;
        own.role_ = index;
        return own;
    }
    // The frame of an element that is turned alike at all sites, and the element without that.
    [[nodiscard]] std::optional<std::pair<Frame, Element>> unturned() const;
    // The distinct frames that the sites are turned to.
    [[nodiscard]] std::span<const Frame> frames() const {
        return facings_ ? std::span<const Frame>(facings_->frames) : std::span<const Frame>();
    }
    // Those of its tables, between which the pattern changes linearly.
    [[nodiscard]] std::span<const double> frequencies() const {
        if (roles_) return (*roles_)[roles_->front().has_band() ? 0 : 1].frequencies();
        return data_ ? std::span<const double>(data_->frequencies) : std::span<const double>();
    }
    [[nodiscard]] Element in(Polarization polarization) const;
    [[nodiscard]] Element at_frequency(double frequency) const;
    // Whether `at_frequency` changes more than a phase that all sites share.
    [[nodiscard]] bool has_band() const {
        if (surface_ || kind_ == Kind::kPiston) return true;
        if (roles_) return std::ranges::any_of(*roles_, &Element::has_band);
        return data_ && (data_->tables.size() > 1 || centres_apart_wl_ > 0);
    }

    // Whether the sites differ, so that the pattern is no product of this and an array factor.
    [[nodiscard]] bool varies() const { return sites_ > 0 || surface_; }
    [[nodiscard]] size_t sites() const { return sites_; }
    [[nodiscard]] bool polarized() const;
    // How many of the `Components` may be other than 0.
    [[nodiscard]] size_t components() const {
        return polarized() && polarization_ == Polarization::kTotal ? 2 : 1;
    }
    [[nodiscard]] size_t parts() const { return polarized() ? 3 : 1; }

    // Of an element that does not vary.
    [[nodiscard]] FieldVector field(Vec3 toward) const { return field_in(0, toward); }
    // Of any one element, toward a direction as it sees that.
    [[nodiscard]] FieldVector field_of(size_t site, Vec3 place, Vec3 toward) const;
    // Of one with a pattern for each site: rows as in `Tables`, in memory that this thread's next
    // call uses again.
    [[nodiscard]] std::span<const double> site_fields(Vec3 toward) const;
    [[nodiscard]] Projection projection(Vec3 toward) const;
    [[nodiscard]] Components components_of(const FieldVector& field, Vec3 toward) const {
        return polarized() ? projection(toward)(field) : Components{field[0], 0};
    }
    // Where the sites differ, the mean offset of their phase centres. Added to the origin of
    // `field_terms`, it takes out a phase slope that all terms share.
    [[nodiscard]] Vec3 mean_phase_centre() const { return mean_centre_; }
    // Where the sites differ, it is their mean.
    [[nodiscard]] double power(Vec3 toward) const;

    [[nodiscard]] bool isotropic() const { return !has_pattern() && !surface_; }
    [[nodiscard]] bool has_pattern() const { return kind_ != Kind::kIsotropic; }
    // Whether the power is the same at -x as at +x.
    [[nodiscard]] bool even_in_x() const {
        return kind_ != Kind::kTable && is_plain() && !surface_ &&
               (!roles_ || std::ranges::all_of(*roles_, &Element::even_in_x));
    }
    // 0 to 2 for a short dipole, whose radiated power has a closed form; else -1.
    [[nodiscard]] int short_dipole_axis() const {
        return kind_ == Kind::kShortDipole && is_plain() && !surface_ ? axis_ : -1;
    }
    // The aperture, in wavelengths, whose pattern has detail as fine as this element's.
    [[nodiscard]] double detail_wl() const;
    // Equal only for copies of one element, so that tables of its power can be kept.
    [[nodiscard]] std::uint64_t identity() const { return identity_; }

    // The theta past which the pattern is cut off, if it is.
    [[nodiscard]] std::optional<double> edge() const {
        return facings_ ? std::nullopt : own_edge();
    }
    // The same in its own axes, however it is turned.
    [[nodiscard]] std::optional<double> own_edge() const;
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
    enum class Kind : std::uint8_t {
        kIsotropic,
        kCosine,
        kShortDipole,
        kHalfWaveDipole,
        kPatch,
        kSector,
        kPiston,
        kTwoWay,
        kTable
    };
    // Sites that face the same way share a frame, and one evaluation.
    struct Facings {
        std::vector<Frame> frames;
        std::vector<Index> frame_of_site;
    };

    static Element of_kind(Kind kind);
    [[nodiscard]] Element renewed() const;
    [[nodiscard]] bool is_plain() const {
        return !facings_ && polarization_ == Polarization::kTotal;
    }
    [[nodiscard]] Frame polarization_basis() const {
        return facings_ && sites_ == 0 ? facings_->frames[0] : Frame{};
    }
    [[nodiscard]] FieldVector own_field(Vec3 toward) const;
    [[nodiscard]] FieldVector field_in(size_t frame, Vec3 toward) const;
    [[nodiscard]] double dipole_power(Vec3 toward) const;
    void read_tables(Vec3 toward, double* row, PatternTable::Columns wanted = {0, 1}) const;
    void restore_phases(Vec3 toward, std::span<double> rows) const;
    void locate_centres();
    [[nodiscard]] double own_slant(Polarization pair) const;
    [[nodiscard]] double on_cone(const Frame& line, double u, double angle) const;

    Kind kind_ = Kind::kIsotropic;
    Polarization polarization_ = Polarization::kTotal;
    std::uint64_t identity_ = 0;
    double exponent_ = 0, cosine_cone_mean_ = 0, length_ = 0, width_ = 0, slant_ = 0;
    // How far the pair of a slanted `polarization_` is turned.
    double polarization_slant_ = 0;
    int axis_ = 0;
    size_t sites_ = 0;
    std::shared_ptr<const Facings> facings_;
    std::shared_ptr<const Tables> data_;
    std::shared_ptr<const std::vector<Element>> roles_;
    std::optional<size_t> role_;
    // Where two cosines became one, the transmitters' part of its exponent.
    double transmit_exponent_ = 0;
    // Pistons, the surface and the point are in the wavelengths of this frequency.
    double frequency_ = 1;
    std::optional<FocalSurface> surface_;
    std::optional<Vec3> faced_;
    // The table at or below the frequency, and the share of the next.
    size_t table_ = 0;
    double share_ = 0;
    // At this frequency and in its wavelengths, in the element's own axes.
    std::shared_ptr<const std::vector<PhaseCentre>> centres_;
    // Of the centres as the sites are turned: their mean, and the diameter of a ball about it.
    Vec3 mean_centre_;
    double centres_apart_wl_ = 0;
};

}  // namespace beamfront
