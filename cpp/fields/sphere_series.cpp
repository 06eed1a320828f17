#include "fields/sphere_series.hpp"

#include "fields/flat_layers.hpp"
#include "fields/sample_grid.hpp"

namespace beamfront {
namespace {

// The shares of the tolerance. The last interpolation gets most, as it is made for each direction.
constexpr double kCutOffShare = 0.01, kRingShare = 0.05, kTermShare = 0.02, kLastShare = 0.8;

// Where the Bessel functions of 2 pi radius have fallen below the tolerance: the excess bandwidth
// formula of the fast multipole method, and a margin for small radii.
double highest_order(double radius, double tolerance) {
    const double phase = kTau * radius, digits = -std::log10(std::max(tolerance, 1e-14));
    return std::ceil(phase + 1.8 * std::cbrt(square(digits) * phase) + 2);
}

// Rings lie in pairs about the equator and have a sample opposite each, enough for these orders.
double ring_pairs(double theta_order) { return std::ceil((theta_order + 1) / 2); }
double ring_length(double phi_order) { return 2 * phi_order + 2; }

}  // namespace

SphereSeries::SphereSeries(const Sources& sources)
    : sources_(sources),
      x_(sources.span(sources.x)),
      y_(sources.span(sources.y)),
      z_(sources.span(sources.z)) {
    const Vec3 middle = centre();
    double from_axis = 0, from_centre = 0;
    for (size_t n = 0; n < sources.count; ++n) {
        const double across = square(sources.x[n] - middle.x) + square(sources.y[n] - middle.y);
        from_axis = std::max(from_axis, across);
        from_centre = std::max(from_centre, across + square(sources.z[n] - middle.z));
    }
    phi_order_ = highest_order(std::sqrt(from_axis), kCutOffShare * sources.tolerance);
    theta_order_ = highest_order(std::sqrt(from_centre), kCutOffShare * sources.tolerance);
}

double SphereSeries::cost(double directions) const {
    const double tolerance = sources_.tolerance;
    const FlatOutline terms{(2 * phi_order_ + 1) * (2 * theta_order_ + 1),
                            {-phi_order_, phi_order_},
                            {-theta_order_, theta_order_},
                            kLastShare * tolerance};
    // Finding the terms from the rings costs about as much as sampling them again.
    const double series = SampleGrid::cost(terms, directions, kPhiTurns, kThetaTurns) +
                          SampleGrid::cost(terms, 0, kPhiTurns, kThetaTurns);
    return kAnglesNs * directions + series +
           cost_of_layers({real(sources_.count), x_, y_, kRingShare * tolerance}, z_,
                          ring_pairs(theta_order_), ring_length(phi_order_));
}

// As flat sources at (phi, theta) in turns, whose transform is then a sum over the rings.
Sources SphereSeries::ring_samples() const {
    const auto pairs = static_cast<size_t>(ring_pairs(theta_order_)),
               length = static_cast<size_t>(ring_length(phi_order_));
    const auto theta_of = [&](size_t ring) { return (real(ring) + 0.5) / real(4 * pairs); };
    Rings rings;
    for (size_t ring = 0; ring < pairs; ++ring) {
        rings.radii.push_back(std::sin(kTau * theta_of(ring)));
        rings.heights.push_back(std::cos(kTau * theta_of(ring)));
    }
    for (size_t k = 0; k < length; ++k)
        rings.azimuths.push_back(std::polar(1.0, kTau * (real(k) / real(length) - 0.5)));

    Sources samples;
    samples.reset(2 * pairs * length, sources_.ports, false);
    samples.tolerance = kTermShare * sources_.tolerance;
    const double share = 1 / real(4 * pairs * length);
    for (size_t port = 0; port < sources_.ports; ++port) {
        const std::vector<Complex> field =
            factor_by_layers(sources_, port, rings, kRingShare * sources_.tolerance);
        for (size_t ring = 0, n = 0; ring < 2 * pairs; ++ring) {
            const double theta = ring % 2 == 0 ? theta_of(ring / 2) : 0.5 - theta_of(ring / 2);
            for (size_t k = 0; k < length; ++k, ++n) {
                samples.x[n] = real(k) / real(length) - 0.5;
                samples.y[n] = theta;
                samples.re[port][n] = share * field[n].real();
                samples.im[port][n] = share * field[n].imag();
            }
        }
    }
    return samples;
}

Sources SphereSeries::terms() const {
    const Sources samples = ring_samples();
    const GridAxis across{phi_order_, -1, static_cast<size_t>(2 * phi_order_ + 1)},
        down{theta_order_, -1, static_cast<size_t>(2 * theta_order_ + 1)};
    Sources terms;
    terms.reset(across.count * down.count, samples.ports, false);
    terms.tolerance = kLastShare * sources_.tolerance;
    std::vector<Complex> sums(terms.count);
    for (size_t port = 0; port < samples.ports; ++port) {
        grid_factor(samples, port, across, down,
                    [&](size_t row, size_t column, std::span<const Complex> values) {
                        std::ranges::copy(values, &sums[row * across.count + column]);
                    });
        // The other half turn of theta holds the same samples, at -theta and half a turn of phi on.
        const size_t middle = across.count / 2;
        for (size_t row = 0, n = 0; row < down.count; ++row) {
            const Complex* mirrored = &sums[(down.count - 1 - row) * across.count];
            for (size_t k = 0; k < across.count; ++k, ++n) {
                const Complex term = sums[n] + ((k + middle) % 2 == 0 ? 1.0 : -1.0) * mirrored[k];
                terms.x[n] = -across.at(k);
                terms.y[n] = -down.at(row);
                terms.re[port][n] = term.real();
                terms.im[port][n] = term.imag();
            }
        }
    }
    return terms;
}

}  // namespace beamfront
