#include "fields/element.hpp"

#include <atomic>
#include <map>
#include <utility>

#include "fields/numerics.hpp"
#include "runtime/kernels.hpp"

namespace beamfront {
namespace {

double sinc(double x) { return std::abs(x) < 1e-9 ? 1 : std::sin(x) / x; }

// Table 7.3-1 of TR 38.901, with its second model of polarization.
FieldVector sector_field(Vec3 toward, double slant) {
    constexpr double kWidth = radians(65), kFloorDb = 30, kGainDbi = 8;
    const Frame upright{kZ, kX, kY};
    const Vec3 own = upright.local(toward);
    const double down = theta_of(own) - kPi / 2, aside = std::atan2(own.y, own.x);
    const double loss = std::min(12 * (square(down) + square(aside)) / square(kWidth), kFloorDb);
    const Tangents axes = tangents_at(own);
    return field_along(upright.global(turned(axes.theta, axes.phi, slant)),
                       std::pow(10, (kGainDbi - loss) / 20));
}

// Two slots of magnetic current along y.
FieldVector patch_field(Vec3 toward, double length_wl, double width_wl) {
    if (toward.z < -1e-12) return {};
    return field_along(cross(kY, toward),
                       sinc(kPi * width_wl * toward.y) * std::cos(kPi * length_wl * toward.x));
}

double piston_field(Vec3 toward, double length_wl, double width_wl) {
    if (toward.z < -1e-12) return 0;
    if (width_wl > 0) return sinc(kPi * length_wl * toward.x) * sinc(kPi * width_wl * toward.y);
    const double x = kPi * length_wl * std::sqrt(square(toward.x) + square(toward.y));
    // Not every standard library has std::cyl_bessel_j.
    return x < 1e-9 ? 1 : 2 * ::j1(x) / x;
}

FieldVector in_array_axes(const Frame& axes, const FieldVector& own) {
    return field_along(axes.first, own[0]) + field_along(axes.second, own[1]) +
           field_along(axes.normal, own[2]);
}

}  // namespace

Element Element::renewed() const {
    static std::atomic<std::uint64_t> made = 0;
    Element element = *this;
    element.identity_ = ++made;
    return element;
}

Element Element::of_kind(Kind kind) {
    Element element = Element().renewed();
    element.kind_ = kind;
    return element;
}

Element Element::cosine(double exponent) {
    Element element = of_kind(Kind::kCosine);
    element.exponent_ = exponent;
    element.cosine_cone_mean_ =
        std::tgamma(exponent + 0.5) / std::tgamma(exponent + 1) / (2 * std::sqrt(kPi));
    return element;
}

Element Element::dipole(int axis, bool half_wave) {
    Element element = of_kind(half_wave ? Kind::kHalfWaveDipole : Kind::kShortDipole);
    element.axis_ = axis;
    return element;
}

Element Element::patch(double length_wl, double width_wl) {
    Element element = of_kind(Kind::kPatch);
    element.length_ = length_wl;
    element.width_ = width_wl;
    return element;
}

Element Element::sector(double slant) {
    Element element = of_kind(Kind::kSector);
    element.slant_ = slant;
    return element;
}

Element Element::piston(double length_wl, double width_wl) {
    Element element = of_kind(Kind::kPiston);
    element.length_ = length_wl;
    element.width_ = width_wl;
    return element;
}

Element Element::two_way(const Element& transmit, const Element& receive) {
    if (transmit.isotropic() && receive.isotropic()) return transmit;
    if (transmit.kind_ == Kind::kCosine && receive.kind_ == Kind::kCosine) {
        Element both = cosine(transmit.exponent_ + receive.exponent_);
        both.transmit_exponent_ = transmit.exponent_;
        return both;
    }
    Element element = of_kind(Kind::kTwoWay);
    element.roles_ = std::make_shared<std::vector<Element>>(std::vector{transmit, receive});
    return element;
}

Element Element::tabulated(Tables tables) {
    Element element = of_kind(Kind::kTable);
    element.sites_ = tables.sites;
    element.data_ = std::make_shared<Tables>(std::move(tables));
    return element.at_frequency(1);
}

Element Element::turned_to(std::span<const Frame> frames) const {
    if (!has_pattern()) return *this;
    Facings facings;
    std::map<std::array<double, 6>, Index> known;
    for (const Frame& frame : frames) {
        std::array key{frame.first.x,  frame.first.y,  frame.first.z,
                       frame.normal.x, frame.normal.y, frame.normal.z};
        for (double& part : key) part = std::round(1e9 * part);
        const auto [place, is_new] = known.try_emplace(key, facings.frames.size());
        if (is_new) facings.frames.push_back(frame);
        facings.frame_of_site.push_back(place->second);
    }
    if (known.size() == 1 && frames[0].first == kX && frames[0].normal == kZ) return *this;
    Element element = renewed();
    element.sites_ = known.size() > 1 ? frames.size() : 0;
    element.facings_ = std::make_shared<Facings>(std::move(facings));
    element.locate_centres();
    return element;
}

Element Element::facing(Vec3 point) const {
    Element element = nearby(surface_.value_or(FocalSurface{}));
    element.faced_ = point;
    return element;
}

Element Element::nearby(FocalSurface surface) const {
    Element element = renewed();
    surface.distance *= frequency_;
    element.surface_ = surface;
    return element;
}

Element Element::far() const {
    Element element = *this;
    element.surface_.reset();
    element.faced_.reset();
    // The same for every copy, and for no other element.
    if (surface_) element.identity_ = ~identity_;
    return element;
}

std::optional<std::pair<Frame, Element>> Element::unturned() const {
    if (!facings_ || sites_ > 0) return std::nullopt;
    Element element = renewed();
    element.facings_.reset();
    return std::pair(facings_->frames[0], element);
}

Element Element::in(Polarization polarization) const {
    if (polarization == polarization_) return *this;
    Element element = renewed();
    element.polarization_ = polarization;
    // The slant is that of the design frequency, so a drift over the band counts as cross-polar.
    element.polarization_slant_ =
        is_slanted(polarization) && polarized() ? at_frequency(1).own_slant(polarization) : 0;
    return element;
}

// Of the sites' mean polarization ellipse: on the axis for Ludwig's pair, else around the horizon.
double Element::own_slant(Polarization pair) const {
    constexpr int kAround = 24;
    // A solver's pattern that is tilted by less has cross-polarization, and no slant.
    constexpr double kLeastTabulated = radians(8);
    const Frame basis = polarization_basis();
    const bool is_ring = follows_theta_and_phi(pair);
    double power = 0, stokes_q = 0, stokes_u = 0;
    for (int k = 0; k < (is_ring ? kAround : 1); ++k) {
        const Vec3 toward = is_ring ? direction(kPi / 2, k * kTau / kAround) : basis.normal;
        const Projection project(pair, toward, basis);
        const std::span<const double> rows = sites_ > 0 ? site_fields(toward) : std::span<double>{};
        const size_t run = rows.size() / 6;
        for (size_t n = 0; n < std::max<size_t>(sites_, 1); ++n) {
            const auto part = [&](size_t axis) {
                return Complex{rows[2 * axis * run + n], rows[(2 * axis + 1) * run + n]};
            };
            const Components seen =
                project.both(sites_ > 0 ? FieldVector{part(0), part(1), part(2)} : field(toward));
            power += power_of(seen);
            stokes_q += power_of(seen[0]) - power_of(seen[1]);
            stokes_u += 2 * inner(seen[0], seen[1]);
        }
    }
    if (std::hypot(stokes_q, stokes_u) <= power / 2 + 1e-200) return 0;
    const double slant = std::remainder(std::atan2(stokes_u, stokes_q) / 2, kPi / 2);
    return std::abs(slant) < (kind_ == Kind::kTable ? kLeastTabulated : 1e-12) ? 0 : slant;
}

Element Element::at_frequency(double frequency) const {
    if (!has_band() && (!data_ || data_->centres.empty())) return *this;
    Element element = renewed();
    const double growth = frequency / std::exchange(element.frequency_, frequency);
    if (element.surface_) element.surface_->distance *= growth;
    if (faced_) element.faced_ = growth * *faced_;
    if (roles_)
        element.roles_ =
            two_way(roles_->front().at_frequency(frequency), roles_->back().at_frequency(frequency))
                .roles_;
    if (!data_) return element;
    const std::vector<double>& known = data_->frequencies;
    if (known.size() > 1) {
        element.table_ = static_cast<size_t>(
            std::upper_bound(known.begin() + 1, known.end() - 1, frequency) - known.begin() - 1);
        const double below = known[element.table_];
        element.share_ =
            std::clamp((frequency - below) / (known[element.table_ + 1] - below), 0.0, 1.0);
    }
    if (data_->centres.empty()) return element;
    std::vector<PhaseCentre> centres = data_->centres[element.table_];
    const size_t next = std::min(element.table_ + 1, known.size() - 1);
    const std::vector<PhaseCentre>& above = data_->centres[next];
    // The phase is linear between two tables. Beyond them a centre keeps its place in metres.
    const double scale = frequency / std::lerp(known[element.table_], known[next], element.share_);
    for (size_t n = 0; n < centres.size(); ++n) {
        const auto [place, turns] = centres[n];
        centres[n] = {scale * (place + element.share_ * (above[n].place - place)),
                      std::lerp(turns, above[n].turns, element.share_)};
    }
    element.centres_ = std::make_shared<std::vector<PhaseCentre>>(std::move(centres));
    element.locate_centres();
    return element;
}

void Element::locate_centres() {
    if (!centres_ || sites_ == 0) return;
    std::vector<Vec3> places;
    if (facings_) {
        for (const Index frame : facings_->frame_of_site)
            places.push_back(facings_->frames[frame].global(centres_->front().place));
    } else {
        for (const PhaseCentre& centre : *centres_) places.push_back(centre.place);
    }
    mean_centre_ = centre_of(places);
    centres_apart_wl_ = 0;
    for (const Vec3 place : places)
        centres_apart_wl_ = std::max(centres_apart_wl_, 2 * length(place - mean_centre_));
}

bool Element::polarized() const {
    if (kind_ == Kind::kTable) return data_->polarized;
    return kind_ != Kind::kIsotropic && kind_ != Kind::kCosine && kind_ != Kind::kTwoWay &&
           kind_ != Kind::kPiston;
}

void Element::read_tables(Vec3 toward, double* row, PatternTable::Columns wanted) const {
    const PatternTable& table = data_->tables[table_];
    table.at(toward, row, share_ > 0 ? &data_->tables[table_ + 1] : nullptr, share_, wanted);
}

void Element::restore_phases(Vec3 toward, std::span<double> rows) const {
    thread_local std::vector<double> scratch;
    scratch.resize(3 * sites_);
    double *turns = scratch.data(), *cos = turns + sites_, *sin = cos + sites_;
    const std::span<const PhaseCentre> centres = *centres_;
    for (size_t n = 0; n < sites_; ++n) turns[n] = centres[n].turns_toward(toward);
    kernels().phasors(turns, sites_, cos, sin);
    const size_t run = rows.size() / (2 * parts());
    for (size_t row = 0; row < rows.size(); row += 2 * run) {
        double *re = &rows[row], *im = re + run;
        for (size_t n = 0; n < sites_; ++n) {
            const double before = re[n];
            re[n] = before * cos[n] - im[n] * sin[n];
            im[n] = before * sin[n] + im[n] * cos[n];
        }
    }
}

double Element::dipole_power(Vec3 toward) const {
    const double along = axis_ == 0 ? toward.x : axis_ == 1 ? toward.y : toward.z;
    const double across = std::max(0.0, 1 - along * along);
    if (kind_ == Kind::kShortDipole) return across;
    return across < 1e-14 ? 0 : square(std::cos(kPi / 2 * along)) / across;
}

FieldVector Element::own_field(Vec3 toward) const {
    switch (kind_) {
        case Kind::kIsotropic:
            return {1, 0, 0};
        case Kind::kCosine: {
            if (toward.z < -1e-12) return {};
            const double exponent = !role_        ? exponent_
                                    : role_ == 0U ? transmit_exponent_
                                                  : exponent_ - transmit_exponent_;
            return {exponent == 1 ? toward.z : std::pow(std::max(toward.z, 0.0), exponent), 0, 0};
        }
        case Kind::kShortDipole:
        case Kind::kHalfWaveDipole: {
            const Vec3 along = across(std::array{kX, kY, kZ}[static_cast<size_t>(axis_)], toward);
            return field_along(along,
                               std::sqrt(dipole_power(toward) / (dot(along, along) + 1e-300)));
        }
        case Kind::kPatch:
            return patch_field(toward, length_, width_);
        case Kind::kSector:
            return sector_field(toward, slant_);
        case Kind::kPiston:
            return {piston_field(toward, frequency_ * length_, frequency_ * width_), 0, 0};
        case Kind::kTwoWay:
            if (role_) return {std::sqrt((*roles_)[*role_].power(toward)), 0, 0};
            return {std::sqrt(roles_->front().power(toward) * roles_->back().power(toward)), 0, 0};
        case Kind::kTable:
            break;
    }
    FieldVector field{};
    read_tables(toward, reinterpret_cast<double*>(field.data()));
    if (!centres_) return field;
    const Complex phasor = std::polar(1.0, kTau * centres_->front().turns_toward(toward));
    for (Complex& part : field) part = times(part, phasor);
    return field;
}

FieldVector Element::field_in(size_t frame, Vec3 toward) const {
    if (!facings_) return own_field(toward);
    const Frame& axes = facings_->frames[frame];
    const FieldVector own = own_field(axes.local(toward));
    return polarized() ? in_array_axes(axes, own) : own;
}

FieldVector Element::field_of(size_t site, Vec3 place, Vec3 toward) const {
    if (faced_) {
        const Vec3 normal = unit(*faced_ - place), first = unit(cross(kY, normal));
        const Frame axes{first, cross(normal, first), normal};
        const FieldVector own = own_field(axes.local(toward));
        return polarized() ? in_array_axes(axes, own) : own;
    }
    if (sites_ == 0) return field_in(0, toward);
    if (facings_) return field_in(facings_->frame_of_site[site], toward);
    FieldVector field{};
    read_tables(toward, reinterpret_cast<double*>(field.data()),
                {site, round_up(sites_, kSourcePadding)});
    const Complex phasor =
        centres_ ? std::polar(1.0, kTau * (*centres_)[site].turns_toward(toward)) : 1;
    for (Complex& part : field) part = times(part, phasor);
    return field;
}

std::span<const double> Element::site_fields(Vec3 toward) const {
    thread_local std::vector<double> kept;
    const size_t run = round_up(sites_, kSourcePadding), count = parts();
    kept.resize(2 * count * run);
    const std::span<double> rows = kept;
    if (!facings_) {
        read_tables(toward, rows.data());
        if (centres_) restore_phases(toward, rows);
        return rows;
    }
    thread_local std::vector<FieldVector> shared;
    shared.resize(facings_->frames.size());
    const std::span<FieldVector> fields = shared;
    for (size_t frame = 0; frame < fields.size(); ++frame) fields[frame] = field_in(frame, toward);
    for (size_t part = 0; part < count; ++part) {
        for (size_t n = 0; n < run; ++n) {
            const Complex own = n < sites_ ? fields[facings_->frame_of_site[n]][part] : 0;
            rows[2 * part * run + n] = own.real();
            rows[(2 * part + 1) * run + n] = own.imag();
        }
    }
    return rows;
}

Projection Element::projection(Vec3 toward) const {
    return {polarization_, toward, polarization_basis(), polarization_slant_};
}

double Element::power(Vec3 toward) const {
    if (!has_pattern()) return 1;
    if (sites_ > 0) {
        double total = 0;
        for (const double part : site_fields(toward)) total += part * part;
        return total / real(sites_);
    }
    if (is_plain() && kind_ == Kind::kCosine)
        return toward.z < -1e-12 ? 0 : std::pow(std::max(toward.z, 0.0), 2 * exponent_);
    if (is_plain() && (kind_ == Kind::kShortDipole || kind_ == Kind::kHalfWaveDipole))
        return dipole_power(toward);
    return power_of(components_of(field(toward), toward));
}

double Element::detail_wl() const {
    if (!has_pattern()) return 0;
    const double own = kind_ == Kind::kTable ? data_->detail_wl
                       : roles_ ? roles_->front().detail_wl() + roles_->back().detail_wl()
                       : kind_ == Kind::kSector ? 2
                       : kind_ == Kind::kPiston ? 0.5 + frequency_ * std::hypot(length_, width_)
                                                : 0.5 + std::sqrt(exponent_) / 2 + length_ + width_;
    return own + centres_apart_wl_ + (is_plain() ? 0 : 0.5);
}

std::optional<double> Element::own_edge() const {
    if (roles_) {
        const double edge = std::min(roles_->front().own_edge().value_or(kPi),
                                     roles_->back().own_edge().value_or(kPi));
        return edge < kPi ? std::optional(edge) : std::nullopt;
    }
    if (kind_ == Kind::kCosine || kind_ == Kind::kPatch || kind_ == Kind::kPiston) return kPi / 2;
    if (kind_ == Kind::kTable && data_->tables[0].last_theta() < kPi - 1e-9)
        return data_->tables[0].last_theta();
    return std::nullopt;
}

void Element::for_each_node_on(const Circle& circle, double from, double to, double aperture_wl,
                               FunctionRef<void(double, double)> visit) const {
    const std::optional<double> theta = edge();
    const double swing = std::hypot(circle.start.z, circle.quarter.z);
    const double height = theta ? std::cos(*theta) - circle.centre.z : kInfinity;
    if (std::abs(height) < swing) {
        const double top = std::atan2(circle.quarter.z, circle.start.z),
                     half = std::acos(height / swing);
        const auto next = [&](double angle) {
            return angle + kTau * std::ceil((from - angle) / kTau);
        };
        const double one = next(top - half), other = next(top + half);
        for (const double crossing : {std::min(one, other), std::max(one, other)}) {
            if (crossing > from + 1e-9 && crossing < to - 1e-9)
                for_each_node(std::exchange(from, crossing), crossing, aperture_wl, visit);
        }
    }
    for_each_node(from, to, aperture_wl, visit);
}

double Element::on_cone(const Frame& line, double u, double angle) const {
    const double radius = std::sqrt(std::max(0.0, 1 - u * u));
    return power(u * line.first + radius * turned(line.normal, line.second, angle));
}

double Element::cone_mean(const Frame& line, double u) const {
    if (kind_ == Kind::kCosine && line.normal == kZ && is_plain()) {
        return cosine_cone_mean_ * std::pow(std::max(0.0, 1 - u * u), exponent_);
    }
    const double radius = std::sqrt(std::max(0.0, 1 - u * u));
    const Circle cone{u * line.first, radius * line.normal, radius * line.second};
    double total = 0;
    // The panels meet at the horizon, where many patterns have a kink.
    for (const double start : {-kPi / 2, kPi / 2}) {
        for_each_node_on(
            cone, start, start + kPi, 1 + detail_wl(),
            [&](double angle, double weight) { total += weight * power(cone.at(angle)); });
    }
    return total / kTau;
}

double Element::cone_peak(const Frame& line, double u) const {
    constexpr int kSamples = 72;
    constexpr double kStep = kTau / kSamples;
    const auto around = [&](double angle) { return on_cone(line, u, angle); };
    Maximum best{0, around(0)};
    for (int k = 1; k < kSamples; ++k) {
        const double value = around(k * kStep);
        if (value > best.value) best = {k * kStep, value};
    }
    return maximize(around, best.at - kStep, best, best.at + kStep, 1e-6).value;
}

bool Element::peaks_in_cut(const Frame& line) const {
    if (!even_in_x() || kind_ == Kind::kPatch || kind_ == Kind::kSector || kind_ == Kind::kPiston ||
        roles_)
        return false;
    return isotropic() ||
           (kind_ == Kind::kCosine ? line.normal == kZ : line.first == kX && axis_ != 2);
}

}  // namespace beamfront
