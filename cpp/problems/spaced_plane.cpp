#include "problems/spaced_plane.hpp"

#include <stdexcept>
#include <string>

#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

// Any three sites of the plane give its view.
std::vector<Vec3> level_triangle() { return {{}, kX, kY}; }

}  // namespace

SpacedPlane::SpacedPlane(Settings settings, const Mounting& mounting)
    : MovingSpace(level_triangle(), 1, mounting, true), settings_(std::move(settings)) {
    settings_.rules.fixed = settings_.fixed.size();
    const Span x = settings_.rules.inside[0].span(kX), y = settings_.rules.inside[0].span(kY);
    for (size_t group = 0; group < groups(); ++group) {
        lower.insert(lower.end(), {x.low, y.low});
        upper.insert(upper.end(), {x.high, y.high});
    }
    if (settings_.amplitude) {
        lower.resize(3 * groups() + settings_.fixed.size(), settings_.amplitude->low);
        upper.resize(lower.size(), settings_.amplitude->high);
    }
    if (settings_.cap_radius > 0) layout_.view.dimensions = 3;
    find_fallback();
}

size_t SpacedPlane::amplitude_index(size_t element) const {
    const size_t fixed = settings_.fixed.size();
    return element < fixed ? element : fixed + settings_.images[element - fixed].group;
}

void SpacedPlane::lay_out(ConstRow xy, std::vector<Vec3>& positions) const {
    positions.resize(elements());
    auto out = std::ranges::copy(settings_.fixed, positions.begin()).out;
    for (const auto& [group, from_x, from_y] : settings_.images)
        *out++ = xy[size_t{2} * group] * from_x + xy[size_t{2} * group + 1] * from_y;
}

void SpacedPlane::lift(std::span<Vec3> positions) const {
    const double radius = settings_.cap_radius;
    if (radius == 0) return;
    for (Vec3& place : positions)
        place.z = radius - std::sqrt(std::max(square(radius) - square(place.x) - square(place.y),
                                              1e-4 * square(radius)));
}

void SpacedPlane::gather(std::span<const Vec3> by_position, Row gradient) const {
    std::ranges::fill(gradient, 0);
    const Vec3* slope = &by_position[settings_.fixed.size()];
    for (const auto& [group, from_x, from_y] : settings_.images) {
        gradient[size_t{2} * group] += dot(*slope, from_x);
        gradient[size_t{2} * group + 1] += dot(*slope++, from_y);
    }
}

bool SpacedPlane::relax(Row xy, const PackingRules& rules, int rounds) const {
    Packing packing(rules);
    std::vector<Vec3> positions, forces;
    const bool is_valid =
        push_apart(xy, rules.spacing, rounds,
                   [&](ConstRow at, double margin, AugmentedLagrangian& constraints, Row gradient) {
                       lay_out(at, positions);
                       forces.assign(positions.size(), {});
                       packing.push(positions, margin, constraints, forces);
                       gather(forces, gradient);
                   });
    for (size_t i = 0; i < xy.size(); ++i) xy[i] = std::clamp(xy[i], lower[i], upper[i]);
    return is_valid;
}

void SpacedPlane::canonicalize(Row x) const {
    const Row xy = x.first(2 * groups());
    if (!relax(xy, settings_.rules, 14)) std::ranges::copy(fallback_, xy.begin());
}

void SpacedPlane::decode(ConstRow x, Array& array) const {
    std::vector<double> valid(x.begin(), x.end());
    canonicalize(valid);
    prepare(elements(), array);
    lay_out(valid, array.positions);
    lift(array.positions);
    for (size_t n = 0; n < elements(); ++n)
        array.weights[n] = settings_.amplitude ? x[2 * groups() + amplitude_index(n)] : 1;
    avoid_silence(array);
}

// The known design, which is a lattice where one fits, with equal amplitudes.
std::vector<std::vector<double>> SpacedPlane::plain_designs() const {
    std::vector<double> x = upper;
    std::ranges::copy(fallback_, x.begin());
    return {x};
}

void SpacedPlane::sample(Stream& stream, Row x) const {
    Domain::sample(stream, x);
    spiral(settings_.rules, stream.uniform(0, 5), stream, x.first(2 * groups()));
    canonicalize(x);
}

