#include "pattern/sphere_mean.hpp"

#include <numeric>
#include <sstream>
#include <stdexcept>

#include "fields/numerics.hpp"
#include "fields/response_sum.hpp"
#include "fields/scattered_factor.hpp"
#include "runtime/parallel.hpp"

namespace beamfront {
namespace {

// For isotropic elements and short dipoles.
double closed_form_mean_power(const Array& array) {
    thread_local Sources own_sources;
    thread_local std::vector<double> own_rows;
    // Named references, so that other threads see this thread's copies.
    Sources& sources = own_sources;
    std::vector<double>& rows = own_rows;
    sources.load(array, array.positions[0]);
    const int axis = array.element->short_dipole_axis();
    const double self = axis < 0 ? 1 : 2.0 / 3;
    rows.assign(array.size(), 0);
    parallel_for(array.size(), real(array.size()), [&](size_t n) {
        for (size_t port = 0; port < array.ports; ++port) {
            rows[n] += self * power_of(array.weights[n * array.ports + port]) +
                       2 * kernels().coupling(sources.view(port), n, axis);
        }
    });
    return std::accumulate(rows.begin(), rows.end(), 0.0);
}

// Whether quadrature beats the closed form, which has a term of about 4 ns for every pair. That is
// the more exact, so it gives way only to a clear gain.
bool integrates_quickly(const Array& array) {
    const double pairs_ns = 2 * square(real(array.size()));
    if (pairs_ns < 1e7 || array.view.dimensions != 2) return false;
    Sources sources;
    sources.load(array, array.positions[0], array.view);
    return sources.flat() &&
           pairs_ns > 2 * ScatteredFactor::cost_of_interpolating(sources, SphereRule(array).size());
}

double integrate(const Array& array) {
    const SphereRule rule(array);
    Sources sources;
    sources.load(array, centre_of(array.positions), array.view);
    const ScatteredFactor factor(sources, array.view.dimensions > 1 && sources.flat(), rule.size());
    if (!factor.interpolates()) check_work(rule.size(), array.size(), rule.aperture_wl());
    std::vector<double> totals(rule.rings());
    const double each = rule.size() / real(rule.rings()) * (factor.nanoseconds_each() + 40) + 500;
    parallel_for(rule.rings(), each, [&](size_t ring) {
        thread_local Nodes nodes;
        thread_local std::vector<Complex> field;
        nodes.clear();
        rule.add_ring(ring, nodes);
        for (Vec3& toward : nodes.directions) toward = array.view.local(toward);
        field.resize(nodes.directions.size());
        for (size_t port = 0; port < array.ports; ++port) {
            factor.at(port, nodes.directions, field);
            for (size_t k = 0; k < field.size(); ++k)
                totals[ring] += nodes.weights[k] * power_of(field[k]);
        }
    });
    return std::accumulate(totals.begin(), totals.end(), 0.0);
}

double integrate_responses(const Array& array) {
    const SphereRule rule(array);
    check_work(8 * rule.size(), array.size(), rule.aperture_wl());
    ResponseSum sum;
    sum.load(array, centre_of(array.positions));
    std::vector<double> totals(rule.rings());
    parallel_for(rule.rings(), 1e3 * real(array.size()), [&](size_t ring) {
        Nodes nodes;
        rule.add_ring(ring, nodes);
        for (size_t k = 0; k < nodes.weights.size(); ++k)
            totals[ring] += nodes.weights[k] * sum.power(nodes.directions[k]);
    });
    return std::accumulate(totals.begin(), totals.end(), 0.0);
}

// In the element's own axes the quadrature knows where its pattern ends.
Array seen_from(const Frame& frame, const Element& element, Array array) {
    for (Vec3& position : array.positions) position = frame.local(position);
    array.steer = frame.local(array.steer);
    array.use(element);
    array.aim.reset();
    array.orient(array.positions);
    return array;
}

}  // namespace

SphereRule::SphereRule(const Array& array)
    : array_(array), axis_(is_line() ? array.view.first : kZ) {
    const Vec3 centre = centre_of(array.positions);
    double reach = 0, side_reach = 0;
    for (const Vec3& position : array.positions) {
        reach = std::max(reach, length(position - centre));
        side_reach = std::max(side_reach, length(across(position - centre, axis_)));
    }
    const double detail = array.element->detail_wl();
    aperture_ =
        std::min(2 * reach, is_straight() ? extent_along(array.positions, axis_) : kInfinity) +
        detail;
    breadth_ = 2 * side_reach + detail;
    level_ = !array.element->varies() && array.view.dimensions > 1 &&
             extent_along(array.positions, kZ) == 0;

    // A panel ends where a ring touches the edge of the element's pattern.
    std::vector<double> ends = {0, kPi / 2, kPi};
    if (const std::optional<double> edge = array.element->edge()) {
        for (const double angle :
             {theta_of(axis_) - *edge, theta_of(axis_) + *edge, level_ ? kPi - *edge : 0})
            ends.push_back(std::abs(std::remainder(angle, kTau)));
    }
    std::ranges::sort(ends);
    for (size_t k = 1; k < ends.size() && (!level_ || ends[k] < kPi / 2 + 1e-9); ++k) {
        if (ends[k] - ends[k - 1] < 1e-9) continue;
        for_each_node(ends[k - 1], ends[k], aperture_ + std::max(detail, 1.0),
                      [&](double angle, double weight) {
                          rings_.push_back({angle, weight * std::sin(angle) / 2});
                      });
    }
}

double SphereRule::size() const {
    if (is_straight()) return real(rings());
    return real(rings()) * (is_line() ? 32 * (breadth_ + 1) : 0.8 * kTau * breadth_ + 16);
}

void SphereRule::add_ring(size_t ring, Nodes& nodes) const {
    // Clang 14 lets no lambda capture a structured binding.
    const double angle = rings_[ring].angle, weight = rings_[ring].weight;
    const Element& element = *array_.element;
    const View& view = array_.view;
    if (is_straight())
        return nodes.add(
            turned(axis_, view.normal, angle),
            weight * (element.isotropic() ? 1 : element.cone_mean(view, std::cos(angle))));
    const Circle circle = Circle::around(axis_, angle);
    const auto add = [&](double turn, double share) {
        const Vec3 d = circle.at(turn);
        const double gain = element.varies()
                                ? 1
                                : element.power(d) + (level_ ? element.power({d.x, d.y, -d.z}) : 0);
        if (gain > 0) nodes.add(d, weight * gain * share / kTau);
    };
    if (is_line()) return element.for_each_node_on(circle, 0, kTau, breadth_, add);
    const auto count = static_cast<size_t>(1.1 * kTau * (breadth_ + 1) * std::sin(angle) + 16 +
                                           8 * element.detail_wl());
    for (size_t k = 0; k < count; ++k) add(kTau * real(k) / real(count), kTau / real(count));
}

double mean_power(const Array& array) {
    const Element& element = *array.element;
    if (element.varies()) return integrate_responses(array);
    if (const auto own = element.unturned())
        return mean_power(seen_from(own->first, own->second, array));
    const bool closed = element.isotropic() || element.short_dipole_axis() >= 0;
    const double mean = closed && !integrates_quickly(array) ? closed_form_mean_power(array) : 0;
    // Superdirective weights cancel the closed form down to its rounding.
    return mean > 1e-8 * array.weight_power() ? mean : integrate(array);
}

void check_work(double directions, size_t elements, double aperture_wl) {
    if (directions * real(elements) <= kMostTerms) return;
    std::ostringstream message;
    message.precision(4);
    message << elements << " elements across " << aperture_wl << " wavelengths need "
            << directions * real(elements) << " terms to find every lobe; the limit is "
            << kMostTerms;
    throw std::invalid_argument(message.str());
}

}  // namespace beamfront
