#include "bindings/support.hpp"
#include "metrics/worst_case.hpp"
#include "pattern/windows.hpp"
#include "pattern/workspace.hpp"
#include "problems/tolerance.hpp"

namespace beamfront {
namespace {

using namespace pybind11::literals;
using Metrics = std::vector<std::shared_ptr<Metric>>;

std::optional<Angles> scanned_beam(const Array& array) {
    return array.wanted && array.aim ? std::optional(array.view.angles_of(*array.aim))
                                     : std::nullopt;
}

// A function of (positions, weights, sites, the beam, frequency and distance under conditions),
// written in Python.
class PythonMetric final : public Metric {
public:
    explicit PythonMetric(py::function function) : function_(std::move(function)) {}

    [[nodiscard]] double value(Pattern& pattern) const override {
        const HeldGil hold;
        const Array& array = pattern.array();
        const py::tuple condition =
            py::make_tuple(scanned_beam(array), array.frequency,
                           array.surface() == nullptr ? kInfinity : array.surface()->distance);
        return call_python(function_, to_python(array) + condition).cast<double>();
    }
    [[nodiscard]] bool single_threaded() const override { return true; }

private:
    py::function function_;
};

const char* name_of(Reference reference) {
    return std::array{"peak", "beam", "nothing", "isotropic",
                      "commanded"}[static_cast<size_t>(reference)];
}

// Each form as the name and the fields of its class in metrics/terms.py.
struct Describe {
    using Described = std::pair<const char*, py::dict>;

