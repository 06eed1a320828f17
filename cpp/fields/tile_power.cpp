#include "fields/tile_power.hpp"

#include "fields/grid_methods.hpp"
#include "runtime/parallel.hpp"

namespace beamfront {
namespace {

constexpr double kTolerance = 1e-5;
constexpr size_t kMostSeriesTerms = 24;

// Over a tile, the third direction cosine is a plane and a small rest. The plane shears each
// element sideways by its height, and the rest goes into a Taylor series whose terms are flat
// arrays.
class HeightSeries {
public:
    HeightSeries(const Sources& sources, GridAxis u, GridAxis v, double side)
        : sources_(sources), u_(u), v_(v), side_(side), rests_(u.count * v.count) {
        const double u_end = u.at(u.count - 1), v_end = v.at(v.count - 1);
        const double u_mid = (u.first + u_end) / 2, v_mid = (v.first + v_end) / 2;
        slope_u_ = (height(u_end, v_mid) - height(u.first, v_mid)) / (u_end - u.first);
        slope_v_ = (height(u_mid, v_end) - height(u_mid, v.first)) / (v_end - v.first);
        Span span{kInfinity, -kInfinity};
        const double rim = square(1 + 2 * std::hypot(u.step, v.step));
        for (size_t row = 0, k = 0; row < v.count; ++row) {
            for (size_t column = 0; column < u.count; ++column, ++k) {
                const double a = u.at(column), b = v.at(row);
                rests_[k] = height(a, b) - slope_u_ * a - slope_v_ * b;
                if (a * a + b * b <= rim) span.include(rests_[k]);
            }
        }
        if (span.low > span.high) span = {0, 0};
        middle_ = span.middle();
        for (double& rest : rests_) rest = std::clamp(rest, span.low, span.high) - middle_;
        const Span z = sources.span(sources.z);
        const double phase = kPi * std::max(z.high, -z.low) * span.width();
        double next = phase;
        while (next > kTolerance && terms_ <= kMostSeriesTerms) next *= phase / real(++terms_);
    }

    void factor(size_t port, std::vector<Complex>& field) const {
        Sources flat = sources_;
        for (size_t n = 0; n < flat.count; ++n) {
            flat.x[n] += slope_u_ * flat.z[n];
            flat.y[n] += slope_v_ * flat.z[n];
        }
        const double series_ns = real(terms_) * std::min(cost_of_products(flat, u_, v_),
                                                         cost_of_transform(flat, u_, v_));
        if (terms_ > kMostSeriesTerms || series_ns > 2 * real(flat.count * field.size()))
            return sum_directly(port, field);
        // Horner's rule, from the highest term down.
        std::ranges::fill(field, 0);
        for (size_t order = terms_; order-- > 0;) {
            const double factorial = std::tgamma(real(order + 1));
            for (size_t n = 0; n < flat.count; ++n) {
                const double z = kTau * sources_.z[n];
                const Complex weight = Complex(sources_.re[port][n], sources_.im[port][n]) *
                                       std::polar(1.0, z * middle_ + kPi / 2 * real(order)) *
                                       (std::pow(z, real(order)) / factorial);
                flat.re[port][n] = weight.real();
                flat.im[port][n] = weight.imag();
            }
            grid_factor(flat, port, u_, v_,
                        [&](size_t row, size_t column, std::span<const Complex> term) {
                            const size_t first = row * u_.count + column;
                            for (size_t k = 0; k < term.size(); ++k)
                                field[first + k] = field[first + k] * rests_[first + k] + term[k];
                        });
        }
    }

private:
    [[nodiscard]] double height(double u, double v) const {
        return side_ * std::sqrt(std::max(0.0, Frame::height_squared(u, v)));
    }

    void sum_directly(size_t port, std::vector<Complex>& field) const {
        parallel_for(v_.count, real(u_.count * sources_.count), [&](size_t row) {
            std::vector<Vec3> directions(u_.count);
            for (size_t k = 0; k < u_.count; ++k)
                directions[k] = {u_.at(k), v_.at(row), height(u_.at(k), v_.at(row))};
            array_factor(sources_.view(port), directions,
                         std::span(field).subspan(row * u_.count, u_.count));
        });
    }

    const Sources& sources_;
    GridAxis u_, v_;
    double side_, slope_u_ = 0, slope_v_ = 0, middle_ = 0;
    size_t terms_ = 1;
    std::vector<double> rests_;
};

}  // namespace

void tile_power(const Sources& sources, GridAxis u, GridAxis v, double side, double scale,
                std::vector<float>& powers) {
    powers.assign(u.count * v.count, 0);
    const auto add = [&](size_t row, size_t column, std::span<const Complex> field) {
        float* out = &powers[row * u.count + column];
        for (size_t k = 0; k < field.size(); ++k)
            out[k] += static_cast<float>(scale * power_of(field[k]));
    };
    if (sources.flat()) {
        for (size_t port = 0; port < sources.ports; ++port) grid_factor(sources, port, u, v, add);
        return;
    }
    const HeightSeries series(sources, u, v, side);
    std::vector<Complex> field(powers.size());
    for (size_t port = 0; port < sources.ports; ++port) {
        series.factor(port, field);
        add(0, 0, field);
    }
}

}  // namespace beamfront
