#include "bindings/support.hpp"
#include "problems/counted_space.hpp"
#include "problems/fed_weights.hpp"
#include "problems/free_weights.hpp"
#include "problems/mimo_space.hpp"
#include "problems/spaced_line.hpp"
#include "problems/spaced_plane.hpp"
#include "problems/tiled_space.hpp"

namespace beamfront {
namespace {

using SharedElement = std::shared_ptr<Element>;
using SharedSpace = std::shared_ptr<Space>;

py::tuple decode(const Space& self, const Doubles& x) {
    Array array;
    self.decode(span_of(x), array);
    return to_python(array);
}

SwitchedSpace::Sites sites_of(const Doubles& positions, const Dense<Complex>& weights,
                              const Mounting& mounting, bool slope, const Dense<int>& variables) {
    return {positions_of(positions), vector_of(weights), vector_of(variables), mounting, slope};
}

// One row of (x, y, radius) is a disc, and rows of (x, y, 0) are the corners of a polygon.
Shape shape_of(const Doubles& rows) {
    std::vector<Vec3> corners = positions_of(rows);
    if (corners.size() > 1) return {{}, 0, std::move(corners)};
    return {{corners[0].x, corners[0].y, 0}, corners[0].z, {}};
}

// A row of `images` is the group, and then where the group's x and its y go.
SharedSpace spaced_plane(const Doubles& area, const std::vector<Doubles>& keep_out, double spacing,
                         const Doubles& fixed, const Doubles& images, Range sector,
                         std::optional<Range> amplitude, double cap_radius,
                         const Mounting& mounting) {
    SpacedPlane::Settings settings{{{shape_of(area)}, {}, spacing}, {}, {},
                                   {sector.first, sector.second},   {}, cap_radius};
    for (const Doubles& rows : keep_out) settings.rules.outside.push_back(shape_of(rows));
    if (fixed.size() > 0) settings.fixed = positions_of(fixed);
    const MatrixView rows = view_of(images);
    for (size_t n = 0; n < rows.rows; ++n)
        settings.images.push_back({static_cast<Index>(rows[n][0]),
                                   {rows[n][1], rows[n][2], 0},
                                   {rows[n][3], rows[n][4], 0}});
    if (amplitude) settings.amplitude = {amplitude->first, amplitude->second};
    return without_gil(
        [&] { return std::make_shared<SpacedPlane>(std::move(settings), mounting); });
}

SharedSpace counted_space(const std::vector<std::pair<size_t, SharedSpace>>& spaces,
                          const Mounting& mounting) {
    std::vector<CountedSpace::Member> members;
    members.reserve(spaces.size());
    for (const auto& [count, space] : spaces)
        members.push_back({count, std::dynamic_pointer_cast<const MovingSpace>(space)});
    return std::make_shared<CountedSpace>(std::move(members), mounting);
}

// A group is its fixed elements, the count of the free ones, their area, and the y of its row.
using GroupRows = std::tuple<Doubles, size_t, Doubles, double>;

SharedSpace mimo_space(const std::array<GroupRows, 2>& groups, const std::vector<Doubles>& keep_out,
                       double spacing, Range size, std::optional<double> span, Range grid,
                       const Mounting& mounting) {
    MimoSpace::Settings settings{
        {}, {{}, {}, spacing, 0, {size.first, size.second, 0}}, span, {grid.first, grid.second, 0}};
    for (const Doubles& rows : keep_out) settings.rules.outside.push_back(shape_of(rows));
    for (size_t role = 0; role < 2; ++role) {
        const auto& [fixed, free, area, row] = groups[role];
        MimoSpace::Group& group = settings.groups[role];
        group = {fixed.size() > 0 ? positions_of(fixed) : std::vector<Vec3>{}, free,
                 shape_of(area)};
        if (span) group.area.centre.y = row;
    }
    return without_gil([&] { return std::make_shared<MimoSpace>(std::move(settings), mounting); });
}

// A cell is (row, column), and a shape is a list of runs: (row, column, length).
Tiler tiler_of(const std::vector<std::pair<int, int>>& cells,
               const std::vector<std::vector<std::array<int, 3>>>& shapes, size_t tiles) {
    std::vector<Tiler::Cell> own;
    own.reserve(cells.size());
    for (const auto& [row, column] : cells) own.push_back({row, column});
    std::vector<Tiler::TileShape> all;
    for (const auto& runs : shapes) {
        Tiler::TileShape& shape = all.emplace_back();
        for (const auto& [row, column, length] : runs) shape.push_back({{row, column}, length});
    }
    return {std::move(own), std::move(all), tiles};
}

SharedSpace tiled_space(const Doubles& positions, const Dense<Complex>& weights, const Tiler& tiler,
                        const Tiler::Labels& known, bool shifters, std::optional<Range> amplitude,
                        bool phases, const Dense<Complex>& states, const Mounting& mounting) {
    TiledSpace::Settings settings{vector_of(weights), shifters, {}, phases, vector_of(states)};
    if (amplitude) settings.amplitude = {amplitude->first, amplitude->second};
    return std::make_shared<TiledSpace>(positions_of(positions), tiler, known, std::move(settings),
                                        mounting);
}

}  // namespace

void bind_spaces(py::module_& module) {
    py::class_<Mounting>(module, "Mounting")
        .def(py::init([](SharedElement element, Angles aim, const std::optional<std::string>& view,
                         std::shared_ptr<Subarrays> subarrays,
                         std::shared_ptr<Illumination> illumination) {
            return Mounting{std::move(element), direction_of(aim), view_kind(view),
                            std::move(subarrays), std::move(illumination)};
        }));

    py::class_<Space, Domain, SharedSpace>(module, "Space")
        .def_static("spaced",
                    [](size_t elements, bool symmetric, Range gap, Range centre_gap,
                       std::optional<Range> amplitude, const Mounting& mounting) -> SharedSpace {
                        return std::make_shared<SpacedLine>(elements, symmetric, gap, centre_gap,
                                                            amplitude, mounting);
                    })
        .def_static("planar", spaced_plane)
        .def_static("counted", counted_space)
        .def_static("mimo", mimo_space)
        .def_static("tiled", tiled_space)
        .def_static("weighted",
                    [](const Doubles& positions, size_t ports, const Mounting& mounting,
                       const std::vector<Index>& off, const std::vector<Index>& on,
                       double most) -> SharedSpace {
                        return std::make_shared<FreeWeights>(positions_of(positions), ports,
                                                             mounting,
                                                             SiteRules{{0, most}, on, off});
                    })
        .def_static("thinned",
                    [](const Doubles& positions, const Dense<Complex>& weights,
                       const Mounting& mounting, bool slope, const Dense<int>& variables,
                       std::optional<size_t> count) -> SharedSpace {
                        return SwitchedSpace::thinned(
                            sites_of(positions, weights, mounting, slope, variables), count);
                    })
        .def_static("phased",
                    [](const Doubles& positions, const Dense<Complex>& weights,
                       const Mounting& mounting, bool slope, const Dense<int>& variables,
                       size_t states, double step_deg) -> SharedSpace {
                        return SwitchedSpace::phased(
                            sites_of(positions, weights, mounting, slope, variables), states,
                            radians(step_deg));
                    })
        .def_static(
            "listed",
            [](const Doubles& positions, const Dense<Complex>& weights, const Mounting& mounting,
               const Dense<int>& variables, const Dense<Complex>& gains) -> SharedSpace {
                return SwitchedSpace::listed(
                    sites_of(positions, weights, mounting, false, variables), vector_of(gains));
            })
        .def_static(
            "fed",
            [](const Doubles& positions, const Dense<Complex>& weights, const Mounting& mounting,
               const std::vector<Index>& gain_of_weight, int freedom) -> SharedSpace {
                const Feed feed{static_cast<Feed::Freedom>(freedom),
                                std::ranges::max(gain_of_weight) + size_t{1}, gain_of_weight};
                return std::make_shared<FedWeights>(positions_of(positions), vector_of(weights),
                                                    feed, mounting);
            })
        .def("from_gains",
             [](const Space& self, const Dense<Complex>& gains) {
                 std::vector<double> x(self.size());
                 self.from_gains(span_of(gains), x);
                 return to_numpy_as<double>(x);
             })
        .def("canonical",
             [](const Space& self, const Doubles& x) {
                 std::vector<double> own = vector_of(x);
                 self.canonicalize(own);
                 return to_numpy_as<double>(own);
             })
        .def("plain_design",
             [](const Space& self) { return to_numpy_as<double>(self.plain_designs()[0]); })
        .def("from_member",
             [](const Space& self, size_t count, const Doubles& own) {
                 const auto& space = dynamic_cast<const CountedSpace&>(self);
                 return to_numpy_as<double>(
                     space.from_member(space.member_of(std::array{real(count)}), span_of(own)));
             })
        .def("from_tiles",
             [](const Space& self, const Tiler::Labels& labels, const Dense<Complex>& gains) {
                 std::vector<double> x(self.size());
                 dynamic_cast<const TiledSpace&>(self).encode(labels, span_of(gains), x);
                 return to_numpy_as<double>(x);
             })
        .def("tiles",
             [](const Space& self, const Doubles& x) {
                 return to_numpy_as<std::int64_t>(
                     dynamic_cast<const TiledSpace&>(self).labels_of(span_of(x)));
             })
        .def("decode", decode);

    py::class_<Tiler>(module, "Tiler")
        .def(py::init(&tiler_of))
        .def("cover", [](const Tiler& self, size_t trials) {
            return self.cover([](Index) { return size_t{0}; }, trials);
        });
}

}  // namespace beamfront
