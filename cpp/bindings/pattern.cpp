#include "bindings/support.hpp"
#include "fields/response_sum.hpp"
#include "fields/scattered_factor.hpp"
#include "metrics/analysis.hpp"
#include "pattern/sphere_mean.hpp"
#include "pattern/two_way.hpp"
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

// The transmitters come first on the board, and its sites say where each was listed.
void make_two_way(const std::vector<bool>& transmits, std::optional<View::Kind> view,
                  OwnedArray& owned) {
    Array& array = owned.array;
    Array& board = owned.board.emplace(array);
    board.positions.clear();
    board.weights.clear();
    for (const bool role : {true, false}) {
        for (Index n = 0; n < array.size(); ++n) {
            if (transmits.at(n) != role || !array.radiates(n)) continue;
            board.positions.push_back(array.positions[n]);
            board.weights.push_back(array.weights[n]);
            board.sites.push_back(n);
        }
        if (role) board.transmit = board.size();
    }
    if (board.transmit == 0 || board.transmit == board.size())
        throw py::value_error("a two-way array needs a transmitter and a receiver that radiate");
    array = board;
    make_virtual(array);
    array.orient(array.positions, view);
    // The order of the pairs says nothing of any rows.
    array.view.rows = array.view.first;
    board.view = array.view;
    board.aim = array.aim;
}

py::dict figures_of(const OwnedArray& self) {
    const Analysis found = without_gil([&] { return analyze(self.array); });
    return py::dict("elements"_a = self.as_built().size(), "aperture_wl"_a = found.aperture,
                    "peak_theta_deg"_a = found.peak_theta, "peak_phi_deg"_a = found.peak_phi,
                    "psll_db"_a = found.sidelobe, "hpbw_deg"_a = found.width,
                    "hpbw_cross_deg"_a = found.cross_width, "directivity_dbi"_a = found.directivity,
                    "taper_efficiency"_a = found.taper_efficiency,
                    "amplitude_range_db"_a = found.amplitude_range,
                    "front_to_back_db"_a = found.front_to_back, "beams"_a = found.beams,
                    "beyond_beams_db"_a = found.beyond_beams, "null_depth_db"_a = found.null_depth,
                    "slope_per_deg"_a = found.slope, "spot_width_wl"_a = found.spot_width,
                    "spot_cross_width_wl"_a = found.cross_spot_width,
                    "depth_of_focus_wl"_a = found.depth_of_focus);
}

py::dict describe_view(const OwnedArray& self) {
    const View& view = self.array.view;
    const auto vector = [](Vec3 a) { return to_numpy_as<double>(std::vector{a.x, a.y, a.z}); };
    return py::dict("name"_a = std::array{"cut", "front", "sphere"}[static_cast<size_t>(view.kind)],
                    "axes"_a = to_numpy(std::array{view.first, view.second, view.normal}),
                    "dimensions"_a = view.dimensions, "straight"_a = view.straight,
                    "on_x"_a = view.on_x,
                    "beam"_a = vector(self.array.aim.value_or(view.broadside())),
                    "facing"_a = view.facing ? py::object(vector(view.broadside())) : py::none());
}

using Weights = py::array_t<Complex, py::array::c_style | py::array::forcecast>;

size_t ports_of(const Weights& weights) {
    if (weights.ndim() != 2 || weights.shape(1) < 1 || weights.shape(1) > 2)
        throw py::value_error("expected one or two weights per element");
    return static_cast<size_t>(weights.shape(1));
}

// Calls work(sources) without the GIL. A factor needs no view, so no Array is made, and the room
// for the sources is kept for the next call.
template <class Work>
void with_sources(const Doubles& positions, const Weights& weights, double tolerance,
                  const Work& work) {
    constexpr size_t kMostKept = 1 << 17;
    const MatrixView rows = view_of(positions);
    const std::span all(weights.data(), static_cast<size_t>(weights.size()));
    if (rows.columns != 3 || rows.rows == 0 || all.size() != rows.rows * ports_of(weights))
        throw py::value_error("expected a row of weights for each position of three numbers");
    thread_local Sources kept;
    Sources sources = std::exchange(kept, {});
    without_gil([&] {
        sources.load({reinterpret_cast<const Vec3*>(rows.data), rows.rows}, all);
        sources.tolerance = tolerance;
        work(sources);
    });
    if (rows.rows <= kMostKept) kept = std::move(sources);
}

Dense<Complex> factor(const Doubles& positions, const Weights& weights, const Doubles& theta_deg,
                      const Doubles& phi_deg, double tolerance) {
    const ConstRow theta = span_of(theta_deg), phi = span_of(phi_deg);
    if (theta.size() != phi.size()) throw py::value_error("expected as many thetas as phis");
    Dense<Complex> field({ports_of(weights), theta.size()});
    Complex* out = field.mutable_data();
    with_sources(positions, weights, tolerance,
                 [&](Sources& sources) { factor_at_angles(sources, theta, phi, out); });
    return field;
}

