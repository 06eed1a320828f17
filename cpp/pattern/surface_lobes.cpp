#include <stdexcept>
#include <string>

#include "fields/numerics.hpp"
#include "pattern/surface.hpp"
#include "runtime/cancel.hpp"
#include "runtime/parallel.hpp"

namespace beamfront {
namespace {

constexpr double kMostSamples = 4e7;
// The matrix product costs about this share of a sine and cosine per term.
constexpr double kProductCost = 0.1;

void check_samples(double samples, double aperture_wl, const char* shape, const char* limit) {
    if (samples <= kMostSamples) return;
    throw std::invalid_argument(
        std::string("this ") + shape + " array spans " + std::to_string(std::llround(aperture_wl)) +
        " wavelengths; the limit is about " + limit + " (40 million pattern samples)");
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

}  // namespace

// Small arrays are sampled densely, as that costs little.
double Surface::density() const {
    return accuracy().exhaustive ? std::clamp(150 / aperture_, 4.0, 16.0)
                                 : 0.75 * accuracy().density;
}

void Surface::sample_plane() {
    const Frame& frame = array().frame;
    const Element& element = *array().element;
    const auto axis = [&](double extent) {
        const double half = std::ceil(density() * std::max(extent + element.detail_wl(), 3.0));
        return GridAxis{-1 - 1 / half, 1 / half, 2 * static_cast<size_t>(half) + 3};
    };
    const GridAxis u = axis(extent_.x), v = axis(extent_.y);
    check_samples(real(u.count) * real(v.count), std::max(extent_.x, extent_.y), "planar",
                  "790 x 790");
    check_work(kProductCost * real(u.count * v.count), sources_.count, aperture_);

    // Single precision holds the samples, so they are scaled into its range.
    const double total = array().weight_power();
    const double scale = total > 0 ? 1 / total : 1;
    grid_.assign(u.count * v.count, 0);
    for (size_t port = 0; port < sources_.ports; ++port) {
        grid_factor(sources_, port, u, v,
                    [&](size_t row, size_t column, std::span<const Complex> field) {
                        float* out = &grid_[row * u.count + column];
                        for (size_t k = 0; k < field.size(); ++k)
                            out[k] += static_cast<float>(scale * power_of(field[k]));
                    });
    }
    if (!element.isotropic()) {
        const GainKey key{element.identity(), u.count, v.count, frame.first, frame.normal};
        const bool keep = !accuracy().exhaustive, known = keep && key == gain_key_;
        if (keep && !known) {
            gain_key_ = {};
            gains_.resize(grid_.size());
        }
        parallel_for(v.count, real(u.count) * (known ? 1 : 30), [&](size_t row) {
            for (size_t column = 0, k = row * u.count; column < u.count; ++column, ++k) {
                const float gain = known ? gains_[k]
                                         : static_cast<float>(element.power(
                                               unit(frame.above(u.at(column), v.at(row)))));
                if (keep) gains_[k] = gain;
                grid_[k] *= gain;
            }
        });
        if (keep) gain_key_ = key;
    }

    const auto visible = [&](size_t row, size_t column) {
        return Frame::height_squared(u.at(column), v.at(row)) >= 0;
    };
    const double slack = (accuracy().exhaustive ? 1.3 : 1) / scale;
    const double reach = std::hypot(u.step, v.step);
    for (size_t row = 1; row + 1 < v.count; ++row) {
        if (row % 64 == 0) poll();
        const float *line = &grid_[row * u.count], *below = line - u.count, *above = line + u.count;
        const double inner = square(1 - reach) - square(v.at(row)), outer = 1 - square(v.at(row));
        for (size_t k = 1; k + 1 < u.count; ++k) {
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
                const float other = grid_[r * u.count + c];
                highest = n == 4 || (n < 4 ? top >= other : top > other) || !visible(r, c);
            }
            if (!highest) continue;
            const double bound = std::max({top, earlier, later}) +
                                 possible_rise(line[k - 1], top, line[k + 1]) +
                                 possible_rise(below[k], top, above[k]);
            candidates_.push_back({frame.above(u.at(k), v.at(row)), slack * bound, {}});
        }
    }
    if (grid_.size() > 1'000'000) grid_ = {};
    if (!accuracy().exhaustive) return;

