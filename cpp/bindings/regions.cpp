// Where a region lies on an array: what the convex solver and the plots ask of the core.

#include "bindings/support.hpp"
#include "pattern/sphere_mean.hpp"
#include "pattern/workspace.hpp"

namespace beamfront {
namespace {

using Toward = std::array<double, 3>;

PlacedRegion place(const OwnedArray& owned, const Region& region) {
    const Array& array = owned.array;
    return {region, array.view, array.aim.value_or(array.view.normal)};
}

template <class Work>
auto on_pattern(const OwnedArray& owned, const Work& work) {
    return without_gil([&] {
        PatternWorkspace patterns;
        return work(patterns.load(owned.array, kReport));
    });
}

py::tuple nodes_to_python(const Nodes& nodes) {
    return py::make_tuple(to_numpy(nodes.directions), to_numpy_as<double>(nodes.weights));
}

// The lobes of one design in several regions, which share the sampling of its pattern.
class LobeFinder {
public:
    explicit LobeFinder(OwnedArray owned) : owned_(std::move(owned)) {}

    py::tuple lobes(const Region& region, int polarization) {
        return nodes_to_python(without_gil([&] {
            // An interrupt may leave the pattern half sampled, and it is then loaded again.
            Pattern* pattern = std::exchange(pattern_, nullptr);
            if (pattern == nullptr) pattern = &patterns_.load(owned_.array, kReport);
            Nodes found;
            for (const Lobe& lobe :
                 pattern->in(static_cast<Polarization>(polarization)).lobes(region, 0))
                found.add(lobe.direction, lobe.power);
            pattern_ = pattern;
            return found;
        }));
    }

private:
    OwnedArray owned_;
    PatternWorkspace patterns_;
    Pattern* pattern_ = nullptr;
};

// The weights include a shared element's power. With no region, the mean is over the sphere.
py::tuple mean_nodes(const OwnedArray& owned, const std::optional<Region>& region,
                     int polarization) {
    return nodes_to_python(on_pattern(owned, [&](Pattern& pattern) {
        Nodes nodes;
        if (region) {
            pattern.mean_nodes(*region, false, nodes);
            const Element element = owned.element->in(static_cast<Polarization>(polarization));
            for (size_t k = 0; k < nodes.weights.size() && !element.varies(); ++k)
                nodes.weights[k] *= element.power(nodes.directions[k]);
            return nodes;
        }
        const SphereRule rule(owned.array);
        for (size_t ring = 0; ring < rule.rings(); ++ring) rule.add_ring(ring, nodes);
        return nodes;
    }));
}

// A row of NaN stands where an edge is out of the view.
std::vector<Doubles> outlines(const OwnedArray& owned, const Region& region) {
    constexpr int kSteps = 120;
    const double nan = std::numeric_limits<double>::quiet_NaN();
    const PlacedRegion placed = place(owned, region);
    std::vector<Doubles> curves;
    for (size_t edge = 0; edge < placed.edges(); ++edge) {
        std::vector<Vec3> curve;
        for (int k = 0; k <= kSteps; ++k)
            curve.push_back(placed.on_edge(edge, real(k) / kSteps).value_or(Vec3{nan, nan, nan}));
        curves.push_back(to_numpy(curve));
    }
    return curves;
}

}  // namespace

void bind_regions(py::module_& module) {
    py::class_<Region>(module, "Region")
        .def_property_readonly(
            "excludes_main_lobe",
            [](const Region& self) { return self.kind == Region::Kind::kSidelobes; })
        .def_property_readonly(
            "is_everywhere",
            [](const Region& self) { return self.kind == Region::Kind::kEverywhere; })
        .def_property_readonly("has_beams",
                               [](const Region& self) { return self.beams != nullptr; })
        .def_property_readonly("is_sloped",
                               [](const Region& self) { return self.profile != nullptr; })
        .def_property_readonly("follows_beam", &Region::follows_beam);

    module.def("region_contains", [](const OwnedArray& owned, const Region& region,
                                     const Doubles& directions, double slack) {
        const PlacedRegion placed = place(owned, region);
        std::vector<bool> inside;
        for (const Vec3 toward : positions_of(directions))
            inside.push_back(placed.contains(toward, slack));
        return to_numpy_as<bool>(inside);
    });
    module.def("region_emphasis",
               [](const OwnedArray& owned, const Region& region, const Doubles& directions) {
                   const PlacedRegion placed = place(owned, region);
                   const MatrixView rows = view_of(directions);
                   std::vector<double> factors(rows.rows);
                   for (size_t k = 0; k < rows.rows; ++k)
                       factors[k] = placed.emphasis({rows[k][0], rows[k][1], rows[k][2]});
                   return to_numpy_as<double>(factors);
               });
    module.def("region_sides", [](const OwnedArray& owned, const Region& region) {
        const PlacedRegion placed = place(owned, region);
        std::vector<std::pair<double, double>> sides;
        for (const Interval& side : placed.sides()) {
            if (!side.empty()) sides.emplace_back(side.from, side.to);
        }
        return placed.in_cut() ? std::optional(sides) : std::nullopt;
    });
    module.def("region_samples",
               [](const OwnedArray& owned, const Region& region, double step, size_t least) {
                   return to_numpy(place(owned, region).samples(step, least));
               });
    module.def("region_sample_count",
               [](const OwnedArray& owned, const Region& region, double step) {
                   return place(owned, region).sample_count(step);
               });
    module.def("region_outlines", outlines);
    py::class_<LobeFinder>(module, "LobeFinder")
        .def(py::init<OwnedArray>())
        .def("lobes", &LobeFinder::lobes);
    module.def("mean_nodes", mean_nodes);
    module.def("sphere_node_count",
               [](const OwnedArray& owned) { return SphereRule(owned.array).size(); });
    module.def("peak", [](const OwnedArray& owned) {
        const Lobe top = on_pattern(owned, [](Pattern& pattern) { return pattern.peak(); });
        return std::pair(Toward{top.direction.x, top.direction.y, top.direction.z}, top.power);
    });
    module.def("beam_planes", [](const OwnedArray& owned, Toward beam) {
        const Tangents planes = beam_planes(owned.array, {beam[0], beam[1], beam[2]},
                                            std::max(diameter(owned.array.positions), 1.0));
        return to_numpy(std::array{planes.theta, planes.phi});
    });
    module.def(
        "beam_edges", [](const OwnedArray& owned, Toward beam, double width_deg, bool across) {
            return to_numpy(
                beam_edges(owned.array, {beam[0], beam[1], beam[2]}, radians(width_deg), across));
        });
}

}  // namespace beamfront
