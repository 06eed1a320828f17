#include "pattern/surface.hpp"

#include "pattern/sphere_mean.hpp"
#include "runtime/parallel.hpp"

namespace beamfront {
namespace {

// A direction nearer than this to the horizon is on it.
constexpr double kOnHorizon = 1e-10;

// Derivatives from seven values, `h` apart along two tangents.
template <class Jet, class Function>
Jet differences(const Function& at, double h) {
    const double middle = at(0, 0), a1 = at(h, 0), a0 = at(-h, 0), b1 = at(0, h), b0 = at(0, -h);
    const double aa = (a1 - 2 * middle + a0) / (h * h), bb = (b1 - 2 * middle + b0) / (h * h);
    const double ab = ((at(h, h) - 2 * middle + at(-h, -h)) / (h * h) - aa - bb) / 2;
    return {middle, (a1 - a0) / (2 * h), (b1 - b0) / (2 * h), aa, ab, bb};
}

}  // namespace

void Surface::load(const Array& array, const Accuracy& accuracy) {
    start(array, accuracy);
    sampled_ = false;
    interpolated_.reset();
    main_lobe_.clear();
    sources_.load(array, centre_of(array.positions), array.view);
    if (varies()) responses_.load(array, centre_of(array.positions));
    heights_ = sources_.flat() ? 0 : sources_.span(sources_.z).width();
    const Vec3 extent = {sources_.span(sources_.x).width(), sources_.span(sources_.y).width(),
                         heights_};
    double reach = 0;
    for (size_t n = 0; n < array.size(); ++n) {
        reach =
            std::max(reach, square(sources_.x[n]) + square(sources_.y[n]) + square(sources_.z[n]));
    }
    aperture_ = std::max(1.0, std::min(length(extent), 2 * std::sqrt(reach)) + array.detail_wl());
}

double Surface::factor_power(Vec3 toward) const {
    const Vec3 own = view().local(toward);
    double power = 0;
    for (size_t port = 0; port < sources_.ports; ++port) {
        Complex field;
        if (interpolated_) {
            interpolated_->at(port, {&own, 1}, {&field, 1});
        } else {
            array_factor(sources_.view(port), {&own, 1}, {&field, 1});
        }
        power += power_of(field);
    }
    return power;
}

double Surface::power_of_sum(Vec3 toward) const {
    return varies() ? responses_.power(toward)
                    : factor_power(toward) * array().element->power(toward);
}

double Surface::power_at(Vec3 toward) { return power_of_sum(toward); }

void Surface::powers_at(std::span<const Vec3> directions, std::span<double> powers) {
    if (varies())
        return parallel_for(directions.size(), response_cost(array()),
                            [&](size_t k) { powers[k] = responses_.power(directions[k]); });
    const ScatteredFactor factor(sources_, sources_.flat(), real(directions.size()));
    parallel_ranges(directions.size(), factor.nanoseconds_each() + 20,
                    [&](size_t begin, size_t end) {
                        std::vector<Vec3> own(end - begin);
                        std::vector<Complex> field(own.size());
                        for (size_t k = begin; k < end; ++k) {
                            own[k - begin] = view().local(directions[k]);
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

Surface::Jet Surface::factor_jet(Vec3 toward, const Tangents& tangents) const {
    if (interpolated_) {
        const auto power = [&](double a, double b) {
            return factor_power(unit(toward + a * tangents.theta + b * tangents.phi));
        };
        return differences<Jet>(power, 1e-3 / aperture_);
    }
    const std::array<Vec3, 3> axes = {view().local(tangents.theta), view().local(tangents.phi),
                                      view().local(toward)};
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
    return f;
}

Surface::Jet Surface::jet(Vec3 toward, const Tangents& tangents, bool in_front) const {
    const Element& element = *array().element;
    if (element.isotropic()) return factor_jet(toward, tangents);
    const auto power = [&](Vec3 near) {
        return varies() ? responses_.power(near) : element.power(near);
    };
    const auto gain = [&](double a, double b) {
        const Vec3 near = unit(toward + a * tangents.theta + b * tangents.phi);
        const Vec3 below = dot(near, view().normal) * view().normal;
        if (!in_front || view().shows(near)) return power(near);
        // The element may break off at the horizon, so its slope is carried across.
        return 2 * power(unit(near - below)) - power(near - 2 * below);
    };
    const Jet g = differences<Jet>(gain, 3e-5);
    if (varies()) return g;
    const Jet f = factor_jet(toward, tangents);
    return {g.power * f.power,
            g.power * f.a + g.a * f.power,
            g.power * f.b + g.b * f.power,
            g.power * f.aa + 2 * g.a * f.a + g.aa * f.power,
            g.power * f.ab + g.a * f.b + g.b * f.a + g.ab * f.power,
            g.power * f.bb + 2 * g.b * f.b + g.bb * f.power};
}

// Newton's method on the sphere within a trust radius, so that no coordinate seam or pole matters.
// Where the pattern rises into the horizon, it goes on along the horizon.
Lobe Surface::ascend(Vec3 start, bool in_front) const {
    struct Point {
        Vec3 at;
        Tangents tangents;
        Jet jet;
    };
    const Vec3 normal = view().normal;
    const auto clipped = [&](Vec3 toward) {
        return unit(in_front && dot(toward, normal) < kOnHorizon ? across(toward, normal) : toward);
    };
    const auto point_at = [&](Vec3 toward) {
        const bool on_horizon = in_front && dot(toward, normal) < kOnHorizon;
        const Tangents tangents =
            on_horizon ? Tangents{normal, cross(toward, normal)} : tangents_at(toward);
        Jet f = jet(toward, tangents, in_front);
        if (on_horizon && f.a <= 1e-9 * f.power)
            f = {f.power, 0, f.b, -f.power - 2 * std::abs(f.bb), 0, f.bb};
        return Point{toward, tangents, f};
    };
    const double noise = interpolated_ || varies() ? 1e-9 : 1e-14;
    Point here = point_at(clipped(start));
    double radius = 0.2 / aperture_;
    for (int iteration = 0; iteration < 200 && radius > 1e-11; ++iteration) {
        const Jet& now = here.jet;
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
        const Vec3 next = clipped(here.at + (c * step[0] - s * step[1]) * here.tangents.theta +
                                  (s * step[0] + c * step[1]) * here.tangents.phi);
        if (!bounded && gain <= std::max(accuracy().tolerance, noise) * now.power)
            return {next, now.power + gain};
        if (gain <= noise * now.power) break;
        const Point there = point_at(next);
        if (there.jet.power <= now.power) {
            radius = std::max(std::abs(step[0]), std::abs(step[1])) / 4;
            continue;
        }
        // Lobes are long near the horizon, and there the model stays good over longer steps.
        if (bounded && std::abs(there.jet.power - now.power - gain) < gain / 4)
            radius = std::min(2 * radius, 0.2);
        here = there;
    }
    return {here.at, here.jet.power};
}

Lobe Surface::climb(Vec3 start, bool in_front) {
    Lobe lobe = ascend(start, in_front);
    for (int tries = 0; in_front && tries < 4 && dot(lobe.direction, view().normal) < 1e-6;
         ++tries) {
        const std::optional<Vec3> higher = way_up(lobe, aperture_);
        if (!higher) break;
        lobe = ascend(*higher, true);
    }
    return lobe;
}

HalfPower Surface::half_power(bool across) {
    const Tangents planes = beam_planes(array(), peak().direction, aperture_);
    return half_power_along(across ? planes.phi : planes.theta, aperture_);
}

void Surface::mean_nodes(const Region& region, bool /*per_side*/, Nodes& nodes) {
    const double thoroughness = accuracy().exhaustive ? 1 : 0.5;
    const double spokes = thoroughness * (8 * aperture_ + (accuracy().exhaustive ? 256 : 32));
    check_work(spokes * 15 * aperture_ * std::max(1.0, 3000 / real(sources_.count)), sources_.count,
               aperture_);
    spoke_nodes(region, view(), beam(), *array().element, thoroughness * aperture_,
                static_cast<size_t>(spokes), nodes);
}

double Surface::sphere_peak() {
    const double front = peak().power;
    if (varies()) return is_front() ? std::max(front, back_peak()) : front;
    double amplitudes = 0;
    for (const Complex& weight : array().weights) amplitudes += magnitude(weight);
    // The factor is the same behind a flat array, and in opposite directions if the weights are
    // real.
    const bool mirrored = heights_ == 0 || (array().element->isotropic() && !sources_.complex);
    if (!is_front() || (mirrored && view().weaker_behind) ||
        view().back_gain * square(amplitudes) <= front * (1 + 1e-4))
        return front;
    return std::max(front, back_peak());
}

}  // namespace beamfront