    // The grid meets the horizon unevenly, and a lobe may begin to rise only in its last cell.
    found_.clear();
    search_curve(
        [&](double angle) { return std::optional(turned(frame.first, frame.second, angle)); }, 0,
        kTau, kTau, kInfinity);
    for (const Lobe& lobe : found_) candidates_.push_back({lobe.direction, 2 * lobe.power, {}});
}

void Surface::sample_sector(const Region& sector, double step, std::vector<Candidate>& into) {
    const double height = sector.theta_to - sector.theta_from,
                 width = sector.phi_to - sector.phi_from;
    const double widest = std::sin(std::clamp(kPi / 2, sector.theta_from, sector.theta_to));
    const double least = accuracy().exhaustive ? 12 : 4;
    const double row_count = std::max(least, height / step),
                 column_count = std::max(least, width * widest / step);
    check_samples(row_count * column_count, aperture_, "three-dimensional",
                  "350, or 500 if nearly flat");
    check_work(row_count * column_count, sources_.count, aperture_);
    // Cell centres, with a border of cells around them; past a pole they fall on its other side.
    const size_t rows = static_cast<size_t>(row_count) + 2,
                 columns = static_cast<size_t>(column_count) + 2;
    std::vector<Vec3> compass(columns);
    for (size_t k = 0; k < columns; ++k) {
        compass[k] = turned(kX, kY, sector.phi_from + width * (real(k) - 0.5) / real(columns - 2));
    }
    const auto theta_at = [&](size_t row) {
        return sector.theta_from + height * (real(row) - 0.5) / real(rows - 2);
    };
    constexpr size_t kBand = 128;
    std::vector<double> band((std::min(kBand, rows) + 2) * columns);
    for (size_t first = 1; first + 1 < rows; first += kBand) {
        const size_t count = std::min(kBand, rows - 1 - first);
        parallel_for(count + 2, real(columns * (sources_.count + 20)), [&](size_t r) {
            const double sin = std::sin(theta_at(first + r - 1)),
                         cos = std::cos(theta_at(first + r - 1));
            for (size_t k = 0; k < columns; ++k)
                band[r * columns + k] = power_at(sin * compass[k] + cos * kZ);
        });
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
                into.push_back({turned(kZ, compass[k], theta_at(row)),
                                (accuracy().exhaustive ? 1.3 : 1) * bound,
                                {}});
            }
        }
    }
    std::ranges::stable_sort(into, std::greater{}, &Candidate::bound);
}

// A shallow array's pattern goes on below the horizon, so a lobe that is cut off there is no
// maximum that a climb would find.
void Surface::add_horizon_lobes() {
    found_.clear();
    search_curve([](double angle) { return std::optional(turned(kX, kY, angle)); }, 0, kTau, kTau,
                 0);
    for (const Lobe& lobe : found_) {
        // Judged over a tenth of a lobe: the heights alone tilt every flank within its last degree.
        const bool rising =
            power_at(turned(lobe.direction, kZ, std::sqrt(0.2 / aperture_))) <= lobe.power;
        const bool on_seam =
            lobe.direction.x > 1 - 1e-12 &&
            std::max(power_at(turned(kX, kY, 1e-6)), power_at(turned(kX, kY, -1e-6))) > lobe.power;
        if (rising && !on_seam) candidates_.push_back({lobe.direction, lobe.power, lobe});
    }
}

std::vector<Surface::Candidate>& Surface::candidates() {
    if (sampled_) return candidates_;
    candidates_.clear();
    if (planar()) {
        sample_plane();
    } else {
        const bool shallow = array().frame.shallow;

        const Region visible{Region::Kind::kSector, 0, 0, shallow ? kPi / 2 : kPi, 0, kTau};
        sample_sector(visible, 1 / (std::min(density(), 8.0) * std::max(aperture_, 3.0)),
                      candidates_);
        if (shallow) add_horizon_lobes();
    }
    std::ranges::stable_sort(candidates_, std::greater{}, &Candidate::bound);
    sampled_ = true;
    return candidates_;
}

// Adds the wanted lobes of a sorted list to `found_`, until none can reach `share` of the highest.
void Surface::refine(std::vector<Candidate>& list, double share,
                     FunctionRef<bool(const Lobe&)> wanted) {
    double top = 0;
    for (const Lobe& lobe : found_) top = std::max(top, lobe.power);
    for (Candidate& candidate : list) {
        if (candidate.bound < share * top) break;
        if (sources_.count > 500 || accuracy().exhaustive) poll();
        if (!candidate.refined) candidate.refined = climb(candidate.start);
        const Lobe lobe = *candidate.refined;
        const bool hidden =
            &list == &candidates_ && !planar() && !array().frame.shows(lobe.direction);
        if (hidden || lobe.power < share * top || !wanted(lobe)) continue;
        found_.push_back(lobe);
        top = std::max(top, lobe.power);
    }
}

