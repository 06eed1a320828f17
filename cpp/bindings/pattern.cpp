#include <map>
#include <string>

#include "bindings/support.hpp"
#include "fields/scattered_factor.hpp"
#include "pattern/workspace.hpp"
#include "problems/tolerance.hpp"
#include "runtime/parallel.hpp"

namespace beamfront {
namespace {

using namespace pybind11::literals;
using Kind = Metric::Kind;
using Axis = std::tuple<double, double, size_t>;

GridAxis axis_of(const Axis& axis) {
    return {std::get<0>(axis), std::get<1>(axis), std::get<2>(axis)};
}

std::vector<double> in_radians(std::vector<double> angles) {
    for (double& angle : angles) angle = radians(angle);
    return angles;
}

Metric make_metric(const std::string& name, double beyond_deg, double beyond_uv,
                   const std::vector<std::array<double, 4>>& points,
                   const std::vector<std::array<double, 5>>& sectors, bool worst, bool normalized,
                   bool elevation, bool across, double step_deg) {
    static const std::map<std::string, Kind> kinds = {
        {"peak-sidelobe", Kind::kPeakSidelobe},
        {"mean-sidelobe", Kind::kMeanSidelobe},
        {"null-depth", Kind::kNullDepth},
        {"mask-excess", Kind::kMaskExcess},
        {"beamwidth", Kind::kBeamwidth},
        {"directivity", Kind::kDirectivity},
        {"sampled-directivity", Kind::kSampledDirectivity},
        {"aperture", Kind::kAperture},
        {"element-count", Kind::kElementCount},
        {"weight-power", Kind::kWeightPower},
        {"pointing-loss", Kind::kPointingLoss},
        {"polarization-error", Kind::kPolarizationError}};
    Metric metric{kinds.at(name), {}, {}, worst, normalized, elevation, across, radians(step_deg)};
    if (metric.kind == Kind::kPeakSidelobe || metric.kind == Kind::kMeanSidelobe) {
        Region region;
        if (beyond_deg > 0) region = {Region::Kind::kBeyondAngle, radians(beyond_deg)};
        if (beyond_uv > 0) region = {Region::Kind::kBeyondSine, beyond_uv};
        metric.zones.push_back({region});
    }
    for (const auto& [theta, phi, tilt, ellipticity] : points) {
        metric.points.push_back({direction_of({theta, phi}), radians(theta), radians(phi),
                                 radians(tilt), radians(ellipticity)});
    }
    for (const auto& [theta_from, theta_to, phi_from, phi_to, limit_db] : sectors) {
        const double start = radians(phi_from),
                     stop = phi_to - phi_from >= 360 ? start + kTau + 1e-12 : radians(phi_to);
        metric.zones.push_back(
            {{Region::Kind::kSector, 0, radians(theta_from), radians(theta_to), start, stop},
             limit_db});
    }
    return metric;
}

// Sites that are off count toward the frame, as they do in a search, and for nothing else.
void drop_silent(Array& array) {
    size_t kept = 0;
    for (size_t n = 0; n < array.size(); ++n) {
        if (!array.radiates(n)) continue;
        array.positions[kept] = array.positions[n];
        for (size_t port = 0; port < array.ports; ++port)
            array.weights[kept * array.ports + port] = array.weights[n * array.ports + port];
        ++kept;
    }
    array.positions.resize(kept);
    array.weights.resize(kept * array.ports);
}

// A line on x has a signed theta in the phi = 0 cut.
Angles angles_of(Vec3 toward, const Frame& frame) {
    if (frame.dimensions == 1 && frame.has_standard_cut())
        return {degrees(std::atan2(toward.x, toward.z)), 0};
    return {degrees(theta_of(toward)), degrees(phi_of(toward))};
}

py::dict analyze(const OwnedArray& self) {
    const Array& array = self.array;
    const auto [sidelobe, width, across, directivity, aperture, peak] = without_gil([&] {
        PatternWorkspace patterns;
        Pattern& pattern = patterns.load(array, kReport);
        if (!pattern.radiates())
            throw std::invalid_argument("the elements cancel in every direction");
        const double level = measure({Kind::kPeakSidelobe, {{}}, {}}, pattern);
        const auto cross_width = array.frame.dimensions == 1
                                     ? std::nullopt
                                     : std::optional(degrees(pattern.half_power(true).width));
        return std::tuple(level, degrees(pattern.half_power(false).width), cross_width,
                          decibels(pattern.directivity()),
                          measure({Kind::kAperture, {}, {}}, pattern),
                          angles_of(pattern.peak().direction, array.frame));
    });
    return py::dict("elements"_a = array.size(), "aperture_wl"_a = aperture,
                    "peak_theta_deg"_a = peak.first, "peak_phi_deg"_a = peak.second,
                    "psll_db"_a = sidelobe, "hpbw_deg"_a = width, "hpbw_cross_deg"_a = across,
                    "directivity_dbi"_a = directivity);
}

Doubles lobes(const OwnedArray& self, const Metric& metric) {
    return to_numpy(without_gil([&] {
        PatternWorkspace patterns;
        Pattern& pattern = patterns.load(self.array, kReport);
        Matrix rows(0, 4);
        const auto add = [&](const Lobe& lobe, double limit_db) {
            const auto [theta, phi] = angles_of(lobe.direction, self.array.frame);
            rows.resize(rows.rows() + 1, 4);
            std::ranges::copy(std::array{theta, phi, lobe.power, limit_db},
                              rows[rows.rows() - 1].begin());
        };
        for (const Metric::Point& point : metric.points)
            add({point.direction, pattern.power_at(point.direction)}, 0);
        for (const Metric::Zone& zone : metric.zones) {
            for (const Lobe& lobe : pattern.lobes(zone.region, 0)) add(lobe, zone.limit_db);
        }
        return rows;
    }));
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

    py::class_<Metric>(module, "Metric")
        .def(py::init(&make_metric), "kind"_a, "beyond_deg"_a = 0, "beyond_uv"_a = 0,
             "points"_a = py::tuple(), "sectors"_a = py::tuple(), "worst"_a = true,
             "normalized"_a = true, "elevation"_a = true, "cross"_a = true, "step_deg"_a = 0);

    py::class_<OwnedArray>(module, "Array")
        .def(py::init([](const Doubles& positions, const Dense<Complex>& weights,
                         std::shared_ptr<Element> element, std::optional<Angles> aim) {
            OwnedArray owned{{}, std::move(element)};
            Array& array = owned.array;
            array.positions = positions_of(positions);
            array.weights = vector_of(weights);
            array.ports = array.weights.size() / array.size();
            if (array.ports < 1 || array.ports > 2)
                throw py::value_error("expected one or two weights per element");

            array.element = owned.element.get();
            if (aim) array.aim = direction_of(*aim);
            array.orient(array.positions);
            drop_silent(array);
            return owned;
        }))
        .def("dimensions", [](const OwnedArray& self) { return self.array.frame.dimensions; })
        .def("axes",
             [](const OwnedArray& self) {
                 const Frame& f = self.array.frame;
                 const std::array axes = {f.first, f.second, f.normal};
                 return to_numpy({reinterpret_cast<const double*>(axes.data()), 3, 3});
             })
        .def("factor", factor)
        .def("factor_grid", factor_grid)
        .def("analyze", analyze)
        .def("lobes", lobes)
        .def("measure",
             [](const OwnedArray& self, const std::vector<Metric>& metrics) {
                 return without_gil([&] {
                     PatternWorkspace patterns;
                     Pattern& pattern = patterns.load(self.array, kReport);
                     std::vector<double> values(metrics.size());
                     std::ranges::transform(metrics, values.begin(), [&](const Metric& metric) {
                         return measure(metric, pattern);
                     });
                     return values;
                 });
             })
        .def("measure_faulty", [](const OwnedArray& self, const std::vector<Metric>& metrics,
                                  double position_wl, double amplitude_db, double phase_deg,
                                  double failure_rate, size_t trials, std::uint64_t seed) {
            const Errors errors{position_wl, amplitude_db, radians(phase_deg), failure_rate};
            return to_numpy(without_gil(
                [&] { return measure_faulty_copies(self.array, metrics, errors, trials, seed); }));
        });
}

}  // namespace beamfront