// A row for each direction: a scalar field, one polarization, or the theta and the phi part.
Dense<Complex> field(const OwnedArray& self, const Doubles& theta_deg, const Doubles& phi_deg,
                     int polarization) {
    const ConstRow theta = span_of(theta_deg), phi = span_of(phi_deg);
    if (theta.size() != phi.size()) throw py::value_error("expected as many thetas as phis");
    const auto wanted = static_cast<Polarization>(polarization);
    const Element element = self.element->in(wanted);
    const size_t width = element.components();
    Dense<Complex> values({theta.size(), width});
    Complex* out = values.mutable_data();
    without_gil([&] {
        ResponseSum sum;
        sum.load(self.array);
        parallel_for(theta.size(), 200 + 10 * real(self.array.size()), [&](size_t k) {
            const Vec3 toward = direction_of({theta[k], phi[k]});
            const FieldVector total = sum.field(toward);
            if (!element.polarized() || (width == 1 && wanted > Polarization::kPhi)) {
                out[k] = element.components_of(total, toward)[0];
                return;
            }
            // These follow the angles as they were given, also at a pole or with a negative theta.
            const std::array axes{direction_of({theta[k] + 90, phi[k]}),
                                  direction_of({90, phi[k] + 90})};
            for (size_t part = 0; part < width; ++part) {
                const Vec3 axis = axes[wanted == Polarization::kPhi ? 1 : part];
                out[k * width + part] = total[0] * axis.x + total[1] * axis.y + total[2] * axis.z;
            }
        });
    });
    return values;
}

// A row for each point: a scalar field, or its parts along x, y and z. The element must have a
// surface. Without `spreads`, only the phases of the paths count.
Dense<Complex> field_at(const OwnedArray& self, const Doubles& places, bool spreads) {
    const MatrixView points = view_of(places);
    if (points.columns != 3 || self.array.surface() == nullptr)
        throw py::value_error("expected points of three numbers, and a near field");
    const size_t width = spreads ? self.element->parts() : 1;
    Dense<Complex> values({points.rows, width});
    Complex* out = values.mutable_data();
    without_gil([&] {
        fields_at(self.array, {reinterpret_cast<const Vec3*>(points.data), points.rows}, spreads,
                  out);
    });
    return values;
}

// Shape (directions, components, radiating elements), with phases counted from their centre.
Dense<Complex> terms_toward(const OwnedArray& self, const Doubles& directions, int polarization,
                            bool bare) {
    const Element element = self.element->in(static_cast<Polarization>(polarization));
    const std::span towards(reinterpret_cast<const Vec3*>(directions.data()),
                            view_of(directions).rows);
    const size_t count = self.array.size(),
                 components = element.varies() ? element.components() : 1;
    Dense<Complex> values({towards.size(), components, count});
    Complex* out = values.mutable_data();
    const Vec3 centre = centre_of(self.array.positions) + element.mean_phase_centre();
    without_gil([&] {
        parallel_for(towards.size(), 30 * real(count), [&](size_t k) {
            thread_local std::vector<Complex> terms;
            field_terms(self.array, element, centre, towards[k], bare, terms);
            std::ranges::copy(terms, out + k * components * count);
        });
    });
    return values;
}

// A table has shape (thetas, phis, parts, sites). Those of one site hold for all. `centres` is
// empty, or has for each table a row of x, y, z and turns for each site.
Element tabulated(const std::vector<double>& theta_deg, const std::vector<double>& phi_deg,
                  const std::vector<Dense<Complex>>& fields, std::vector<double> frequencies,
                  bool across_poles, double detail_wl, const std::vector<Doubles>& centres) {
    const auto parts = static_cast<size_t>(fields.at(0).shape(2)),
               sites = static_cast<size_t>(fields[0].shape(3));
    const size_t run = sites > 1 ? round_up(sites, kSourcePadding) : 1;
    Element::Tables tables{{}, std::move(frequencies), parts > 1, sites > 1 ? sites : 0, detail_wl,
                           {}};
    for (const Doubles& table : centres) {
        const ConstRow rows = span_of(table);
        if (centres.size() != fields.size() || rows.size() != 4 * sites)
            throw py::value_error("expected a phase centre for each pattern");
        auto& own = tables.centres.emplace_back();
        for (size_t k = 0; k < rows.size(); k += 4)
            own.push_back({{rows[k], rows[k + 1], rows[k + 2]}, rows[k + 3]});
    }
    for (const Dense<Complex>& table : fields) {
        const std::span<const Complex> given = span_of(table);
        std::vector<double> values(2 * given.size() / sites * run);
        for (size_t row = 0; row * sites < given.size(); ++row) {
            for (size_t n = 0; n < sites; ++n) {
                values[2 * row * run + n] = given[row * sites + n].real();
                values[(2 * row + 1) * run + n] = given[row * sites + n].imag();
            }
        }
        tables.tables.emplace_back(in_radians(theta_deg), in_radians(phi_deg), std::move(values),
                                   across_poles);
    }
    return Element::tabulated(std::move(tables));
}

