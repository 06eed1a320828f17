#include "fields/flat_layers.hpp"

#include <cstring>
#include <memory>
#include <numeric>

#include "fields/sample_grid.hpp"
#include "runtime/parallel.hpp"

namespace beamfront {
namespace {

// Toward the poles the phase then moves by a quarter turn a layer, the most that the window takes.
constexpr double kLayersPerWl = 4;
constexpr Span kAllSines{-1, 1};
// Layers are added up by matrix products, for this many samples and rings at a time.
constexpr size_t kRun = kProductColumns / 2;
constexpr size_t kRingsTogether = 4;

// The window along z and the layers each get half of the tolerance.
const Window& layer_window(double tolerance) { return Window::within(tolerance / 2); }

FlatOutline layer_outline(const FlatOutline& sources) {
    const double x = sources.x.width() / 2, y = sources.y.width() / 2;
    return {sources.count, {-x, x}, {-y, y}, sources.tolerance / 2};
}

double layer_count(Span heights, const Window& window) {
    return std::floor(heights.width() * kLayersPerWl) + real(window.taps());
}

// The factor of each layer, without its height, on one grid.
class SampledLayers {
public:
    SampledLayers(const Sources& sources, size_t port, const FlatOutline& outline)
        : window_(layer_window(outline.tolerance)),
          grid_(layer_outline(outline), kAllSines, kAllSines),
          heights_(sources.span(sources.z)),
          layers_(static_cast<size_t>(layer_count(heights_, window_))),
          samples_(new double[divide_up(grid_.size(), kRun) * layers_ * kProductColumns]) {
        const size_t cells = layers_ - window_.taps() + 1;
        const auto place_of = [&](size_t n) {
            return (sources.z[n] - heights_.low) * kLayersPerWl;
        };
        const auto cell_of = [&](size_t n) { return static_cast<size_t>(place_of(n)); };
        // The elements by their first layer.
        std::vector<size_t> starts(cells + 2), order(sources.count);
        for (size_t n = 0; n < sources.count; ++n) ++starts[cell_of(n) + 2];
        std::partial_sum(starts.begin(), starts.end(), starts.begin());
        for (size_t n = 0; n < sources.count; ++n) order[starts[cell_of(n) + 1]++] = n;
        std::vector<std::array<double, kTaps>> taps(sources.count);
        parallel_for(sources.count, 100,
                     [&](size_t n) { taps[n] = window_.taps_at(place_of(n) - real(cell_of(n))); });

        std::fill_n(run_of(divide_up(grid_.size(), kRun) - 1), layers_ * kProductColumns, 0.0);
        const double each = 20 * real(grid_.size()) + 2e3 * real(sources.count) / real(layers_);
        parallel_for(layers_, each, [&](size_t layer) {
            const size_t begin = starts[layer - std::min(layer, window_.taps() - 1)],
                         end = starts[std::min(layer + 1, cells)];
            // An empty layer is one silent element.
            Sources flat;
            flat.reset(std::max<size_t>(end - begin, 1), 1, false);
            for (size_t k = 0; k < end - begin; ++k) {
                const size_t n = order[begin + k];
                const double tap = taps[n][layer - cell_of(n)];
                flat.x[k] = sources.x[n] - outline.x.middle();
                flat.y[k] = sources.y[n] - outline.y.middle();
                flat.re[0][k] = tap * sources.re[port][n];
                flat.im[0][k] = tap * sources.im[port][n];
            }
            grid_.sample(flat, 0, [&](size_t row, size_t column, std::span<const Complex> values) {
                keep(layer, row * grid_.u().count + column, values);
            });
        });
    }

    // Writes the upper and the lower ring of up to kRingsTogether pairs.
    void add_up(const Rings& rings, size_t first, size_t pairs, Complex* field) const {
        std::vector<double> factors(layers_ * kParts);
        Span radii{rings.radii[first], rings.radii[first]};
        for (size_t pair = 0; pair < pairs; ++pair) {
            radii.include(rings.radii[first + pair]);
            set_factors(rings.heights[first + pair], &factors[2 * pair]);
        }
        const size_t size = divide_up(grid_.size(), kRun) * kProductColumns;
        const std::unique_ptr<double[]> totals(new double[kParts * size]);
        for_each_run_near(radii, [&](size_t run) {
            std::array<double, kParts * kProductColumns> sums{};
            kernels().product(factors.data(), kParts, run_of(run), layers_, kParts, kProductColumns,
                              sums.data());
            for (size_t part = 0; part < 2 * pairs; part += 2) {
                const double *even = &sums[part * kProductColumns], *odd = even + kProductColumns;
                double *upper = &totals[part * size + run * kProductColumns], *lower = upper + size;
                for (size_t k = 0; k < kProductColumns; k += 2) {
                    upper[k] = even[k] - odd[k + 1];
                    upper[k + 1] = even[k + 1] + odd[k];
                    lower[k] = even[k] + odd[k + 1];
                    lower[k + 1] = even[k + 1] - odd[k];
                }
            }
        });
        for (size_t part = 0; part < 2 * pairs; ++part) {
            interpolate(&totals[part * size], rings.radii[first + part / 2], rings.azimuths,
                        field + part * rings.azimuths.size());
        }
    }

private:
    static constexpr size_t kParts = 2 * kRingsTogether;

