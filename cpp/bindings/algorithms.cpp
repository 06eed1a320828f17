#include "algorithms/dcmoea.hpp"
#include "algorithms/decomposition.hpp"
#include "algorithms/differential.hpp"
#include "algorithms/memetic.hpp"
#include "bindings/support.hpp"

namespace beamfront {
namespace {

using namespace pybind11::literals;
using SharedProblem = std::shared_ptr<Problem>;

void advance(Algorithm& self, double seconds, const std::optional<py::function>& look_in) {
    without_gil(
        [&] {
            const auto until =
                std::chrono::steady_clock::now() + std::chrono::duration<double>(seconds);
            while (self.steps_done() < self.steps()) {
                self.step();
                if (std::chrono::steady_clock::now() >= until) break;
                poll();
            }
        },
        look_in ? &*look_in : nullptr);
}

}  // namespace

void bind_algorithms(py::module_& module) {
    py::class_<Budget>(module, "Budget").def(py::init<size_t, size_t, std::uint64_t>());
    py::class_<Variation>(module, "Variation")
        .def(py::init<double, double, double, double, bool, double>(), "crossover"_a,
             "crossover_eta"_a, "mutation"_a, "mutation_eta"_a, "clip"_a = false,
             "exchange_rate"_a = 0.5);
    py::class_<Differential>(module, "Differential")
        .def(py::init([](int strategy, double scale, double rate) {
            return Differential{static_cast<DeStrategy>(strategy), scale, rate};
        }));

    py::class_<Algorithm>(module, "Run")
        .def_static(
            "genetic",
            [](SharedProblem problem, const Budget& budget, const Variation& variation,
               int truncation, double alpha_start, double alpha_end, const LimitList& scope,
               size_t weight_density) {
                const Survival survival{static_cast<Truncation>(truncation), 0, limits_of(scope),
                                        weight_density};
                return make_genetic(std::move(problem), budget,
                                    {variation, survival, alpha_start, alpha_end});
            },
            "problem"_a, "budget"_a, "variation"_a, "truncation"_a = 0, "alpha_start"_a = 0,
            "alpha_end"_a = 0, "scope"_a = py::tuple(), "weight_density"_a = 1)
        .def_static(
            "decomposition",
            [](SharedProblem problem, const Budget& budget, const Variation& variation,
               std::optional<Differential> differential, size_t neighbours, double neighbour_rate,
               size_t replacements, size_t archive, size_t batch, bool normalize,
               bool random_base) {
                return make_decomposition(std::move(problem), budget,
                                          {variation, differential, neighbours, neighbour_rate,
                                           replacements, archive, batch, normalize, random_base});
            },
            "problem"_a, "budget"_a, "variation"_a, "differential"_a, "neighbours"_a,
            "neighbour_rate"_a, "replacements"_a, "archive"_a, "batch"_a, "normalize"_a,
            "random_base"_a)
        .def_static("differential",
                    [](SharedProblem problem, const Budget& budget, const Differential& settings,
                       bool opposition) {
                        return make_differential(std::move(problem), budget, settings, opposition);
                    })
        .def_static("dcmoea",
                    [](SharedProblem problem, const Budget& budget, double crossover_rate,
                       double mutation_rate, size_t affine_parents, size_t stages) {
                        return make_dcmoea(std::move(problem), budget,
                                           {crossover_rate, mutation_rate, affine_parents, stages});
                    })
        .def_static(
            "memetic",
            [](SharedProblem problem, const Budget& budget, std::optional<size_t> column,
               double sign, const LimitList& limits, std::optional<int> rule) {
                return make_memetic(
                    std::move(problem), budget, {column, sign, limits_of(limits)},
                    rule ? std::optional(static_cast<StepRule>(*rule)) : std::nullopt);
            },
            "problem"_a, "budget"_a, "column"_a, "sign"_a, "limits"_a, "rule"_a = py::none())
        .def_property_readonly("steps", &Algorithm::steps)
        .def_property_readonly("done", &Algorithm::steps_done)
        .def_property_readonly(
            "finished", [](const Algorithm& self) { return self.steps_done() == self.steps(); })
        .def_property_readonly("evaluations", &Algorithm::evaluations)
        .def("advance", advance, "seconds"_a, "look_in"_a = py::none())
        .def_property_readonly("search", &Algorithm::search)
        .def("solutions", [](const Algorithm& self) { return to_numpy(self.solutions()); })
        .def("state",
             [](const Algorithm& self) {
                 std::map<std::string, Doubles> state;
                 for (const auto& [name, matrix] : self.snapshot())
                     state.emplace(name, to_numpy(matrix));
                 return state;
             })
        .def("restore",
             [](Algorithm& self, const std::map<std::string, Doubles>& state) {
                 Snapshot snapshot;
                 for (const auto& [name, array] : state)
                     snapshot.emplace(name, Matrix(view_of(array)));
                 self.restore(snapshot);
             })
        .def("start_from",
             [](Algorithm& self, const Doubles& x) { self.start_from(Matrix(view_of(x))); });
}

}  // namespace beamfront
