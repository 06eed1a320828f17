#include "bindings/support.hpp"
#include "pattern/two_way.hpp"
#include "problems/synthesis.hpp"
#include "problems/zdt.hpp"
#include "refine/levels/symmetry.hpp"
#include "refine/local_search.hpp"

namespace beamfront {
namespace {

using SharedProblem = std::shared_ptr<Problem>;

// Objectives written in Python. The function has checked the shapes that it returns.
class PythonProblem final : public Problem {
public:
    PythonProblem(py::function function, std::shared_ptr<const Domain> domain, size_t objectives,
                  size_t constraints)
        : Problem(std::move(domain), objectives, constraints), function_(std::move(function)) {}

    [[nodiscard]] bool batched() const override { return true; }

    void evaluate(MatrixView x, double* f, double* g) const override {
        const HeldGil hold;
        const auto [objectives, constraints] =
            call_python(function_, py::make_tuple(to_numpy(x))).cast<std::pair<Doubles, Doubles>>();
        std::ranges::copy(span_of(objectives), f);
        std::ranges::copy(span_of(constraints), g);
    }

private:
    py::function function_;
};

}  // namespace

void bind_problems(py::module_& module) {
    py::class_<Yield>(module, "Yield")
        .def(py::init([](const ErrorSizes& sizes, double share, size_t trials, std::uint64_t seed,
                         const std::vector<double>& signs) {
            return Yield{errors_of(sizes), share, trials, seed, signs.size(), signs};
        }));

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
            [](std::shared_ptr<Space> space, const std::vector<std::shared_ptr<Metric>>& metrics,
               const std::vector<bool>& maximized, const LimitList& requirements,
               std::optional<Yield> yield) -> SharedProblem {
                std::vector<double> signs(maximized.size());
                std::ranges::transform(maximized, signs.begin(),
                                       [](bool up) { return up ? -1 : 1; });
                return std::make_shared<Synthesis>(
                    std::move(space), std::vector<SharedMetric>(metrics.begin(), metrics.end()),
                    std::move(signs), limits_of(requirements), std::move(yield));
            },
            py::arg(), py::arg(), py::arg(), py::arg(), py::arg("yield") = py::none())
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
        .def("trial_cost",
             [](const Problem& self) {
                 const auto& problem = dynamic_cast<const Synthesis&>(self);
                 Array design;
                 problem.space().decode(problem.space().plain_designs()[0], design);
                 make_virtual(design);
                 return trial_cost(problem, design);
             })
        .def("measure_built",
             [](const Problem& self, const Doubles& x) {
                 const auto& problem = dynamic_cast<const Synthesis&>(self);
                 const MatrixView rows = view_of(x);
                 Matrix values(rows.rows, self.values()), g(rows.rows, self.constraints());
                 std::vector<double> yields;
                 without_gil([&] {
                     for (size_t row = 0; row < rows.rows; ++row)
                         yields.push_back(problem.measure_built(rows[row], problem.yield()->trials,
                                                                values[row].data(), g[row].data()));
                 });
                 return py::make_tuple(to_numpy(values), to_numpy(g), to_numpy_as<double>(yields));
             })
        .def("estimate",
             [](const Problem& self, const Doubles& x) {
                 const MatrixView rows = view_of(x);
                 const Measured measured = without_gil([&] { return evaluate_all(self, rows); });
                 return std::pair(to_numpy(measured.values), to_numpy(measured.g));
             })
        .def("refine",
             [](const Problem& self, const Doubles& x, size_t column, double sign,
                const LimitList& limits) {
                 const Goal goal{column, sign, limits_of(limits)};
                 const ConstRow start = span_of(x);
                 return to_numpy(without_gil([&] {
                     const std::unique_ptr<LocalSearch> search = LocalSearch::of(self);
                     return search ? search->improve(goal, start, 0, Stream(0))
                                   : Matrix(0, start.size());
                 }));
             })
        .def("searched",
             [](const Problem& self) {
                 const std::unique_ptr<LocalSearch> search =
                     without_gil([&] { return LocalSearch::of(self); });
                 std::vector<bool> followed(self.values());
                 for (size_t column = 0; search && column < followed.size(); ++column)
                     followed[column] = column < self.objectives() ? search->can_improve(column)
                                                                   : search->follows(column);
                 return followed;
             })
        .def("symmetries",
             [](const Problem& self, const std::vector<bool>& on) {
                 const auto& problem = dynamic_cast<const Synthesis&>(self);
                 GainMap map(problem.space());
                 Excitation design;
                 for (size_t k = 0; k < map.count; ++k)
                     design.gains.emplace_back(on.at(k / map.sites.ports) ? 1 : 0);
                 Array sites;
                 map.build(design, sites);
                 return symmetries_of(sites, all_criteria_of(problem));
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