    // A run of neighbouring samples, in one layer after the other.
    [[nodiscard]] double* run_of(size_t run) const {
        return &samples_[run * layers_ * kProductColumns];
    }

    void keep(size_t layer, size_t first, std::span<const Complex> values) const {
        for (size_t k = 0; k < values.size();) {
            const size_t offset = (first + k) % kRun;
            double* to = run_of((first + k) / kRun) + 2 * (layer * kRun + offset);
            if (offset == 0 && k + kRun <= values.size()) {
                std::memcpy(to, &values[k], kRun * sizeof(Complex));
                k += kRun;
            } else {
                std::memcpy(to, &values[k++], sizeof(Complex));
            }
        }
    }

    // The cosine and the sine of each layer's phase, over the window's gain.
    void set_factors(double toward_z, double* factors) const {
        const double boost = window_.boost(toward_z / kLayersPerWl);
        for (size_t layer = 0; layer < layers_; ++layer) {
            const double height =
                (real(layer) - real(window_.lead())) / kLayersPerWl - heights_.width() / 2;
            const Complex factor = std::polar(boost, kTau * std::remainder(toward_z * height, 1));
            factors[layer * kParts] = factor.real();
            factors[layer * kParts + 1] = factor.imag();
        }
    }

    // Visits, once each, the runs that rings of these radii read.
    template <class Visit>
    void for_each_run_near(Span radii, const Visit& visit) const {
        const GridAxis u = grid_.u(), v = grid_.v();
        const double reach = grid_.reach() + 0.01;
        const auto column_of = [&](double sine) {
            return static_cast<size_t>(
                std::clamp(std::ceil((sine - u.first) / u.step), 0.0, real(u.count)));
        };
        size_t next = 0;
        for (size_t row = 0; row < v.count; ++row) {
            const double nearest = std::max(0.0, std::abs(v.at(row)) - reach * v.step),
                         farthest = std::abs(v.at(row)) + reach * v.step;
            if (nearest > radii.high) continue;
            const double outer = std::sqrt(square(radii.high) - square(nearest)) + reach * u.step,
                         inner = std::sqrt(std::max(0.0, square(radii.low) - square(farthest))) -
                                 reach * u.step;
            for (const Span side : {Span{-outer, -inner}, Span{inner, outer}}) {
                next = std::max(next, (row * u.count + column_of(side.low)) / kRun);
                for (; next * kRun < row * u.count + column_of(side.high); ++next) visit(next);
            }
        }
    }

    void interpolate(const double* samples, double radius, std::span<const Complex> azimuths,
                     Complex* field) const {
        std::array<SampleGrid::Place, SampleGrid::kBlock> places;
        for (size_t first = 0; first < azimuths.size(); first += places.size()) {
            const size_t count = std::min(places.size(), azimuths.size() - first);
            for (size_t k = 0; k < count; ++k) {
                const Complex place = radius * azimuths[first + k];
                places[k] = {place.real(), place.imag(), 0};
            }
            grid_.interpolate(samples, {places.data(), count}, field + first);
        }
    }

    const Window& window_;
    SampleGrid grid_;
    Span heights_;
    size_t layers_;
    std::unique_ptr<double[]> samples_;
};

}  // namespace

double cost_of_layers(const FlatOutline& sources, Span heights, double rings, double ring_length) {
    const Window& window = layer_window(sources.tolerance);
    const double layers = layer_count(heights, window);
    FlatOutline layer = layer_outline(sources);
    layer.count *= real(window.taps()) / layers;
    const double layer_ns = 30 * layer.count + SampleGrid::cost(layer, 0, kAllSines, kAllSines);
    if (layer_ns == kInfinity) return kInfinity;
    const SampleGrid grid(layer, kAllSines, kAllSines);
    if (layers * real(grid.size()) > kMostKeptSamples) return kInfinity;
    const double near_a_ring = 5 * grid.reach() * real(grid.u().count + grid.v().count) / 2;
    return layers * (layer_ns + 0.6 * rings * near_a_ring) +
           2 * rings * ring_length * SampleGrid::nanoseconds_each(layer.tolerance);
}

std::vector<Complex> factor_by_layers(const Sources& sources, size_t port, const Rings& rings,
                                      double tolerance) {
    FlatOutline outline = FlatOutline::of(sources);
    outline.tolerance = tolerance;
    const SampledLayers layers(sources, port, outline);
    const size_t pairs = rings.radii.size(), length = rings.azimuths.size();
    std::vector<Complex> field(2 * pairs * length);
    parallel_for(divide_up(pairs, kRingsTogether), 4e3 * real(length), [&](size_t group) {
        const size_t first = group * kRingsTogether;
        layers.add_up(rings, first, std::min(kRingsTogether, pairs - first),
                      &field[2 * first * length]);
    });
    return field;
}

}  // namespace beamfront
