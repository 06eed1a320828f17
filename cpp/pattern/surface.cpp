#include "pattern/surface.hpp"

#include <numeric>
#include <stdexcept>

#include "fields/numerics.hpp"
#include "fields/scattered_factor.hpp"
#include "runtime/cancel.hpp"
#include "runtime/parallel.hpp"

namespace beamfront {

void Surface::load(const Array& array, const Accuracy& accuracy) {
    start(array, accuracy);
    sampled_ = false;
    Vec3 centre;
    for (const Vec3& position : array.positions) centre = centre + position;
    sources_.load(array, (1 / real(array.size())) * centre, array.frame);
    extent_ = {sources_.span(sources_.x).width(), sources_.span(sources_.y).width(),
               sources_.span(sources_.z).width()};
    double reach = 0;
    for (size_t n = 0; n < array.size(); ++n) {
        reach =
            std::max(reach, square(sources_.x[n]) + square(sources_.y[n]) + square(sources_.z[n]));
    }
    aperture_ =
        std::max(1.0, std::min(length(extent_), 2 * std::sqrt(reach)) + array.element->detail_wl());
}

Vec3 Surface::local(Vec3 toward) const {
    const Frame& frame = array().frame;
    return {dot(toward, frame.first), dot(toward, frame.second), dot(toward, frame.normal)};
}

// A plane's array factor is the same behind it, so a search that crosses the horizon is folded
// back. A lobe cut off by the edge of visible space is then an ordinary maximum.
Vec3 Surface::in_front(Vec3 toward) const {
    const double height = dot(toward, array().frame.normal);
    return planar() && height < 0 ? toward - 2 * height * array().frame.normal : toward;
}

double Surface::power_at(Vec3 toward) {
    const Vec3 own = local(toward);
    double power = 0;
    for (size_t port = 0; port < sources_.ports; ++port) {
        Complex field;
        array_factor(sources_.view(port), {&own, 1}, {&field, 1});
        power += power_of(field);
    }
    return power * array().element->power(toward);
}

void Surface::powers_at(std::span<const Vec3> directions, std::span<double> powers) {
    const ScatteredFactor factor(sources_, planar(), real(directions.size()));
    parallel_ranges(directions.size(), factor.nanoseconds_each() + 20,
                    [&](size_t begin, size_t end) {
                        std::vector<Vec3> own(end - begin);
                        std::vector<Complex> field(own.size());
                        for (size_t k = begin; k < end; ++k) {
                            own[k - begin] = local(directions[k]);
                            powers[k] = 0;
                        }
                        for (size_t port = 0; port < sources_.ports; ++port) {
                            factor.at(port, own, field);
                            for (size_t k = begin; k < end; ++k)
                                powers[k] += power_of(field[k - begin]);
                        }
                        for (size_t k = begin; k < end; ++k)
                            powers[k] *= array().element->power(directions[k]);
                    });
}

Surface::Jet Surface::jet(Vec3 toward, const Tangents& tangents) const {
    const std::array<Vec3, 3> axes = {local(tangents.theta), local(tangents.phi), local(toward)};
    const auto* flat = reinterpret_cast<const double*>(axes.data());
    const Complex j(0, kTau);
    Jet f{};
    for (size_t port = 0; port < sources_.ports; ++port) {
        std::array<Complex, 7> m;
        kernels().moments(sources_.view(port), flat + 6, flat, reinterpret_cast<double*>(m.data()));
        // Moving along the sphere also bends the direction back, hence the terms in m[6].
        const Complex a = j * m[1], b = j * m[2], bend = j * m[6];
        f.power += power_of(m[0]);
        f.a += 2 * inner(m[0], a);
        f.b += 2 * inner(m[0], b);
        f.aa += 2 * (power_of(a) - inner(m[0], kTau * kTau * m[3] + bend));
        f.ab += 2 * (inner(a, b) - inner(m[0], kTau * kTau * m[4]));
        f.bb += 2 * (power_of(b) - inner(m[0], kTau * kTau * m[5] + bend));
    }
    if (array().element->isotropic()) return f;
    constexpr double h = 3e-5;
    const auto gain = [&](double a, double b) {
        return array().element->power(
            in_front(unit(toward + a * tangents.theta + b * tangents.phi)));
    };
    const double g = gain(0, 0), a1 = gain(h, 0), a0 = gain(-h, 0), b1 = gain(0, h),
                 b0 = gain(0, -h);
    const double ga = (a1 - a0) / (2 * h), gb = (b1 - b0) / (2 * h);
    const double gaa = (a1 - 2 * g + a0) / (h * h), gbb = (b1 - 2 * g + b0) / (h * h);
    const double gab = ((gain(h, h) - 2 * g + gain(-h, -h)) / (h * h) - gaa - gbb) / 2;
    return {g * f.power,
            g * f.a + ga * f.power,
            g * f.b + gb * f.power,
            g * f.aa + 2 * ga * f.a + gaa * f.power,
            g * f.ab + ga * f.b + gb * f.a + gab * f.power,
            g * f.bb + 2 * gb * f.b + gbb * f.power};
}

// Newton's method on the sphere within a trust radius, so that no coordinate seam or pole matters.
Lobe Surface::climb(Vec3 start) const {
    Vec3 here = in_front(start);
    Tangents tangents = tangents_at(here);
    Jet now = jet(here, tangents);
    double radius = 0.2 / aperture_;
    for (int iteration = 0; iteration < 200 && radius > 1e-11; ++iteration) {
        // Along each principal axis of the curvature: Newton's step, or a full one where it is
        // flat.
        const double turn = std::atan2(2 * now.ab, now.aa - now.bb) / 2;
        const double c = std::cos(turn), s = std::sin(turn);
        const std::array<double, 2> slope = {c * now.a + s * now.b, c * now.b - s * now.a};
        const double first = c * c * now.aa + 2 * c * s * now.ab + s * s * now.bb;
        const std::array<double, 2> curvature = {first, now.aa + now.bb - first};
        std::array<double, 2> step{};
        double gain = 0;
        bool bounded = false;
        for (size_t k = 0; k < 2; ++k) {
            const bool newton = std::abs(slope[k]) < -curvature[k] * radius;
            step[k] = newton ? -slope[k] / curvature[k] : std::copysign(radius, slope[k]);
            gain += step[k] * (slope[k] + curvature[k] * step[k] / 2);
            bounded = bounded || !newton;
        }
        const Vec3 next = in_front(unit(here + (c * step[0] - s * step[1]) * tangents.theta +
                                        (s * step[0] + c * step[1]) * tangents.phi));
        if (!bounded && gain <= std::max(accuracy().tolerance, 1e-14) * now.power)
            return {next, now.power + gain};
        if (gain <= 1e-14 * now.power) break;
        const Tangents next_tangents = tangents_at(next);
        const Jet there = jet(next, next_tangents);
        if (there.power <= now.power) {
            radius = std::max(std::abs(step[0]), std::abs(step[1])) / 4;
            continue;
        }
        // Lobes are long near the horizon, and there the model stays good over longer steps.
        if (bounded && std::abs(there.power - now.power - gain) < gain / 4)
            radius = std::min(2 * radius, 0.2);
        here = next;
        tangents = next_tangents;
        now = there;
    }
    return {here, now.power};
}

bool Surface::contains(const Region& region, Vec3 toward) {
    constexpr double kSlack = 1e-12;
    if (region.kind == Region::Kind::kBeyondAngle)
        return dot(toward, beam()) <= std::cos(region.radius) + kSlack;
    if (region.kind == Region::Kind::kBeyondSine) {
        const Vec3 offset = local(toward - beam());
        return std::hypot(offset.x, offset.y) >= region.radius - kSlack;
    }
    const double theta = theta_of(toward), turns = (phi_of(toward) - region.phi_from) / kTau;
    return theta >= region.theta_from && theta <= region.theta_to &&
           (theta < 1e-9 || kTau * (turns - std::floor(turns)) <= region.phi_to - region.phi_from);
}

std::optional<Vec3> Surface::on_edge(const Region& region, double angle, double side) {
    const Vec3 centre = beam();
    if (region.kind == Region::Kind::kBeyondAngle) {
        const Tangents tangents = tangents_at(centre);
        const Vec3 toward =
            turned(centre, turned(tangents.theta, tangents.phi, angle), region.radius);
        return array().frame.shows(toward) ? std::optional(toward) : std::nullopt;
    }
    const Frame& frame = array().frame;
    const double u = dot(centre, frame.first) + region.radius * std::cos(angle);
    const double v = dot(centre, frame.second) + region.radius * std::sin(angle);
    const double height = Frame::height_squared(u, v);
    if (height < 0 || (side < 0 && frame.shallow)) return std::nullopt;
    return u * frame.first + v * frame.second + side * std::sqrt(height) * frame.normal;
}

HalfPower Surface::half_power(bool across) {
    const Lobe top = peak();
    // Next to the z axis, phi swings with the least error in pointing, and the planes must not.
    const auto near = [&](Vec3 toward) { return length(top.direction - toward) * aperture_ < 0.2; };
    const Vec3 aim = array().aim.value_or(kZ);
    const Tangents tangents = tangents_at(near(aim) ? aim : top.direction);
    const Vec3 wanted = across ? tangents.phi : tangents.theta;
    const Vec3 tangent = unit(wanted - dot(wanted, top.direction) * top.direction);
    const auto excess = [&](double angle) {
        return power_at(turned(top.direction, tangent, angle)) - top.power / 2;
    };
    const double stride = (accuracy().exhaustive ? 0.03 : 0.25) / aperture_;
    const auto crossing = [&](double side) {
        double above = top.power / 2;
        for (size_t k = 0; real(k) * stride < kTau && top.power > 0; ++k) {
            if (k % 64 == 63) poll();
            const double from = side * real(k) * stride, to = from + side * stride,
                         next = excess(to);
            if (next <= 0)
                return find_root(excess, from, above, to, next,
                                 stride * std::max(accuracy().tolerance / 10, 1e-11));
            above = next;
        }
        return side * kPi;
    };
    const double before = crossing(-1), after = crossing(1);
    return {turned(top.direction, tangent, before), turned(top.direction, tangent, after),
            std::min(after - before, kTau)};
}

// Polar coordinates about the beam: each spoke runs from the region's edge to the horizon.
void Surface::mean_nodes(const Region& region, bool /*per_side*/, Nodes& nodes) {
    if (region.kind == Region::Kind::kSidelobes ||
        (region.kind == Region::Kind::kBeyondSine && !planar() && !array().frame.shallow)) {
        throw std::invalid_argument("mean-sidelobe needs beyond_deg on this array");
    }
    nodes.directions.clear();
    nodes.weights.clear();
    const Vec3 centre = beam(), normal = array().frame.normal;
    const Tangents tangents = tangents_at(centre);
    const double thoroughness = accuracy().exhaustive ? 1 : 0.5;
    const auto spokes =
        static_cast<size_t>(thoroughness * (8 * aperture_ + (accuracy().exhaustive ? 256 : 32)));
    check_work(real(spokes) * 15 * aperture_ * std::max(1.0, 3000 / real(sources_.count)),
               sources_.count, aperture_);
    for (size_t spoke = 0; spoke < spokes; ++spoke) {
        const Vec3 tangent =
            turned(tangents.theta, tangents.phi, kTau * (real(spoke) + 0.5) / real(spokes));
        const double to =
            !array().frame.shows(-1 * normal)
                ? std::atan2(std::max(0.0, dot(centre, normal)), -dot(tangent, normal))
                : kPi;
        double from = region.radius;
        if (region.kind == Region::Kind::kBeyondSine) {
            const auto outside = [&](double angle) {
                const Vec3 offset = local(turned(centre, tangent, angle) - centre);
                return std::hypot(offset.x, offset.y) - region.radius;
            };
            if (outside(to) <= 0) continue;
            from = find_root(outside, 0, -region.radius, to, outside(to), 1e-12);
        }
        for_each_node(from, to, thoroughness * aperture_, [&](double angle, double weight) {
            nodes.directions.push_back(turned(centre, tangent, angle));
            nodes.weights.push_back(weight * std::sin(angle));
        });
    }
    nodes.normalize();
}

double Surface::integrate_sphere() {
    const Element& element = *array().element;
    // A level plane's factor is the same in both halves of the sphere, so one half serves both.
    const bool level = planar() && array().frame.normal == kZ;
    std::vector<double> thetas, rings;
    for (size_t half = 0; half < (level ? 1U : 2U); ++half) {
        for_each_node(real(half) * kPi / 2, real(half + 1) * kPi / 2, aperture_ + 2,
                      [&](double theta, double weight) {
                          thetas.push_back(theta);
                          rings.push_back(weight * std::sin(theta) / 2);
                      });
    }
    const double widest = 1.1 * kTau * aperture_, spare = 16 + 8 * element.detail_wl();
    const double directions = 0.7 * widest * real(thetas.size());
    const ScatteredFactor factor(sources_, planar(), directions);
    if (!factor.interpolates()) check_work(directions, sources_.count, aperture_);
    parallel_for(thetas.size(), widest * (factor.nanoseconds_each() + 40), [&](size_t ring) {
        const auto count = static_cast<size_t>(widest * std::sin(thetas[ring]) + spare);
        std::vector<Vec3> own(count);
        std::vector<double> gains(count);
        std::vector<Complex> field(count);
        for (size_t k = 0; k < count; ++k) {
            const Vec3 toward = direction(thetas[ring], kTau * real(k) / real(count));
            own[k] = local(toward);
            gains[k] = element.power(toward) +
                       (level ? element.power({toward.x, toward.y, -toward.z}) : 0);
        }
        double total = 0;
        for (size_t port = 0; port < sources_.ports; ++port) {
            factor.at(port, own, field);
            for (size_t k = 0; k < count; ++k) total += gains[k] * power_of(field[k]);
        }
        rings[ring] *= total / real(count);
    });
    return std::accumulate(rings.begin(), rings.end(), 0.0);
}

bool Surface::integrates_quickly() {
    // A pair takes about 4 ns, and the quadrature about 35 directions per square wavelength of a
    // level plane. The closed form is the more exact, so it gives way only to a clear gain.
    const double pairs_ns = 2 * square(real(sources_.count));
    const double directions = (array().frame.normal == kZ ? 35 : 70) * square(aperture_ + 2);
    return planar() && pairs_ns > 1e7 &&
           pairs_ns > 2 * ScatteredFactor::cost_of_interpolating(sources_, directions);
}

}  // namespace beamfront
