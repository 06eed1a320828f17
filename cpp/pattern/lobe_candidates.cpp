#include "pattern/lobe_candidates.hpp"

#include <stdexcept>
#include <string>

#include "fields/tile_power.hpp"
#include "pattern/sphere_mean.hpp"
#include "runtime/parallel.hpp"

namespace beamfront {
namespace {

constexpr size_t kMostCandidates = 250'000;
// With its border, a tile is as long as one transform can be.
constexpr size_t kTileSide = 510;
constexpr double kMostPlaneSamples = 1.1e9, kMostAngularSamples = 4e7;

void check_samples(double samples, double most, double aperture_wl, const char* shape,
                   const char* limit) {
    if (samples <= most) return;
    throw std::invalid_argument(std::string("this ") + shape + " array spans " +
                                std::to_string(std::llround(aperture_wl)) +
                                " wavelengths; the limit is about " + limit);
}

// Unlike std::max of a list, this compiles to no branch.
float highest_of(float a, float b, float c, float d) {
    const float first = std::max(a, b), second = std::max(c, d);
    return std::max(first, second);
}

// How far a lobe may rise above a sample along one axis: half again what a parabola says.
double possible_rise(double before, double top, double after) {
    const double drop = top - (before + after) / 2;
    if (drop <= 0) return std::abs(after - before) / 2;
    return 1.5 * std::min(square(after - before) / (16 * drop), std::abs(after - before)) +
           0.05 * drop;
}

// Calls found(u, v, bound) for each visible maximum inside a tile's border.
template <class Found>
void scan_tile(const std::vector<float>& powers, GridAxis u, GridAxis v, const Found& found) {
    const auto visible = [&](size_t row, size_t column) {
        return Frame::height_squared(u.at(column), v.at(row)) >= 0;
    };
    const double reach = std::hypot(u.step, v.step);
    std::array<float, kTileSide + 2> squares{};
    std::array<std::uint32_t, kTileSide + 2> worth_a_look{}, places{};
    for (size_t k = 0; k < u.count; ++k) squares[k] = static_cast<float>(square(u.at(k)));
    for (size_t row = 1; row + 1 < v.count; ++row) {
        const float *line = &powers[row * u.count], *below = line - u.count,
                    *above = line + u.count;
        const double inner = square(1 - reach) - square(v.at(row)), outer = 1 - square(v.at(row));
        // A coarse test without branches, which the compiler vectorizes, leaves few samples.
        const auto from = static_cast<float>(inner - 1e-6), to = static_cast<float>(outer + 1e-6);
        for (size_t k = 1; k + 1 < u.count; ++k) {
            const auto is_top = static_cast<std::uint32_t>(
                line[k] >= highest_of(below[k], above[k], line[k - 1], line[k + 1]));
            worth_a_look[k] = (is_top | static_cast<std::uint32_t>(squares[k] > from)) &
                              static_cast<std::uint32_t>(squares[k] <= to);
        }
        size_t count = 0;
        for (std::uint32_t k = 1; k + 1 < u.count; ++k) {
            places[count] = k;
            count += worth_a_look[k];
        }
        for (const size_t k : std::span(places).first(count)) {
            const float top = line[k];
            const float earlier = highest_of(below[k - 1], below[k], below[k + 1], line[k - 1]);
            const float later = highest_of(above[k - 1], above[k], above[k + 1], line[k + 1]);
            const double across = square(u.at(k));
            const bool at_rim = across > inner && across <= outer;
            if (!at_rim && !(top >= earlier && top > later && across <= outer)) continue;
            // At the rim a sample need only beat its visible neighbours, but may rise to the
            // others.
            bool highest = top > 0;
            for (size_t n = 0; at_rim && highest && n < 9; ++n) {
                const size_t r = row + n / 3 - 1, c = k + n % 3 - 1;
                const float other = powers[r * u.count + c];
                highest = n == 4 || (n < 4 ? top >= other : top > other) || !visible(r, c);
            }
            if (!highest) continue;
            const double bound = std::max({top, earlier, later}) +
                                 possible_rise(line[k - 1], top, line[k + 1]) +
                                 possible_rise(below[k], top, above[k]);
            found(u.at(k), v.at(row), bound);
        }
    }
}

size_t tiles_along(GridAxis axis) { return divide_up(axis.count - 2, kTileSide); }

GridAxis tile_along(GridAxis axis, size_t tile) {
    const auto start = [&](size_t k) { return (axis.count - 2) * k / tiles_along(axis); };
    return {axis.at(start(tile)), axis.step, start(tile + 1) - start(tile) + 2};
}

double nearest_to_zero(GridAxis axis) {
    return std::clamp(0.0, axis.first, axis.at(axis.count - 1));
}

}  // namespace

void Candidates::trim() {
    if (kept.size() <= 2 * kMostCandidates) return;
    const auto cut = kept.begin() + kMostCandidates;
    std::ranges::nth_element(kept, cut, std::greater{}, &Candidate::bound);
    dropped = std::max(dropped, cut->bound);
    kept.erase(cut, kept.end());
}

void Candidates::sort() {
    trim();
    std::ranges::stable_sort(kept, std::greater{}, &Candidate::bound);
}

void PlaneSampler::sample(const Array& array, const Sources& sources, double density, double side,
                          bool exhaustive, DirectionTest wanted, Candidates& into) {
    const Element& element = *array.element;
    const Frame frame{array.view.first, array.view.second, side * array.view.normal};
    const double width = sources.span(sources.x).width(), depth = sources.span(sources.y).width();
    const auto axis = [&](double extent) {
        const double half = std::ceil(density * std::max(extent + element.detail_wl(), 3.0));
        return GridAxis{-1 - 1 / half, 1 / half, 2 * static_cast<size_t>(half) + 3};
    };
    const GridAxis all_u = axis(width), all_v = axis(depth);
    const double samples = real(all_u.count) * real(all_v.count), aperture = std::max(width, depth);
    check_samples(samples, kMostPlaneSamples, aperture, "planar", "4000 x 4000");
    // Heights that turn the phase by radians within a tile need the direct sum.
    if (sources.span(sources.z).width() * square(std::min(1.0, kTileSide / (density * aperture))) >
        2)
        check_work(samples, sources.count, aperture);

    // Single precision holds the samples, so they are scaled into its range.
    const double total = array.weight_power(), scale = total > 0 ? 1 / total : 1;
    const double slack = (exhaustive ? 1.3 : 1) / scale;
    const auto gain_at = [&](GridAxis u, GridAxis v, size_t k) {
        return static_cast<float>(
            element.power(unit(frame.above(u.at(k % u.count), v.at(k / u.count)))));
    };
    const bool cached = !element.isotropic() && tiles_along(all_u) * tiles_along(all_v) == 1;
    const GainKey key{element.identity(), all_u.count, all_v.count, frame.first, frame.normal};
    if (cached && key != gain_key_) {
        gain_key_ = {};
        gains_.resize(all_u.count * all_v.count);
        parallel_for(gains_.size(), 30, [&](size_t k) { gains_[k] = gain_at(all_u, all_v, k); });
        gain_key_ = key;
    }

    std::vector<std::vector<Candidate>> found(tiles_along(all_u));
    for (size_t down = 0; down < tiles_along(all_v); ++down) {
        parallel_for(found.size(), found.size() > 1 ? 3e6 : 0, [&](size_t tile) {
            const GridAxis u = tile_along(all_u, tile), v = tile_along(all_v, down);
            if (Frame::height_squared(nearest_to_zero(u), nearest_to_zero(v)) < 0) return;
            thread_local std::vector<float> powers;
            tile_power(sources, u, v, side, scale, powers);
            for (size_t k = 0; !element.isotropic() && k < powers.size(); ++k)
                powers[k] *= cached ? gains_[k] : gain_at(u, v, k);
            scan_tile(powers, u, v, [&](double at_u, double at_v, double bound) {
                if (slack * bound < into.dropped) return;
                const Vec3 start = frame.above(at_u, at_v);
                if (wanted(start)) found[tile].push_back({start, slack * bound, {}});
            });
        });
        for (std::vector<Candidate>& part : found) {
            into.kept.insert(into.kept.end(), part.begin(), part.end());
            part.clear();
            into.trim();
        }
    }
}

void sample_by_angle(const AngularGrid& grid, FunctionRef<double(Vec3)> power, size_t elements,
                     double aperture_wl, bool exhaustive, Candidates& into) {
    const Frame& frame = grid.frame;
    const Region& sector = grid.sector;
    const double height = sector.theta_to - sector.theta_from,
                 width = sector.phi_to - sector.phi_from;
    check_samples(grid.rows * grid.columns, kMostAngularSamples, aperture_wl, "three-dimensional",
                  "350");
    check_work(grid.rows * grid.columns, elements, aperture_wl);
    // There is a border of cells around them; past a pole they fall on its other side.
    const size_t rows = static_cast<size_t>(grid.rows) + 2,
                 columns = static_cast<size_t>(grid.columns) + 2;
    std::vector<Vec3> compass(columns);
    for (size_t k = 0; k < columns; ++k) {
        compass[k] = turned(frame.first, frame.second,
                            sector.phi_from + width * (real(k) - 0.5) / real(columns - 2));
    }
    const auto theta_at = [&](size_t row) {
        return sector.theta_from + height * (real(row) - 0.5) / real(rows - 2);
    };
    constexpr size_t kBand = 128;
    std::vector<double> band((std::min(kBand, rows) + 2) * columns);
    for (size_t first = 1; first + 1 < rows; first += kBand) {
        const size_t count = std::min(kBand, rows - 1 - first);
        parallel_for(count + 2, real(columns * (elements + 20)), [&](size_t r) {
            const double sin = std::sin(theta_at(first + r - 1)),
                         cos = std::cos(theta_at(first + r - 1));
            for (size_t k = 0; k < columns; ++k)
                band[r * columns + k] = power(sin * compass[k] + cos * frame.normal);
        });
        into.trim();
        for (size_t r = 1; r <= count; ++r) {
            const size_t row = first + r - 1;
            const double *line = &band[r * columns], *below = line - columns,
                         *above = line + columns;
            for (size_t k = 1; k + 1 < columns; ++k) {
                // A lobe just inside the sector may have its highest sample in the border.
                const bool left = k == 1 && width < kTau, right = k + 2 == columns && width < kTau;
                const double top = line[k];
                const auto beats = [&](const double* other) {
                    return top >= other[k] && (left || top >= other[k - 1]) &&
                           (right || top >= other[k + 1]);
                };
                if (top <= 0 || !beats(line) || (k > 1 && top == line[k - 1])) continue;
                if ((row > 1 && !beats(below)) || (row + 2 < rows && !beats(above))) continue;
                const double bound = top + possible_rise(line[k - 1], top, line[k + 1]) +
                                     possible_rise(below[k], top, above[k]);
                into.kept.push_back({turned(frame.normal, compass[k], theta_at(row)),
                                     (exhaustive ? 1.3 : 1) * bound,
                                     {}});
            }
        }
    }
}

}  // namespace beamfront
