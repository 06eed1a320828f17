#include "pattern/conditions.hpp"

#include "pattern/squint.hpp"

namespace beamfront {

namespace {

Complex phase_of_feed(const Array& array, size_t n) {
    const Complex field = array.illumination->fields()[array.sites[n]];
    return field / magnitude(field);
}

// The cells keep their phases over the band, and the feed's field changes. Steering makes up for
// the feed's phase too, which an array with a beam has done already.
void light(const Array& array, bool is_steered, Array& out) {
    const std::vector<Complex> fields = array.illumination->at(out.frequency);
    for (size_t n = 0; n < out.size(); ++n) {
        out.weights[n] *= fields[array.sites[n]] / array.illumination->fields()[array.sites[n]];
        if (is_steered && !array.aim) out.weights[n] /= phase_of_feed(array, n);
    }
}

}  // namespace

Array unsteered(const Array& array) {
    Array plain = array;
    plain.aim.reset();
    plain.steer = {};
    const bool grouped = array.subarrays && !array.subarrays->shifters;
    const Vec3 own = array.aim.value_or(Vec3{});
    for (size_t n = 0; n < array.size(); ++n) {
        const Vec3 offset = grouped ? array.subarrays->offsets[array.sites[n]] : Vec3{};
        plain.weights[n] =
            array.true_weight(n, 0) *
            std::polar(1.0, kTau * (array.lead(n, own) - array.lead_over(n, offset, own)));
        if (array.illumination && array.aim) plain.weights[n] *= phase_of_feed(array, n);
    }
    return plain;
}

Vec3 Conditions::beam(const Array& array, const Condition& at) const {
    const View& view = array.view;
    if (scan == Scan::kNone) return array.aim.value_or(view.broadside());
    const Condition own = box.is_bounded() ? clamped(at) : at;
    const Vec3 named = direction(own.theta, own.phi);
    if (view.is_cut() && at.phi == 0 && phi.width() == 0)
        return turned(view.normal, view.first, at.theta);
    return view.place(scan == Scan::kCone ? view.scan_axes().global(named) : named);
}

Vec3 Conditions::squinted(const Array& array, Vec3 beam, double frequency) const {
    if (delays || frequency == 1) return beam;
    if (!array.illumination) return squint_of(array, beam, frequency);
    const Vec3 tilt = across((frequency - 1) * array.illumination->tilt(), array.view.normal);
    return array.is_flat() ? flat_squint(array.view, beam - tilt, frequency) : beam;
}

Vec3 Conditions::squinted(const View& view, Vec3 beam, double frequency) const {
    return delays || frequency == 1 ? beam : flat_squint(view, beam, frequency);
}

Array Conditions::focused(const Array& array, double distance) const {
    Array near = unsteered(array);
    near.use(array.element->nearby({distance, plane}));
    near.basis = nullptr;
    near.steer = *(near.aim = array.aim.value_or(array.view.broadside()));
    for (size_t n = 0; n < near.size(); ++n) {
        if (array.illumination) near.weights[n] /= phase_of_feed(array, n);
        if (array.subarrays)
            near.weights[n] *=
                std::polar(1.0, kTau * near.tile_lag(n, array.subarrays->offsets[array.sites[n]]));
    }
    return near;
}

void Conditions::apply(const Array& array, const Condition& at, Array& out) const {
    if (at.distance > 0)
        return apply(focused(array, at.distance), {at.theta, at.phi, at.frequency}, out);
    out = array;
    out.basis = nullptr;
    out.frequency = at.frequency;
    if (array.element->has_band())
        out.use(array.element->at_frequency(array.frequency * at.frequency));
    const bool aimed = scan != Scan::kNone || array.aim;
    const Vec3 own = array.aim.value_or(Vec3{}), wanted = aimed ? beam(array, at) : Vec3{};
    const double delay = delays ? at.frequency : 1;
    for (size_t n = 0; n < out.size(); ++n) {
        double turns = array.steer == own ? 0 : array.lead(n, array.steer) - array.lead(n, own);
        if (array.subarrays) {
            // The slope in `steer` is that of the sites, so what their groups leave out comes off.
            const Vec3 offset = array.subarrays->offsets[array.sites[n]];
            turns += array.lead_over(n, offset, array.subarrays->shifters ? wanted : own) -
                     delay * array.lead_over(n, offset, wanted);
        }
        if (turns != 0) out.weights[n] *= std::polar(1.0, -kTau * turns);
        out.positions[n] = at.frequency * array.positions[n];
    }
    out.first_transmitter = at.frequency * array.first_transmitter;
    if (array.illumination) light(array, aimed, out);
    out.steer = (delay / at.frequency) * wanted;
    if (!aimed) return;
    out.wanted = wanted;
    out.aim = squinted(array, wanted, at.frequency);
}

Condition Conditions::clamped(Condition at) const {
    at.frequency = std::clamp(at.frequency, band.low, band.high);
    if (!is_range()) return at;
    at.theta = std::clamp(at.theta, theta.low, theta.high);
    if (!is_round())
        at.phi = std::clamp(phi.middle() + std::remainder(at.phi - phi.middle(), kTau), phi.low,
                            phi.high);
    if (!box.is_bounded() || box.excess(direction(at.theta, at.phi)) <= 1e-12) return at;
    const Vec3 edge = box.nearest(direction(at.theta, at.phi)),
               named = Frame{}.above(edge.x, edge.y);
    return {theta_of(named), phi_of(named), at.frequency};
}

Condition Conditions::toward(const View& view, double u, double v, double frequency) const {
    if (view.is_cut() && phi.width() == 0)
        return clamped({std::asin(std::clamp(u, -1.0, 1.0)), 0, frequency});
    const Vec3 place = box.is_bounded() ? box.nearest({u, v, 0}) : Vec3{u, v, 0};
    const Vec3 named = scan == Scan::kCone ? Frame{}.above(place.x, place.y) : view.above(u, v);
    if (theta.low < 0) return clamped({std::atan2(named.x, named.z), 0, frequency});
    return clamped({theta_of(named), phi_of(named), frequency});
}

std::vector<Condition> Conditions::grid(size_t rings, size_t spokes, size_t tones) const {
    const auto steps = [](Span span, size_t count) {
        std::vector<double> values{span.high};
        for (size_t k = 1; k <= count && span.width() > 0; ++k)
            values.push_back(std::lerp(span.high, span.low, real(k) / real(count)));
        return values;
    };
    std::vector<std::pair<double, double>> angles = beams;
    if (scan == Scan::kNone) angles = {{0, 0}};
    for (const double angle :
         is_range() ? steps(theta, theta.low < 0 ? 2 * rings : rings) : std::vector<double>{}) {
        const double share = theta.high > 0 ? std::abs(angle) / theta.high : 0;
        std::vector<double> turns =
            steps(phi, static_cast<size_t>(std::ceil(real(spokes) * share)));
        if (is_round() && turns.size() > 1) turns.pop_back();
        for (const double turn : turns) angles.emplace_back(angle, turn);
    }
    for (int k = 0; k < 4 && box.is_bounded(); ++k) {
        const Vec3 corner = Frame{}.above(k % 2 == 0 ? box.u : -box.u, k < 2 ? box.v : -box.v);
        angles.emplace_back(theta_of(corner), phi_of(corner));
    }
    std::vector<Condition> all;
    for (const double frequency : frequencies.empty() ? steps(band, tones) : frequencies) {
        for (size_t k = 0; k < angles.size(); ++k) {
            const auto [angle, turn] = angles[k];
            if (distances.empty()) all.push_back({angle, turn, frequency});
            for (size_t step = 0; step < distances.size(); ++step) {
                if (depth != Depth::kOfEachBeam || step == k)
                    all.push_back({angle, turn, frequency, distances[step]});
            }
        }
    }
    return all;
}

}  // namespace beamfront
