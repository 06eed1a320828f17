#include "bindings/support.hpp"
#include "fields/scattered_factor.hpp"
#include "metrics/analysis.hpp"
#include "runtime/parallel.hpp"

namespace beamfront {
namespace {

using namespace pybind11::literals;
using Axis = std::tuple<double, double, size_t>;

GridAxis axis_of(const Axis& axis) {
    return {std::get<0>(axis), std::get<1>(axis), std::get<2>(axis)};
}

std::vector<double> in_radians(std::vector<double> angles) {
    for (double& angle : angles) angle = radians(angle);
    return angles;
}

// Sites that are off count toward the view, as they do in a search, and for nothing else.
void drop_silent(Array& array) {
    size_t kept = 0;
    for (size_t n = 0; n < array.size(); ++n) {
        if (!array.radiates(n)) continue;
        array.sites.push_back(static_cast<Index>(n));
        array.positions[kept] = array.positions[n];
        for (size_t port = 0; port < array.ports; ++port)
            array.weights[kept * array.ports + port] = array.weights[n * array.ports + port];
        ++kept;
    }
    array.positions.resize(kept);
    array.weights.resize(kept * array.ports);
}

py::dict figures_of(const OwnedArray& self) {
    const Analysis found = without_gil([&] { return analyze(self.array); });
    return py::dict("elements"_a = self.array.size(), "aperture_wl"_a = found.aperture,
                    "peak_theta_deg"_a = found.peak_theta, "peak_phi_deg"_a = found.peak_phi,
                    "psll_db"_a = found.sidelobe, "hpbw_deg"_a = found.width,
                    "hpbw_cross_deg"_a = found.cross_width, "directivity_dbi"_a = found.directivity,
                    "taper_efficiency"_a = found.taper_efficiency,
                    "amplitude_range_db"_a = found.amplitude_range,
                    "front_to_back_db"_a = found.front_to_back);
}

py::dict describe_view(const OwnedArray& self) {
    const View& view = self.array.view;
    const Vec3 beam = self.array.aim.value_or(view.normal);
    return py::dict("name"_a = std::array{"cut", "front", "sphere"}[static_cast<size_t>(view.kind)],
                    "axes"_a = to_numpy(std::array{view.first, view.second, view.normal}),
                    "dimensions"_a = view.dimensions, "straight"_a = view.straight,
                    "on_x"_a = view.on_x,
                    "beam"_a = to_numpy_as<double>(std::vector{beam.x, beam.y, beam.z}));
}

Dense<Complex> factor(const OwnedArray& self, const Doubles& theta_deg, const Doubles& phi_deg) {
    const ConstRow theta = span_of(theta_deg), phi = span_of(phi_deg);
    if (theta.size() != phi.size()) throw py::value_error("expected as many thetas as phis");
    Dense<Complex> field({self.array.ports, theta.size()});
    Complex* out = field.mutable_data();
    without_gil([&] { factor_at_angles(self.array, theta, phi, out); });
    return field;
}

Dense<Complex> factor_grid(const OwnedArray& self, const Axis& across, const Axis& down) {
    const GridAxis u = axis_of(across), v = axis_of(down);
    Dense<Complex> field({self.array.ports, v.count, u.count});
    Complex* out = field.mutable_data();
    without_gil([&] {
        Sources sources;
        sources.load(self.array);
        for (size_t port = 0; port < sources.ports; ++port) {
            grid_factor(sources, port, u, v,
                        [&](size_t row, size_t column, std::span<const Complex> values) {
                            std::ranges::copy(values,
                                              out + (port * v.count + row) * u.count + column);
                        });
        }
    });
    return field;
}

}  // namespace

void bind_pattern(py::module_& module) {
    py::class_<Element, std::shared_ptr<Element>>(module, "Element")
        .def(py::init())
        .def_static("cosine", &Element::cosine)
        .def_static("dipole", &Element::dipole)
        .def_static("table",
                    [](std::vector<double> theta_deg, std::vector<double> phi_deg,
                       const Dense<Complex>& field) {
                        return Element::table(in_radians(std::move(theta_deg)),
                                              in_radians(std::move(phi_deg)), vector_of(field));
                    })
        .def("field", [](const Element& self, const Doubles& theta_deg, const Doubles& phi_deg) {
            const ConstRow theta = span_of(theta_deg), phi = span_of(phi_deg);
            Dense<Complex> field(std::min(theta_deg.size(), phi_deg.size()));
            const std::span<Complex> out(field.mutable_data(), static_cast<size_t>(field.size()));
            without_gil([&] {
                parallel_for(out.size(), 80, [&](size_t k) {
                    out[k] = self.field(direction_of({theta[k], phi[k]}));
                });
            });
            return field;
        });

    py::class_<OwnedArray>(module, "Array")
        .def(py::init([](const Doubles& positions, const Dense<Complex>& weights,
                         std::shared_ptr<Element> element, std::optional<Angles> aim,
                         const std::optional<std::string>& view) {
            OwnedArray owned{{}, std::move(element)};
            Array& array = owned.array;
            array.positions = positions_of(positions);
            array.weights = vector_of(weights);
            array.ports = array.weights.size() / array.size();
            if (array.ports < 1 || array.ports > 2)
                throw py::value_error("expected one or two weights per element");

            array.element = owned.element.get();
            if (aim) array.aim = direction_of(*aim);
            array.orient(array.positions, view_kind(view));
            drop_silent(array);
            return owned;
        }))
        .def("view", describe_view)
        .def("factor", factor)
        .def("factor_grid", factor_grid)
        .def("analyze", figures_of);
}

}  // namespace beamfront
