#include "pattern/view.hpp"

#include <tuple>
#include <vector>

#include "fields/numerics.hpp"

namespace beamfront {
namespace {

// Elements that stray by this much (rms) from a line or plane cost its beam under 0.3 dB.
constexpr double kStrayWl = 0.04;
// A stray is also small beside the layout itself.
constexpr double kStrayShare = 0.25;
// Terrain under a plane may be this share of its breadth, however many wavelengths that is.
constexpr double kTerrainShare = 0.05;
// A layout this much longer than broad is a row, when a cut is asked for.
constexpr double kSlender = 5;
// An aim nearer than this to an axis marks no side of it.
constexpr double kLeastSine = 0.05;

bool is_stray(double rms, double beside) { return rms <= std::min(kStrayWl, kStrayShare * beside); }

// Of an axis and its opposite, the one that points up, else toward +x, else toward +y.
Vec3 oriented(Vec3 axis, double doubt) {
    const double lead = std::abs(axis.z) > doubt   ? axis.z
                        : std::abs(axis.x) > doubt ? axis.x
                                                   : axis.y;
    return lead < 0 ? Vec3{} - axis : axis;
}

// The axes of a panel facing `normal`: x and y tilted with it, or on a wall, level and upward.
Frame frame_facing(Vec3 normal) {
    const Vec3 first = unit(std::abs(normal.z) > 0.5 ? across(kX, normal) : cross(kZ, normal));
    return {first, cross(normal, first), normal};
}

// Evenly spread over the half space above z.
Vec3 spiral_point(int index, int count) {
    return direction(std::acos((index + 0.5) / count), 2.39996 * index);
}

// Terrain has one height at each place. Layers do not, however thin their stack is.
bool is_layered(std::span<const Vec3> layout, const Spread& spread) {
    constexpr double kCellWl = 0.1;
    std::vector<std::array<double, 3>> cells;
    for (const Vec3& position : layout) {
        const auto cell = [&](Vec3 axis) {
            return std::round(dot(position - layout[0], axis) / kCellWl + 0.25);
        };
        cells.push_back(
            {cell(spread.axes[0]), cell(spread.axes[1]), dot(position, spread.axes[2])});
    }
    std::ranges::sort(cells);
    size_t stacked = 0;
    for (size_t n = 1; n < cells.size(); ++n) {
        const auto &a = cells[n - 1], &b = cells[n];
        stacked += a[0] == b[0] && a[1] == b[1] && b[2] - a[2] > 2 * kStrayWl ? 1U : 0U;
    }
    return 8 * stacked > cells.size();
}

int dimensions_of(std::span<const Vec3> layout, const Spread& spread) {
    const auto [long_rms, broad_rms, thin_rms] = spread.rms;
    if (is_stray(broad_rms, long_rms)) return 1;
    if (is_stray(thin_rms, broad_rms)) return 2;
    return thin_rms <= kTerrainShare * broad_rms && !is_layered(layout, spread) ? 2 : 3;
}

// The direction of a grid that is listed row by row. Steps of two see through a stagger.
std::optional<Vec3> rows_of(std::span<const Vec3> layout) {
    if (layout.size() < 4) return std::nullopt;
    const Vec3 first = layout[2] - layout[0];
    Vec3 total;
    size_t along = 0;
    for (size_t n = 2; n < layout.size(); ++n) {
        const Vec3 step = layout[n] - layout[n - 2];
        if (length(step - first) >= 0.15 * length(first)) continue;
        total = total + step;
        ++along;
    }
    return along >= 2 && 10 * along >= 3 * layout.size() ? std::optional(unit(total))
                                                         : std::nullopt;
}

// The element's power in a cut, with most weight at broadside.
double strength_in_cut(const Element& element, Vec3 axis, Vec3 side) {
    double total = 0;
    for (int k = -7; k <= 7; ++k)
        total += square(std::cos(0.2 * k)) * element.power(turned(side, axis, 0.2 * k));
    return total;
}

// Of the turns from 0 to 2 pi, the first that is about as good as any.
Maximum best_turn(FunctionRef<double(double)> merit) {
    constexpr int kTurns = 24;
    Maximum best{0, merit(0)};
    for (int k = 1; k < kTurns; ++k) {
        const double value = merit(kTau * k / kTurns);
        if (value > best.value + 1e-4 * std::abs(best.value)) best = {kTau * k / kTurns, value};
    }
    const Maximum finer =
        maximize(merit, best.at - kTau / kTurns, best, best.at + kTau / kTurns, 1e-7);
    return finer.value > best.value + 1e-9 * std::abs(best.value) ? finer : best;
}

// Removes the rounding of a quarter turn.
Vec3 tidied(Vec3 a) {
    const auto tidy = [](double part) { return std::abs(part) < 1e-15 ? 0 : part; };
    return {tidy(a.x), tidy(a.y), tidy(a.z)};
}

void set_frame(View& view, const Frame& frame) { static_cast<Frame&>(view) = frame; }

// A line is cut through its aim, or else through z, unless the element is much weaker there than
// on its strongest side, as in a row of upright dipoles.
void cut_line(View& view, Vec3 axis, const Element& element, std::optional<Vec3> aim) {
    const bool on_x = view.on_x;
    const bool aimed =
        aim && length(across(*aim, axis)) > kLeastSine && !(on_x && element.isotropic());
    // A theta alone, on a line that is outside the phi = 0 plane, names a cone and no side of it.
    const bool cone_only = aim && aim->y == 0 && std::abs(axis.y) > kLeastSine;
    const Vec3 upward = length(across(kZ, axis)) > kLeastSine ? kZ : kX;
    Vec3 side = unit(across(aimed && !cone_only ? *aim : upward, axis));
    if (!element.isotropic()) {
        const Vec3 second = cross(side, axis);
        const auto strength = [&](double turn) {
            return strength_in_cut(element, axis, turned(side, second, turn));
        };
        const Maximum best = best_turn(strength);
        view.turned_for_element = best.value > 2 * strength(0);
        if (best.value > (aimed || on_x ? 2 : 1) * strength(0))
            side = tidied(turned(side, second, best.at));
    }
    set_frame(view, {axis, cross(side, axis), side});
}

// A lone element is cut through its peak, in the plane in which its beam is narrowest.
Frame cut_of_element(const Element& element) {
    constexpr int kPoints = 400;
    Vec3 peak = kZ;
    const auto offer = [&](Vec3 toward) {
        if (element.power(toward) > (1 + 1e-9) * element.power(peak)) peak = toward;
    };
    for (const Vec3 axis : {kX, kY}) offer(axis);
    for (int k = 0; k < 2 * kPoints; ++k)
        offer((k % 2 == 0 ? 1 : -1) * spiral_point(k / 2, kPoints));
    for (int round = 0; round < 60; ++round) {
        const Circle around = Circle::around(peak, 0.1 * std::pow(0.8, round));
        for (int k = 0; k < 8; ++k) offer(around.at(kTau * k / 8));
    }
    const Frame frame = frame_facing(peak);
    const auto tangent = [&](double turn) {
        return tidied(turned(frame.first, frame.second, turn));
    };
    const Vec3 first = tangent(
        best_turn([&](double turn) { return -strength_in_cut(element, tangent(turn), peak); }).at);
    return {first, cross(peak, first), peak};
}

// The element's powers in front of a plane and behind it.
struct SidePowers {
    double front = 0, back = 0, highest_back = 0;
    bool weaker_behind = true;