void SpacedPlane::spiral(const PackingRules& rules, double shape, Stream& stream, Row xy) const {
    constexpr size_t kRays = 180, kSteps = 64;
    const Span sector = settings_.sector, x = rules.inside[0].span(kX),
               y = rules.inside[0].span(kY);
    const Vec3 centre = sector.width() < kTau ? Vec3{} : Vec3{x.middle(), y.middle(), 0};
    const double farthest = std::hypot(std::max(x.high - centre.x, centre.x - x.low),
                                       std::max(y.high - centre.y, centre.y - y.low));
    const auto ray_at = [&](double ray) {
        return turned(kX, kY, sector.low + sector.width() * ray / kRays);
    };
    const auto is_inside = [&](Vec3 point) {
        return std::ranges::all_of(rules.inside,
                                   [&](const Shape& area) { return area.depth(point).value >= 0; });
    };
    // Each ray's length, and the area up to it.
    std::array<double, kRays> rims{}, areas{};
    for (size_t ray = 0; ray < kRays; ++ray) {
        double& rim = rims[ray] = farthest;
        const Vec3 outward = ray_at(real(ray) + 0.5);
        while (rim > farthest / kSteps && !is_inside(centre + rim * outward))
            rim -= farthest / kSteps;
        for (int halving = 1; halving < 8; ++halving) {
            const double longer = rim + std::ldexp(farthest / kSteps, -halving);
            if (is_inside(centre + longer * outward)) rim = longer;
        }
        areas[ray] = (ray == 0 ? 0 : areas[ray - 1]) + rim * rim * kPi / kRays;
    }
    const double offset = stream.uniform(),
                 fullest = stream.uniform(0.95, 1.12) / square(rules.spacing);
    // Places that are not allowed are skipped, so the spiral is drawn again with more.
    std::vector<Vec3> places;
    for (size_t count = groups(), tries = 0; places.size() < groups() && tries < 12; ++tries) {
        if (tries > 0)
            count += std::min(count, (groups() - places.size()) * count / (places.size() + 1) + 1);
        const double mean = real(elements() * count) / real(groups()) / areas.back();
        const std::vector<double> distances =
            tapered_distances(count, 2, shape, {0, std::max(1.0, fullest / mean)});
        places.clear();
        for (size_t n = 0; n < count; ++n) {
            const double area =
                std::fmod(offset + real(n) * (std::numbers::phi - 1), 1) * areas.back();
            const auto ray =
                static_cast<size_t>(std::ranges::lower_bound(areas, area) - areas.begin());
            const double share = (areas[ray] - area) / (square(rims[ray]) * kPi / kRays + 1e-300);
            const Vec3 place = centre + distances[n] * rims[ray] * ray_at(real(ray + 1) - share);
            if (rules.admits(place)) places.push_back(place);
        }
    }
    for (size_t group = 0; group < groups(); ++group) {
        const Vec3 place =
            group < places.size()
                ? places[group * std::max(places.size(), groups()) / groups()]
                : Vec3{stream.uniform(x.low, x.high), stream.uniform(y.low, y.high), 0};
        xy[2 * group] = std::clamp(place.x, x.low, x.high);
        xy[2 * group + 1] = std::clamp(place.y, y.low, y.high);
    }
}

// Takes the sites of a lattice from the middle outward, wherever a whole group fits.
bool SpacedPlane::fill_lattice(double pitch, double row_pitch, Vec3 shift, Row xy) const {
    const PackingRules& rules = settings_.rules;
    const Span x = rules.inside[0].span(kX), y = rules.inside[0].span(kY);
    const Vec3 middle{x.middle(), y.middle(), 0};
    const int columns = static_cast<int>(x.width() / pitch / 2) + 2,
              rows = static_cast<int>(y.width() / row_pitch / 2) + 2;
    std::vector<Vec3> sites;
    for (int row = -rows; row <= rows; ++row) {
        const double stagger = row_pitch < pitch && row % 2 != 0 ? 0.5 : 0;
        for (int column = -columns; column <= columns; ++column) {
            const Vec3 site =
                middle + Vec3{(column + stagger + shift.x) * pitch, (row + shift.y) * row_pitch, 0};
            if (rules.admits(site)) sites.push_back(site);
        }
    }
    std::ranges::stable_sort(sites, {},
                             [&](Vec3 site) { return dot(site - middle, site - middle); });
    NeighbourGrid grid(x, y, rules.spacing, elements());
    std::vector<Vec3> placed, group;
    const auto put = [&](Vec3 point) {
        placed.push_back(point);
        grid.add(point);
    };
    std::ranges::for_each(settings_.fixed, put);
    const auto fits = [&](std::span<const Image> images, Vec3 site) {
        group.clear();
        bool free = true;
        for (const Image& image : images) {
            const Vec3 point = site.x * image.from_x + site.y * image.from_y;
            const auto check = [&](Vec3 other) {
                free = free && length(point - other) >= rules.spacing - 1e-12;
            };
            std::ranges::for_each(group, check);
            grid.for_each_near(point, [&](size_t n) { check(placed[n]); });
            if (!free || !rules.admits(point)) return false;
            group.push_back(point);
        }
        return true;
    };
    size_t next = 0, last_size = 0;
    for (std::span<const Image> rest = settings_.images; !rest.empty();
         rest = rest.subspan(last_size)) {
        const size_t index = rest[0].group;
        const std::span images(rest.begin(), std::ranges::find_if(rest, [&](const Image& image) {
                                   return image.group != index;
                               }));
        if (std::exchange(last_size, images.size()) != images.size()) next = 0;
        while (next < sites.size() && !fits(images, sites[next])) ++next;
        if (next == sites.size()) return false;
        std::ranges::for_each(group, put);
        xy[2 * index] = std::clamp(sites[next].x, x.low, x.high);
        xy[2 * index + 1] = std::clamp(sites[next].y, y.low, y.high);
    }
    return true;
}

void SpacedPlane::find_fallback() {
    const PackingRules& rules = settings_.rules;
    const Span x = rules.inside[0].span(kX), y = rules.inside[0].span(kY);
    fallback_.resize(2 * groups());
    // A wide area needs no lattice as fine as the spacing.
    const double pitch =
        std::max(rules.spacing, std::sqrt(x.width() * y.width() / (20 * real(elements()) + 1e4)));
    for (const double row_share : {std::sqrt(0.75), 1.0}) {
        for (const Vec3 shift :
             {Vec3{}, {0.5, 0, 0}, {0, 2.0 / 3, 0}, {0.25, 0.5, 0}, {0.5, 0.5, 0}, {0, 0.5, 0}}) {
            poll();
            if (fill_lattice(pitch, row_share * pitch, shift, fallback_) &&
                relax(fallback_, rules, 1))
                return;
        }
    }
    Stream stream(0);
    for (size_t work = 0; work < 3000; work += elements() + 100) {
        spiral(rules, 0, stream, fallback_);
        if (relax(fallback_, rules, elements() > 5000 ? 6 : 20)) return;
    }
    throw std::invalid_argument("no way was found to place them");
}

}  // namespace beamfront