// Adds the maxima along a curve of this arc length to `found_`. A share of infinity adds the
// samples as they are.
void Surface::search_curve(Curve curve, double from, double to, double arc, double share) {
    const auto steps = static_cast<size_t>(
        std::max(arc * aperture_ * density(), accuracy().exhaustive ? 32.0 : 8.0));
    const double step = (to - from) / real(steps);
    const auto power = [&](double t) {
        const std::optional<Vec3> toward = curve(t);
        return toward ? power_at(*toward) : -1;
    };
    std::vector<double> values(steps + 1);
    parallel_for(steps + 1, real(sources_.count + 50),
                 [&](size_t k) { values[k] = power(from + step * real(k)); });
    const double floor = share == kInfinity ? 0 : share / 2 * *std::ranges::max_element(values);
    for (size_t k = 0; k <= steps; ++k) {
        if (values[k] < std::max(floor, 0.0) || (k > 0 && values[k] <= values[k - 1]) ||
            (k < steps && values[k] < values[k + 1]))
            continue;
        Maximum best{from + step * real(k), values[k]};
        if (share != kInfinity) {
            const double tolerance = step * std::max(1e-6, std::sqrt(accuracy().tolerance));
            best = maximize(power, std::max(from, best.at - step), best,
                            std::min(to, best.at + step), tolerance);
        }
        if (const std::optional<Vec3> toward = curve(best.at))
            found_.push_back({*toward, best.value});
    }
}

void Surface::search_sector(const Region& sector, double share) {
    const double height = sector.theta_to - sector.theta_from,
                 width = sector.phi_to - sector.phi_from;
    const double step = 1 / (2 * density() * aperture_);
    const bool small = height * width < 400 * step * step;
    const bool everywhere = !planar() && !array().frame.shallow;
    const bool sampled = everywhere || (array().frame.normal == kZ && sector.theta_to <= kPi / 2);
    std::vector<Candidate> own;
    if (small || !sampled) sample_sector(sector, small ? step : 2 * step, own);
    std::vector<Candidate>& list = small || !sampled ? own : candidates();
    found_.clear();
    for (const double theta : {sector.theta_from, sector.theta_to}) {
        search_curve([&](double phi) { return std::optional(direction(theta, phi)); },
                     sector.phi_from, sector.phi_to, width * std::sin(theta), share);
    }
    for (const double phi : {sector.phi_from, sector.phi_to}) {
        if (width >= kTau) break;
        search_curve([&](double theta) { return std::optional(direction(theta, phi)); },
                     sector.theta_from, sector.theta_to, height, share);
    }
    const size_t on_edges = found_.size();
    // A climb ends in front of a plane, also when the lobe that it stands for is behind.
    const auto mirrored = [&](Vec3 d) {
        return d - 2 * dot(d, array().frame.normal) * array().frame.normal;
    };
    refine(list, sampled ? share : 0, [&](const Lobe& lobe) {
        return contains(sector, lobe.direction) ||
               (planar() && !sampled && contains(sector, mirrored(lobe.direction)));
    });
    for (Lobe& lobe : std::span(found_).subspan(on_edges)) {
        if (!contains(sector, lobe.direction))
            lobe = {mirrored(lobe.direction), power_at(mirrored(lobe.direction))};
    }
}

// Whether the way from a maximum to the peak has no dip, as on a ridge or a flat top.
bool Surface::joins_main_lobe(const Lobe& lobe) {
    const Vec3 way = peak().direction - lobe.direction;
    if (length(way) * aperture_ < 0.02) return true;
    if (length(way) > 1.9999) return false;
    const double level = lobe.power * (1 - std::max(1e-10, accuracy().tolerance / 10));
    for (const double share : {0.382, 0.618, 0.236, 0.146, 0.854, 0.07, 0.03, 0.01, 0.003}) {
        if (power_at(unit(lobe.direction + share * way)) < level) return false;
    }
    return true;
}

Lobe Surface::find_peak() {
    const Array& own = array();
    const Vec3 aim = own.aim.value_or(own.frame.normal);
    if (own.element->isotropic() && own.ports == 1) {
        // No direction can beat one in which all terms are in phase.
        double total = 0;
        for (const Complex& weight : own.weights) total += magnitude(weight);
        const double there = power_at(aim);
        if (there >= square(total) * (1 - 1e-13)) return {in_front(aim), there};
    }
    std::vector<Candidate>& list = candidates();
    found_.clear();
    refine(list, 0.999, [](const Lobe&) { return true; });
    if (found_.empty()) return {aim, power_at(aim)};
    return main_lobe(found_);
}

std::span<const Lobe> Surface::lobes(const Region& region, double share) {
    if (region.kind == Region::Kind::kSector) {
        search_sector(region, share);
        return found_;
    }
    peak();
    std::vector<Candidate>& list = candidates();
    found_.clear();
    if (region.kind == Region::Kind::kSidelobes) {
        refine(list, share, [&](const Lobe& lobe) { return !joins_main_lobe(lobe); });
        return found_;
    }
    for (const double side : {1.0, -1.0}) {
        if (side < 0 && (planar() || region.kind == Region::Kind::kBeyondAngle)) break;
        search_curve([&](double angle) { return on_edge(region, angle, side); }, 0, kTau,
                     kTau * region.radius, share);
    }
    refine(list, share, [&](const Lobe& lobe) { return contains(region, lobe.direction); });
    return found_;
}

}  // namespace beamfront
