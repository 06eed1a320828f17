#include "bindings/support.hpp"
#include "problems/smooth_spaces.hpp"
#include "problems/switched_space.hpp"
#include "problems/synthesis.hpp"
#include "problems/zdt.hpp"

namespace beamfront {
namespace {

using SharedElement = std::shared_ptr<Element>;
using SharedSpace = std::shared_ptr<Space>;
using SharedProblem = std::shared_ptr<Problem>;

// Objectives written in Python. The function has checked the shapes that it returns.
class PythonProblem final : public Problem {
public:
    PythonProblem(py::function function, std::shared_ptr<const Domain> domain, size_t objectives,
                  size_t constraints)
        : Problem(std::move(domain), objectives, constraints), function_(std::move(function)) {}

    [[nodiscard]] bool batched() const override { return true; }

    void evaluate(MatrixView x, double* f, double* g) const override {
        const py::gil_scoped_acquire hold;
        const auto [objectives, constraints] =
            function_(to_numpy(x)).cast<std::pair<Doubles, Doubles>>();
        std::ranges::copy(span_of(objectives), f);
        std::ranges::copy(span_of(constraints), g);
    }

private:
    py::function function_;
};

py::tuple decode(const Space& self, const Doubles& x) {
    Array array;
    self.decode(span_of(x), array);
    Matrix positions(array.size(), 3);
    Dense<Complex> weights({array.size(), array.ports});
    for (size_t n = 0; n < array.size(); ++n) {
        std::ranges::copy(
            std::array{array.positions[n].x, array.positions[n].y, array.positions[n].z},
            positions[n].begin());
        for (size_t port = 0; port < array.ports; ++port)
            weights.mutable_data()[n * array.ports + port] = array.true_weight(n, port);
    }
    return py::make_tuple(to_numpy(positions), weights, to_numpy_as<std::int64_t>(array.sites));
}

SwitchedSpace::Sites sites_of(const Doubles& positions, const Dense<Complex>& weights,
                              SharedElement element, Angles aim, bool slope,
                              const Dense<int>& variables) {
    return {positions_of(positions), vector_of(weights), vector_of(variables),
            std::move(element),      direction_of(aim),  slope};
}

}  // namespace

void bind_problems(py::module_& module) {
    py::class_<Space, Domain, SharedSpace>(module, "Space")
        .def_static("spaced",
                    [](size_t elements, bool symmetric, Range gap, Range centre_gap,
                       std::optional<Range> amplitude, SharedElement element,
                       double steer_deg) -> SharedSpace {
                        return std::make_shared<SpacedLine>(elements, symmetric, gap, centre_gap,
                                                            amplitude, std::move(element),
                                                            direction_of({steer_deg, 0}));
                    })
        .def_static("weighted",
                    [](const Doubles& positions, size_t ports, SharedElement element,
                       Angles aim) -> SharedSpace {
                        return std::make_shared<FreeWeights>(positions_of(positions), ports,
                                                             std::move(element), direction_of(aim));
                    })
        .def_static("thinned",
                    [](const Doubles& positions, const Dense<Complex>& weights,
                       SharedElement element, Angles aim, bool slope, const Dense<int>& variables,
                       std::optional<size_t> count) -> SharedSpace {
                        return SwitchedSpace::thinned(
                            sites_of(positions, weights, std::move(element), aim, slope, variables),
                            count);
                    })
        .def_static("phased",
                    [](const Doubles& positions, const Dense<Complex>& weights,
                       SharedElement element, Angles aim, bool slope, const Dense<int>& variables,
                       size_t states, double step_deg) -> SharedSpace {
                        return SwitchedSpace::phased(
                            sites_of(positions, weights, std::move(element), aim, slope, variables),
                            states, radians(step_deg));
                    })
        .def("decode", decode);

    py::class_<Problem, SharedProblem>(module, "Problem")
        .def_static("zdt",
                    [](int number) -> SharedProblem { return std::make_shared<Zdt>(number); })
        .def_static("python",
                    [](py::function function, const Doubles& lower, const Doubles& upper,
                       size_t objectives, size_t constraints) -> SharedProblem {
                        return std::make_shared<PythonProblem>(
                            std::move(function),
                            std::make_shared<Domain>(vector_of(lower), vector_of(upper)),
                            objectives, constraints);
                    })
        .def_static(
            "synthesis",
            [](SharedSpace space, std::vector<Metric> metrics, const std::vector<bool>& maximized,
               const LimitList& requirements) -> SharedProblem {
                std::vector<double> signs(maximized.size());
                std::ranges::transform(maximized, signs.begin(),
                                       [](bool up) { return up ? -1 : 1; });
                return std::make_shared<Synthesis>(std::move(space), std::move(metrics),
                                                   std::move(signs), limits_of(requirements));
            })
        .def_property_readonly(
            "lower", [](const Problem& self) { return to_numpy_as<double>(self.domain().lower); })
        .def_property_readonly(
            "upper", [](const Problem& self) { return to_numpy_as<double>(self.domain().upper); })
        .def("measure",
             [](const Problem& self, const Doubles& x) {
                 const MatrixView rows = view_of(x);
                 const Measured measured = without_gil([&] { return measure_all(self, rows); });
                 return std::pair(to_numpy(measured.values), to_numpy(measured.g));
             })
        .def("estimate",
             [](const Problem& self, const Doubles& x) {
                 const MatrixView rows = view_of(x);
                 const Measured measured = without_gil([&] { return evaluate_all(self, rows); });
                 return std::pair(to_numpy(measured.values), to_numpy(measured.g));
             })
        .def("optimal_curve", [](const Problem& self, const Doubles& first) {
            std::vector<double> x(self.domain().size());
            Matrix f(span_of(first).size(), self.objectives());
            for (size_t row = 0; row < f.rows(); ++row) {
                x[0] = span_of(first)[row];
                dynamic_cast<const Zdt&>(self).evaluate({x.data(), 1, x.size()}, f[row].data(),
                                                        nullptr);
            }
            return to_numpy(f);
        });
}

}  // namespace beamfront
