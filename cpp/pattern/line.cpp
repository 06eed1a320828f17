#include "pattern/line.hpp"

#include <numeric>
#include <stdexcept>
#include <string>
#include <utility>

#include "fields/numerics.hpp"
#include "pattern/line_basis.hpp"
#include "runtime/parallel.hpp"

namespace beamfront {
namespace {

// The recurrence costs about this share of a sine and cosine per term.
constexpr double kRecurrenceCost = 0.2;

bool is_mirrored(const Array& array, double centre) {
    const size_t last = array.size() - 1;
    if (array.ports != 1) return false;
    for (size_t n = 0; 2 * n <= last; ++n) {
        const double offset = dot(array.positions[n] + array.positions[last - n], array.view.first);
        if (offset != 2 * centre || array.weights[n] != array.weights[last - n]) return false;
    }
    return true;
}

}  // namespace

void Line::load(const Array& array, const Accuracy& accuracy) {
    start_cut(array, accuracy);
    const Vec3 axis = array.view.first;
    const size_t count = array.size();
    isotropic_ = array.element->isotropic();
    basis_ = accuracy.exhaustive ? nullptr : array.basis;
    steer_ = dot(array.steer, axis);
    density_ = accuracy.density;
    sampled_ = envelope_ = false;

    const double ends_centre = dot(array.positions[0] + array.positions[count - 1], axis) / 2;
    const double centre = basis_ != nullptr ? basis_->centre() : ends_centre;
    mirrored_ = is_mirrored(array, centre);
    const size_t first = mirrored_ ? count / 2 : 0;
    sources_.reset(count - first, array.ports, true);
    if (basis_ != nullptr) sites_ = std::span(array.sites).subspan(first);

    double low = kInfinity, high = -kInfinity;
    for (size_t n = 0; n < sources_.count; ++n) {
        const double x = dot(array.positions[first + n], axis) - centre;
        sources_.x[n] = x;
        low = std::min(low, x);
        high = std::max(high, x);
    }
    aperture_ = mirrored_ ? 2 * std::max(high, -low) : high - low;

    bool complex = false, negative = false;
    double weight_sum = 0, second_moment = 0;
    for (size_t port = 0; port < array.ports; ++port) {
        for (size_t n = 0; n < sources_.count; ++n) {
            const bool doubled = mirrored_ && (n > 0 || count % 2 == 0);
            const Complex weight =
                (doubled ? 2.0 : 1.0) * array.weights[(first + n) * array.ports + port];
            sources_.re[port][n] = weight.real();
            sources_.im[port][n] = weight.imag();
            complex |= weight.imag() != 0;
            negative |= weight.real() < 0;
            const double size = std::abs(weight.real()) + std::abs(weight.imag());
            weight_sum += size;
            second_moment += size * square(sources_.x[n]);
        }
    }
    weight_sum_ = weight_sum;
    second_moment_ = second_moment;
    sources_.complex = complex;
    in_phase_ = !complex && !negative && array.ports == 1;
    const bool even_element = isotropic_ || (axis == kX && array.element->even_in_x());
    folded_ = !accuracy.exhaustive && steer_ == 0 && (mirrored_ || !complex) && even_element;
}

double Line::gain(double u) const {
    const double visible = std::clamp(u, -1.0, 1.0);
    const Element& element = *array().element;
    return envelope_ ? element.cone_peak(view(), visible) : element.power(view().in_cut(visible));
}

Line::Jet Line::jet(double u) const {
    Jet total{};
    for (size_t port = 0; port < sources_.ports; ++port) {
        std::array<double, 6> f;
        if (interpolates()) {
            const auto [value, slope, bend] =
                series_[port].jet((folded_ ? std::abs(u) : u) - steer_);
            const double side = folded_ && u < 0 ? -1 : 1;
            f = {value.real(),        value.imag(), side * slope.real(),
                 side * slope.imag(), bend.real(),  bend.imag()};
        } else {
            kernels().line_jet(sources_.view(port), mirrored_, u - steer_, f.data());
        }
        total.power += f[0] * f[0] + f[1] * f[1];
        total.slope += 2 * (f[0] * f[2] + f[1] * f[3]);
        total.curvature += 2 * (f[2] * f[2] + f[3] * f[3] + f[0] * f[4] + f[1] * f[5]);
    }
    if (isotropic_) return total;
    // The differences stay inside visible space, at whose edge the gain may be singular.
    const double centre = std::clamp(u, -1 + 2e-7, 1 - 2e-7);
    const double h = std::min(1e-5, (1 - std::abs(centre)) / 4);
    const double before = gain(centre - h), middle = gain(centre), after = gain(centre + h);
    const double g = u == centre ? middle : gain(u), slope = (after - before) / (2 * h);
    const double curvature = (after - 2 * middle + before) / (h * h);
    return {g * total.power, g * total.slope + slope * total.power,
            g * total.curvature + 2 * slope * total.slope + curvature * total.power};
}

// Replaces each u by the power of the array factor there.
void Line::factor_powers(std::span<double> values) {
    if (is_long() && real(values.size()) > aperture_ / 4) {
        samples();
        parallel_for(values.size(), 200, [&](size_t k) {
            const double u = std::exchange(values[k], 0);
            for (size_t port = 0; port < sources_.ports; ++port)
                values[k] += power_of(series_[port].jet((folded_ ? std::abs(u) : u) - steer_)[0]);
        });
        return;
    }
    offsets_.resize(values.size());
    fields_.resize(values.size());
    for (size_t k = 0; k < values.size(); ++k) offsets_[k].x = std::exchange(values[k], 0) - steer_;
    for (size_t port = 0; port < sources_.ports; ++port) {
        SourceView view = sources_.view(port);
        if (!mirrored_) {
            array_factor(view, offsets_, fields_);
            for (size_t k = 0; k < values.size(); ++k) values[k] += power_of(fields_[k]);
            continue;
        }
        // The sines of a mirrored line cancel, so each part of the weights gives one real sum.
        for (const double* part : {view.re, std::exchange(view.im, nullptr)}) {
            if (part == nullptr) continue;
            view.re = part;
            array_factor(view, offsets_, fields_);
            for (size_t k = 0; k < values.size(); ++k) values[k] += square(fields_[k].real());
        }
    }
}

double Line::power_at(Vec3 toward) {
    if (isotropic_) return jet(along(toward)).power;
    double power = 0;
    powers_at({&toward, 1}, {&power, 1});
    return power;
}

void Line::powers_at(std::span<const Vec3> directions, std::span<double> powers) {
    for (size_t k = 0; k < powers.size(); ++k) powers[k] = along(directions[k]);
    factor_powers(powers);
    if (isotropic_) return;
    for (size_t k = 0; k < powers.size(); ++k) powers[k] *= array().element->power(directions[k]);
}

void Line::sum_waves(const std::vector<double>& amplitudes, bool sine, std::vector<double>& sums) {
    if (basis_ != nullptr)
        return basis_->sum(sites_, amplitudes.data(), sine, mirrored_, sums.data());
    constexpr size_t kChunk = 1024;
    const size_t sources = round_up(sources_.count, kSourcePadding);
    const double cost = kRecurrenceCost * real(sources * std::min(kChunk, sums.size()));
    parallel_for((sums.size() + kChunk - 1) / kChunk, cost, [&](size_t chunk) {
        const size_t first = chunk * kChunk;
        kernels().wave_sum(sources_.x.data(), amplitudes.data(), sources, sine, samples_.step,
                           first, std::min(kChunk, sums.size() - first), &sums[first]);
    });
}

void Line::sum_series(size_t below, size_t above) {
    for (size_t port = 0; port < sources_.ports; ++port) {
        series_[port].sample(sources_.view(port), mirrored_, samples_.step, below, above);
        for (size_t k = 0; k < samples_.values.size(); ++k)
            samples_.values[k] += power_of(series_[port][k]);
    }
}

void Line::sum_by_recurrence(size_t below, size_t above) {
    double* centre = &samples_.values[below];

    const size_t width = basis_ != nullptr ? basis_->width() : std::max(above, below) + 1;
    auto& [re_cos, im_cos, re_sin, im_sin] = waves_;
    const auto fill = [&](std::vector<double>& sums, const std::vector<double>& amplitudes,
                          bool sine) {
        sums.resize(width);
        sum_waves(amplitudes, sine, sums);
    };
    for (size_t port = 0; port < sources_.ports; ++port) {
        fill(re_cos, sources_.re[port], false);
        if (sources_.complex) fill(im_cos, sources_.im[port], false);
        if (!mirrored_) fill(re_sin, sources_.re[port], true);
        if (sources_.complex && !mirrored_) {
            fill(im_sin, sources_.im[port], true);
            for (size_t k = 0; k <= above; ++k)
                centre[k] += square(re_cos[k] - im_sin[k]) + square(im_cos[k] + re_sin[k]);
            for (size_t k = 1; k <= below; ++k)
                *(centre - k) += square(re_cos[k] + im_sin[k]) + square(im_cos[k] - re_sin[k]);
            continue;
        }
        const auto add_even = [&](const std::vector<double>& sums) {
            for (size_t k = 0; k <= above; ++k) centre[k] += square(sums[k]);
            for (size_t k = 1; k <= below; ++k) *(centre - k) += square(sums[k]);
        };
        add_even(re_cos);
        if (sources_.complex) add_even(im_cos);
        if (!mirrored_) add_even(re_sin);
    }
}

const Line::Samples& Line::samples() {
    if (sampled_) return samples_;
    const double density = aperture_ > 1e4 ? 8 : std::max(density_, is_long() ? 8.0 : 0.0);
    const double detail = isotropic_ ? 0 : array().element->detail_wl();
    const double step = basis_ != nullptr ? basis_->step() : grid_step(aperture_ + detail, density);
    if (2 / step > 4e6)
        throw std::invalid_argument("a line of " + std::to_string(std::llround(aperture_)) +
                                    " wavelengths is too long; the limit is 250000");
    // The grid is centred on the steering direction, about which cosines are even and sines odd.
    const size_t above = static_cast<size_t>((1 - steer_) / step) + kGuard;
    const size_t below = folded_ ? kGuard : static_cast<size_t>((1 + steer_) / step) + kGuard;
    samples_.step = step;
    samples_.first = steer_ - step * real(below);
    samples_.values.assign(below + above + 1, 0);
    if (is_long()) {
        sum_series(below, above);
    } else {
        sum_by_recurrence(below, above);
    }
    if (!isotropic_) {
        for (size_t k = 0; k < samples_.values.size(); ++k)
            samples_.values[k] *= gain(samples_.at(k));
    }
    sampled_ = true;
    return samples_;
}

// Of two sides that mirror each other, one is enough.
void Line::mean_nodes(const Region& region, bool per_side, Nodes& nodes) {
    Sides sides = sides_of(region);
    const bool twins = folded_ && sides[0].from == -sides[1].to && sides[0].to == -sides[1].from;
    if (twins) sides[0] = {};
    cut_nodes(sides, view(), *array().element, aperture_, per_side, nodes);
    for (size_t k = 0; twins && per_side && k < nodes.weights.size(); ++k) nodes.weights[k] *= 2;
}

std::optional<double> Line::sine_weighted_sum(double step) {
    if (basis_ == nullptr || !isotropic_) return std::nullopt;
    const auto count = static_cast<size_t>(kPi / 2 / step + 1e-9) + 1;
    // On a fixed grid, interpolating six samples at every angle folds into one weight per sample.
    const Samples& grid = samples();
    const std::array<double, 3> key = {step, grid.first, grid.step};
    if (key != sum_key_ || sum_weights_.size() != grid.values.size()) {
        sum_key_ = key;
        sum_weights_.assign(grid.values.size(), 0);
        for (size_t k = 0; k < count; ++k) {
            const double u = std::sin(step * real(k));
            const size_t first = std::min(grid.before(u) - 2, grid.values.size() - 6);
            const double offset = (u - grid.at(first)) / grid.step;
            for (size_t i = 0; i < 6; ++i) {
                double weight = u * step;
                for (size_t j = 0; j < 6; ++j)
                    weight *= i == j ? 1 : (offset - real(j)) / (real(i) - real(j));
                sum_weights_[first + i] += weight;
            }
        }
    }
    return std::transform_reduce(sum_weights_.begin(), sum_weights_.end(), grid.values.begin(),
                                 0.0);
}

Lobe Line::strongest_cone(const Array& array, const Accuracy& accuracy) {
    Line around;
    around.load(array, accuracy);
    around.envelope_ = true;
    return around.peak();
}

double Line::sphere_peak() {
    return (array().element->peaks_in_cut(view()) ? peak() : strongest_cone(array(), accuracy()))
        .power;
}

}  // namespace beamfront
