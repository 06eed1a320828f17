#include "pattern/pattern.hpp"

#include <numeric>
#include <sstream>
#include <stdexcept>

#include "fields/factor.hpp"
#include "runtime/parallel.hpp"

namespace beamfront {

void Nodes::normalize() {
    const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
    for (double& weight : weights) weight /= total;
}

std::optional<double> Pattern::highest(const Region& region) {
    const std::span<const Lobe> found = lobes(region, 1);
    if (found.empty()) return std::nullopt;
    return std::ranges::max(found, {}, &Lobe::power).power;
}

bool Pattern::radiates() { return peak().power > 1e-29 * array_->weight_power(); }

double Pattern::directivity() {
    const Element& element = *array_->element;
    const bool closed = element.isotropic() || element.short_dipole_axis() >= 0;
    double mean = closed && !integrates_quickly() ? closed_form_mean_power(*array_) : 0;
    // Superdirective weights cancel the closed form down to its rounding.
    if (mean <= 1e-8 * array_->weight_power()) mean = integrate_sphere();
    return mean > 0 ? sphere_peak() / mean : 0;
}

Lobe Pattern::main_lobe(std::span<const Lobe> candidates) const {
    const Vec3 wanted = array_->aim.value_or(array_->frame.normal);
    double top = 0;
    for (const Lobe& lobe : candidates) top = std::max(top, lobe.power);
    const double tie = std::max(1e-9, accuracy_.tolerance / 10);
    // The small tilt settles a tie between mirror images in favour of +x, then +y.
    const auto closeness = [&](Vec3 d) { return dot(d, wanted) + 1e-6 * d.x + 1e-7 * d.y; };
    std::optional<Lobe> main;
    for (const Lobe& lobe : candidates) {
        if (lobe.power < top * (1 - tie)) continue;
        if (!main || closeness(lobe.direction) > closeness(main->direction)) main = lobe;
    }
    return {main ? main->direction : wanted, top};
}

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