    Described operator()(std::monostate /*none*/) const { return {"", {}}; }
    template <class Form>
    static py::dict over_zones(const Form& form) {
        py::list zones;
        for (const auto& [region, limit_db] : form.zones)
            zones.append(py::make_tuple(region, limit_db));
        return py::dict("zones"_a = zones, "points"_a = to_numpy(form.points),
                        "reference"_a = name_of(form.reference),
                        "polarization"_a = static_cast<int>(form.polarization));
    }
    Described operator()(const FieldBound& bound) const {
        return {"FieldBound",
                py::dict("worst"_a = bound.worst, "null"_a = bound.null, **over_zones(bound))};
    }
    Described operator()(const FieldFloor& floor) const {
        const char* ratio =
            std::array{"shortfall", "spread", "overshoot"}[static_cast<size_t>(floor.ratio)];
        return {"FieldFloor", py::dict("ratio"_a = ratio, **over_zones(floor))};
    }
    Described operator()(const TwinLobes& twins) const {
        return {"TwinLobes", py::dict("across"_a = twins.across, "slope"_a = twins.slope)};
    }
    Described operator()(const PortBound& bound) const {
        return {"PortBound",
                py::dict("reflected"_a = bound.scattering != nullptr, "factor"_a = bound.factor)};
    }
    Described operator()(const MeanPower& mean) const {
        const auto region =
            mean.over == MeanPower::Over::kRegion ? std::optional(mean.region) : std::nullopt;
        return {"MeanPower",
                py::dict("region"_a = region,
                         "of_weights"_a = mean.over == MeanPower::Over::kWeights ||
                                          mean.over == MeanPower::Over::kFeed,
                         "reference"_a = name_of(mean.reference), "factor"_a = mean.factor,
                         "polarization"_a = static_cast<int>(mean.polarization))};
    }
    Described operator()(const HalfPowerWidth& planes) const {
        return {"HalfPowerWidth",
                py::dict("elevation"_a = planes.elevation, "across"_a = planes.across)};
    }
    Described operator()(const PolarizationTargets& wanted) const {
        py::list rows;
        for (const auto& [theta, phi, tilt, ellipticity] : wanted.targets)
            rows.append(
                py::make_tuple(degrees(theta), degrees(phi), degrees(tilt), degrees(ellipticity)));
        return {"PolarizationTargets", py::dict("targets"_a = rows)};
    }
    Described operator()(PositionFunction function) const {
        return {"PositionFunction", py::dict("counts"_a = function == PositionFunction::kCount)};
    }
    Described operator()(AmplitudeRatio /*form*/) const { return {"AmplitudeRatio", {}}; }
    Described operator()(SmoothFunction /*form*/) const { return {"Terms", {}}; }
};

Conditions conditions_of(int scan, const std::array<double, 4>& range_deg,
                         const std::vector<Angles>& beams_deg,
                         const std::vector<double>& frequencies, bool listed, bool delays,
                         std::optional<std::pair<double, double>> box) {
    Conditions conditions{static_cast<Conditions::Scan>(scan),
                          {radians(range_deg[0]), radians(range_deg[1])},
                          {radians(range_deg[2]), radians(range_deg[3])},
                          {},
                          {frequencies.front(), frequencies.back()},
                          listed ? frequencies : std::vector<double>{},
                          delays};
    if (box) conditions.box = {box->first, box->second, false};
    for (const auto& [theta, phi] : beams_deg)
        conditions.beams.emplace_back(radians(theta), radians(phi));
    return conditions;
}

std::vector<double> measure(const OwnedArray& owned, const Metrics& metrics) {
    return without_gil([&] {
        PatternWorkspace patterns;
        Pattern& pattern = patterns.load(owned.array, kReport);
        std::vector<double> values;
        values.reserve(metrics.size());
        for (const auto& metric : metrics) values.push_back(metric->value(pattern));
        return values;
    });
}

auto describe_worst(const WorstCase& metric, const Array& array, const WorstCase::Found& found) {
    return std::tuple(found.value, array.view.angles_of(metric.conditions()->beam(array, found.at)),
                      found.at.frequency,
                      found.at.distance > 0 ? std::optional(found.at.distance) : std::nullopt);
}

}  // namespace

void bind_metrics(py::module_& module) {
    py::class_<Conditions>(module, "Conditions")
        .def(py::init(&conditions_of))
        .def("focus",
             [](Conditions& self, std::vector<double> distances, int depth, const Doubles& plane) {
                 self.distances = std::move(distances);
                 self.depth = static_cast<Conditions::Depth>(depth);
                 self.plane = positions_of(plane).at(0);
             })
        .def("apply",
             [](const Conditions& self, const OwnedArray& owned) {
                 Array changed;
                 self.apply(owned.as_built(), self.grid(1, 1, 1)[0], changed);
                 return py::make_tuple(to_python(changed), scanned_beam(changed));
             })
        .def("grid",
             [](const Conditions& self, const OwnedArray& owned) {
                 const bool cut = owned.array.view.is_cut();
                 std::vector<std::tuple<Angles, double, double>> rows;
                 for (const Condition& at : self.grid(cut ? 8 : 1, 8, cut ? 8 : 2))
                     rows.emplace_back(owned.array.view.angles_of(self.beam(owned.array, at)),
                                       at.frequency, at.distance);
                 return rows;
             })
        .def("leaves",
             [](const Conditions& self, const OwnedArray& owned, const std::vector<double>& sines) {
                 Region region;
                 region.field = MetricOptions({{"field_of_view", sines}}).field_of_view();
                 const PlacedRegion placed(region, owned.array.view, kZ);
                 return std::ranges::any_of(self.grid(1, 32, 1), [&](const Condition& at) {
                     return !placed.in_field(self.beam(owned.array, at), 1e-9);
                 });
             })
        .def("disc", [](const Conditions& self, const OwnedArray& owned, const Region& region) {
            const Windows windows(owned.array, self);
            return windows.fill(region) && !region.field.is_bounded()
                       ? std::optional(Angles{windows.inner_radius(region), windows.reach()})
                       : std::nullopt;
        });

    py::class_<Scale>(module, "Scale")
        .def_readonly("inverse", &Scale::inverse)
        .def_property_readonly(
            "in_decibels", [](const Scale& self) { return self.kind == Scale::Kind::kDecibels; })
        .def("level_of", &Scale::level_of)
        .def("value_of", &Scale::value_of);

    py::class_<Metric, std::shared_ptr<Metric>>(module, "Metric")
        .def(py::init([](std::string name, MetricOptions::Lists options) {
            return std::const_pointer_cast<Metric>(
                make_metric(std::move(name), MetricOptions(std::move(options))));
        }))
        .def_static("python",
                    [](py::function function) -> std::shared_ptr<Metric> {
                        return std::make_shared<PythonMetric>(std::move(function));
                    })
        .def("over",
             [](std::shared_ptr<Metric> self, const Conditions& conditions,
                double sign) -> std::shared_ptr<Metric> {
                 return std::make_shared<WorstCase>(std::move(self), conditions, sign);
             })
        .def("worst",
             [](const Metric& self, const OwnedArray& owned, bool rough) {
                 const auto& metric = dynamic_cast<const WorstCase&>(self);
                 const WorstCase::Found found = without_gil([&] {
                     return metric.find(owned.array, rough ? Accuracy{5, 1e-6, false} : kReport);
                 });
                 return describe_worst(metric, owned.array, found);
             })
        .def("worst_first",
             [](const Metric& self, const OwnedArray& owned) {
                 const auto& metric = dynamic_cast<const WorstCase&>(self);
                 py::list rows;
                 for (const WorstCase::Found& found :
                      without_gil([&] { return metric.worst_first(owned.array, kReport); }))
                     rows.append(describe_worst(metric, owned.array, found));
                 return rows;
             })
        .def("terms", [](const Metric& self, const OwnedArray& owned) {
            const Terms terms = self.terms(owned.array);
            const auto [name, fields] = std::visit(Describe{}, terms.form);
            return py::make_tuple(name, terms.scale, fields);
        });

    module.def("measure", measure);
    module.def("measure_faulty", [](const OwnedArray& owned, const Metrics& metrics,
                                    const ErrorSizes& sizes, size_t trials, std::uint64_t seed) {
        const Errors errors = errors_of(sizes);
        const std::vector<SharedMetric> shared(metrics.begin(), metrics.end());
        return to_numpy(without_gil(
            [&] { return measure_faulty_copies(owned.as_built(), shared, errors, trials, seed); }));
    });
}

}  // namespace beamfront