    SidePowers(const Element& element, Vec3 normal) {
        constexpr int kPoints = 200;
        const Frame frame = frame_facing(normal);
        for (int k = 0; k < (element.isotropic() ? 1 : kPoints); ++k) {
            const Vec3 d = spiral_point(k, kPoints);
            const double before = element.power(frame.global(d)),
                         behind = element.power(frame.global({d.x, d.y, -d.z}));
            front += before;
            back += behind;
            highest_back = std::max(highest_back, behind);
            weaker_behind = weaker_behind && behind <= 1.0005 * before;
        }
    }
};

// The side of a plane that its element clearly favours, else that of the aim, else the upper one.
Vec3 front_of(Vec3 normal, const Element& element, std::optional<Vec3> aim, double doubt) {
    normal = oriented(normal, doubt);
    const SidePowers sides(element, normal);
    const double margin = aim && std::abs(dot(*aim, normal)) > doubt ? 2 : 1.1;
    const bool favoured =
        std::max(sides.front, sides.back) > margin * std::min(sides.front, sides.back);
    const bool behind = favoured ? sides.back > sides.front : aim && dot(*aim, normal) < -doubt;
    return behind ? Vec3{} - normal : normal;
}

// A plane forms its beam on both sides. The front does not tell the story if the aim is behind it,
// or if the element makes the beam's mirror image much the stronger.
bool needs_both_sides(const View& plane, const Element& element, std::optional<Vec3> aim) {
    if (!aim || std::abs(dot(*aim, plane.normal)) <= plane.doubt) return false;
    const Vec3 mirror = *aim - 2 * dot(*aim, plane.normal) * plane.normal;
    return !plane.shows(*aim) || element.power(mirror) > 2 * element.power(*aim);
}

// Elements that differ and favour neither side of their plane, as on an arc, form beams within it.
bool radiates_along(const View& plane, const Element& element) {
    if (!element.varies()) return false;
    const SidePowers sides(element, plane.normal);
    return sides.front < 2 * sides.back;
}

// Where elements with patterns of their own send their power, if they clearly favour one side. It
// settles on a principal axis of the layout if one is near.
std::optional<Vec3> side_of_patterns(const Element& element, const Spread& spread) {
    constexpr int kPoints = 200;
    constexpr double kLeastShare = 0.25, kNearCosine = 0.98;
    Vec3 moment;
    double total = 0;
    for (int k = 0; k < 2 * kPoints; ++k) {
        const Vec3 toward = (k % 2 == 0 ? 1 : -1) * spiral_point(k / 2, kPoints);
        const double power = element.power(toward);
        moment = moment + power * toward;
        total += power;
    }
    if (length(moment) <= kLeastShare * total) return std::nullopt;
    for (const Vec3 axis : {kZ, kX, kY, spread.axes[2], spread.axes[1], spread.axes[0]}) {
        const double cosine = dot(unit(moment), axis);
        if (std::abs(cosine) > kNearCosine) return std::copysign(1.0, cosine) * axis + Vec3{};
    }
    return unit(moment);
}

Vec3 nearest_normal(std::span<const Frame> frames, Vec3 wanted) {
    const auto nearness = [&](const Frame& frame) { return dot(frame.normal, wanted); };
    return std::ranges::max(frames, {}, nearness).normal;
}

// The way that a curved array faces: the mean of its normals. A closed surface faces no one way.
std::optional<Vec3> facing_of(const Element& element, const Spread& spread) {
    constexpr double kLeastMean = 0.1, kClearMean = 0.5, kFacesCosine = 0.7;
    const std::span<const Frame> frames = element.frames();
    if (frames.empty()) return element.varies() ? side_of_patterns(element, spread) : std::nullopt;
    Vec3 mean;
    for (const Frame& frame : frames) mean = mean + (1 / real(frames.size())) * frame.normal;
    const double size = length(mean);
    const bool open = size > kClearMean || (size > kLeastMean && dot(nearest_normal(frames, mean),
                                                                     mean) > kFacesCosine * size);
    return open ? std::optional(tidied(unit(mean))) : std::nullopt;
}

void view_line(View& view, const Spread& spread, const Element& element, std::optional<Vec3> aim) {
    const double length_rms = spread.rms[0];
    view.straight = spread.rms[1] <= 1e-12 * (1 + length_rms);
    if (length_rms == 0) {
        set_frame(view, cut_of_element(element));
        view.on_x = view.first == kX;
        return;
    }
    view.doubt = 1e-9 + std::min(kLeastSine, 2 * spread.rms[1] / length_rms);
    Vec3 axis = spread.axes[0];
    const double off_x = length(across(axis, kX));
    view.on_x = off_x < kLeastSine && off_x * length_rms <= kStrayWl;
    axis = view.on_x ? std::copysign(1.0, axis.x) * axis + Vec3{} : oriented(axis, view.doubt);
    cut_line(view, axis, element, aim);
}

void view_plane(View& view, const Spread& spread, const Element& element, std::optional<Vec3> aim) {
    view.doubt = 1e-9 + std::min(kLeastSine, 2 * spread.rms[2] / spread.rms[1]);
    // A tilt that is no larger than the roughness leaves the plane level.
    const bool level = length(across(spread.axes[2], kZ)) <= view.doubt;
    set_frame(view, frame_facing(front_of(level ? kZ : spread.axes[2], element, aim, view.doubt)));
    view.kind = View::Kind::kFront;
    if (needs_both_sides(view, element, aim) || radiates_along(view, element))
        view.kind = View::Kind::kSphere;
}

// A slab has (u, v) in its own plane. Beamwidths refer to the axis that most stands out, if any.
void view_volume(View& view, const Spread& spread) {
    view.kind = View::Kind::kSphere;
    const double rod = spread.rms[0] / spread.rms[1], slab = spread.rms[1] / spread.rms[2];
    const auto settled = [&](Vec3 axis) { return length(across(axis, kZ)) < 1e-3 ? kZ : axis; };
    if (slab > 2.5) set_frame(view, frame_facing(oriented(settled(spread.axes[2]), 1e-3)));
    if (std::max(rod, slab) > 1.05) view.pole = settled(spread.axes[rod > slab ? 0 : 2]);
    view.doubt = 1e-3;
}

// A bent or ragged row is cut along its length.
void cut_along_length(View& view, const Spread& spread, const Element& element,
                      std::optional<Vec3> aim) {
    view_line(view, spread, element, aim);
    const Vec3 axis = view.first;
    if (aim && length(across(*aim, axis)) > kLeastSine) {
        const Vec3 side = unit(across(*aim, axis));
        set_frame(view, {axis, cross(side, axis), side});
    }
    view.turned_for_element = false;
    view.on_x = view.on_x && length(view.normal - kZ) < kLeastSine;
}

// Such a plane is its own cut: about the way that the elements face, and else about the aim.
void cut_in_plane(View& view, const Element& element, std::optional<Vec3> aim) {
    const bool faces_aim = view.facing && (!aim || dot(*aim, view.broadside()) > -1e-9);
    const auto at = [&](double turn) { return tidied(turned(view.first, view.second, turn)); };
    const Maximum best = best_turn([&](double turn) { return element.power(at(turn)); });
    Vec3 side = at(best.at);
    for (const Vec3 wanted : {aim.value_or(side), kZ, faces_aim ? view.broadside() : kZ}) {
        if (std::abs(dot(wanted, view.normal)) < kLeastSine &&
            2 * element.power(wanted) > best.value)
            side = unit(across(wanted, view.normal));
    }
    const Vec3 along = cross(view.normal, side);
    const Vec3 first =
        std::abs(along.x) > 0.5 ? std::copysign(1.0, along.x) * along + Vec3{} : along;
    set_frame(view, {first, cross(side, first), side});
    view.on_x = length(first - kX) < kLeastSine && length(side - kZ) < kLeastSine;
}

// The cut of a plane or volume runs through its normal and the aim.
void cut_through_aim(View& view, std::optional<Vec3> aim) {
    if (aim && !view.shows(*aim)) view = view.reversed();
    Vec3 first = view.first;
    if (aim && length(across(*aim, view.normal)) > view.doubt)
        first = unit(across(*aim, view.normal));
    if (dot(first, view.first) < -1e-9) first = Vec3{} - first;
    set_frame(view, {first, cross(view.normal, first), view.normal});
    view.on_x = length(first - kX) < kLeastSine && length(view.normal - kZ) < kLeastSine;
}

View find_view(std::span<const Vec3> layout, const Element& element, std::optional<Vec3> aim,
               std::optional<View::Kind> kind) {
    const Spread spread = layout.empty() ? Spread{{kX, kY, kZ}, {1, 0, 0}} : spread_of(layout);
    View view;
    view.dimensions = dimensions_of(layout, spread);
    view.straight = view.on_x = false;
    if (view.dimensions == 1) view_line(view, spread, element, aim);
    if (view.dimensions == 2) view_plane(view, spread, element, aim);
    if (view.dimensions == 3) view_volume(view, spread);
    if (view.dimensions < 3) view.pole = view.normal;
    view.rows = view.dimensions == 1 ? view.first : rows_of(layout).value_or(view.first);

    const bool curved =
        view.dimensions == 3 || (view.dimensions == 2 && radiates_along(view, element));
    if (const std::optional<Vec3> side = curved ? facing_of(element, spread) : std::nullopt)
        view.facing = frame_facing(*side);

    view.kind = kind.value_or(view.kind);
    const bool in_own_plane = view.is_cut() && view.dimensions == 2;
    if (view.facing && view.kind != View::Kind::kSphere && !in_own_plane)
        set_frame(view, *view.facing);
    if (view.is_cut() && view.dimensions == 2 && radiates_along(view, element)) {
        cut_in_plane(view, element, aim);
    } else if (view.is_cut() && view.dimensions > 1) {
        const bool slender = spread.rms[0] > kSlender * spread.rms[1];
        slender ? cut_along_length(view, spread, element, aim) : cut_through_aim(view, aim);
    }
    if (view.kind != View::Kind::kSphere) {
        view.facing.reset();
    } else if (curved && !view.facing && !element.frames().empty()) {
        // The small tilt settles a tie in favour of +x.
        const Vec3 wanted = aim.value_or(kZ) + Vec3{1e-4, 1e-6, 1e-5};
        view.facing = frame_facing(tidied(nearest_normal(element.frames(), wanted)));
    }
    if (view.kind == View::Kind::kFront && aim && dot(*aim, view.normal) < -view.doubt)
        view = view.reversed();
    const SidePowers sides(element, view.normal);
    view.back_gain = element.isotropic() ? 1 : 1.2 * sides.highest_back;
    view.weaker_behind = sides.weaker_behind;
    return view;
}

}  // namespace

View View::reversed() const {
    View back = *this;
    set_frame(back, {first, Vec3{} - second, Vec3{} - normal});
    return back;
}

std::pair<double, double> View::angles_of(Vec3 toward) const {
    if (!is_cut() || !on_x || std::abs(normal.y) > std::max(doubt, 1e-9) || normal.z < 0)
        return {degrees(theta_of(toward)), degrees(phi_of(toward))};
    if (first == kX) return {degrees(std::atan2(toward.x, toward.z)), 0};
    const double sine = std::clamp(dot(toward, first) / std::hypot(first.x, first.z), -1.0, 1.0);
    return {degrees(std::asin(sine) - std::atan2(first.z, first.x)), 0};
}

// Sampling a pattern for each site takes milliseconds, and designs on one layout ask in a row.
View view_of(std::span<const Vec3> layout, const Element& element, std::optional<Vec3> aim,
             std::optional<View::Kind> kind) {
    if (element.surface() != nullptr) {
        View view = view_of(layout, element.far(), aim, kind);
        // A focus is a place, which must not move with the slight tilt of an irregular bowl.
        constexpr double kOnAxisCosine = 0.97;
        for (const Vec3 axis : {kX, kY, kZ, -1 * kX, -1 * kY, -1 * kZ}) {
            if (view.is_cut() || view.dimensions < 3 || dot(view.broadside(), axis) < kOnAxisCosine)
                continue;
            if (view.facing) view.facing = frame_facing(axis + Vec3{});
            set_frame(view, frame_facing(axis + Vec3{}));
        }
        return view;
    }
    if (!element.varies()) return find_view(layout, element, aim, kind);
    thread_local struct {
        std::tuple<std::uint64_t, std::optional<Vec3>, std::optional<View::Kind>> question;
        std::vector<Vec3> layout;
        View view;
    } last;
    const std::tuple question(element.identity(), aim, kind);
    if (question != last.question || !std::ranges::equal(layout, last.layout))
        last = {question, {layout.begin(), layout.end()}, find_view(layout, element, aim, kind)};
    return last.view;
}

}  // namespace beamfront