Dense<Complex> factor_grid(const Doubles& positions, const Weights& weights, const Axis& across,
                           const Axis& down, double tolerance) {
    const GridAxis u = axis_of(across), v = axis_of(down);
    Dense<Complex> field({ports_of(weights), v.count, u.count});
    Complex* out = field.mutable_data();
    with_sources(positions, weights, tolerance, [&](const Sources& sources) {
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
        .def_static("patch", &Element::patch)
        .def_static("sector", [](double slant_deg) { return Element::sector(radians(slant_deg)); })
        .def_static("piston", &Element::piston)
        .def_static("two_way", &Element::two_way)
        .def_static("table", tabulated)
        .def("turned_to",
             [](const Element& self, const Doubles& axes) {
                 const std::vector<Vec3> rows = positions_of(axes);
                 std::vector<Frame> frames;
                 for (size_t k = 0; k + 2 < rows.size(); k += 3)
                     frames.push_back({rows[k], rows[k + 1], rows[k + 2]});
                 return self.turned_to(frames);
             })
        .def("nearby",
             [](const Element& self, double distance, const Doubles& normal) {
                 return self.nearby({distance, positions_of(normal).at(0)});
             })
        .def("facing", [](const Element& self, double height) { return self.facing(height * kZ); })
        .def("at_frequency", &Element::at_frequency)
        .def_property_readonly("varies", &Element::varies)
        .def("power", [](const Element& self, const Doubles& directions) {
            std::vector<double> powers;
            for (const Vec3 toward : positions_of(directions)) powers.push_back(self.power(toward));
            return to_numpy_as<double>(powers);
        });

    py::class_<Subarrays, std::shared_ptr<Subarrays>>(module, "Subarrays")
        .def(py::init([](const Doubles& offsets, bool shifters) {
            return Subarrays{positions_of(offsets), shifters};
        }));

    py::class_<Illumination, std::shared_ptr<Illumination>>(module, "Illumination")
        .def(py::init([](const Doubles& place, const Element* horn, int polarization,
                         double frequency, const Doubles& sites, const Doubles& areas) {
            Illumination::Source source{positions_of(place).at(0), {}, frequency};
            if (horn != nullptr) source.horn = horn->in(static_cast<Polarization>(polarization));
            return Illumination(std::move(source), positions_of(sites), positions_of(areas));
        }))
        .def("fields",
             [](const Illumination& self) {
                 return Dense<Complex>(std::ssize(self.fields()), self.fields().data());
             })
        .def("spillover_efficiency", &Illumination::spillover_efficiency);

    py::class_<OwnedArray>(module, "Array")
        .def(py::init([](const Doubles& positions, const Dense<Complex>& weights,
                         std::shared_ptr<Element> element, std::optional<Angles> aim,
                         const std::optional<std::string>& view,
                         std::shared_ptr<Subarrays> subarrays, double frequency,
                         const std::vector<bool>& transmits,
                         std::shared_ptr<Illumination> illumination) {
            OwnedArray owned{{}, std::move(element)};
            Array& array = owned.array;
            array.positions = positions_of(positions);
            array.weights = vector_of(weights);
            array.ports = array.weights.size() / array.size();
            if (array.ports < 1 || array.ports > 2)
                throw py::value_error("expected one or two weights per element");

            array.element = owned.element.get();
            array.subarrays = std::move(subarrays);
            array.frequency = frequency;
            for (size_t n = 0; illumination && n < array.size(); ++n)
                array.weights[n] *= illumination->fields().at(n);
            // The feed's frequencies count from the array's own.
            if (illumination) array.frequency = 1;
            array.illumination = std::move(illumination);
            if (array.element->sites() > 0 && array.element->sites() != array.size())
                throw py::value_error("expected a pattern for each element");
            if (aim) array.aim = direction_of(*aim);
            if (transmits.empty()) {
                array.orient(array.positions, view_kind(view));
                drop_silent(array);
            } else {
                make_two_way(transmits, view_kind(view), owned);
            }
            return owned;
        }))
        .def("view", describe_view)
        .def("field", field)
        .def("field_at", field_at)
        .def("field_terms", terms_toward)
        .def("mean_power",
             [](const OwnedArray& self) {
                 return without_gil([&] { return mean_power(self.array); });
             })
        .def("analyze", figures_of);
    module.def("factor", factor);
    module.def("factor_grid", factor_grid);
}

}  // namespace beamfront
