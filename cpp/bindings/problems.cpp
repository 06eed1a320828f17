#include "bindings/support.hpp"
#include "problems/fed_weights.hpp"
#include "problems/free_weights.hpp"
#include "problems/spaced_line.hpp"
#include "problems/spaced_plane.hpp"
#include "problems/switched_space.hpp"
#include "problems/synthesis.hpp"
#include "problems/zdt.hpp"
#include "refine/levels/symmetry.hpp"
#include "refine/local_search.hpp"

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
        const HeldGil hold;
        const auto [objectives, constraints] =
            call_python(function_, py::make_tuple(to_numpy(x))).cast<std::pair<Doubles, Doubles>>();
        std::ranges::copy(span_of(objectives), f);
        std::ranges::copy(span_of(constraints), g);
    }

private:
    py::function function_;
};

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
                         std::optional<Range> amplitude, const Mounting& mounting) {
    SpacedPlane::Settings settings{
        {{shape_of(area)}, {}, spacing}, {}, {}, {sector.first, sector.second}, {}};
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

}  // namespace

void bind_problems(py::module_& module) {
    py::class_<Mounting>(module, "Mounting")
        .def(py::init([](SharedElement element, Angles aim, const std::optional<std::string>& view,
                         std::shared_ptr<Subarrays> subarrays) {
            return Mounting{std::move(element), direction_of(aim), view_kind(view),
                            std::move(subarrays)};
        }));

    py::class_<Space, Domain, SharedSpace>(module, "Space")
        .def_static("spaced",
                    [](size_t elements, bool symmetric, Range gap, Range centre_gap,
                       std::optional<Range> amplitude, const Mounting& mounting) -> SharedSpace {
                        return std::make_shared<SpacedLine>(elements, symmetric, gap, centre_gap,
                                                            amplitude, mounting);
                    })
        .def_static("planar", spaced_plane)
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
            [](SharedSpace space, const std::vector<std::shared_ptr<Metric>>& metrics,
               const std::vector<bool>& maximized, const LimitList& requirements) -> SharedProblem {
                std::vector<double> signs(maximized.size());
                std::ranges::transform(maximized, signs.begin(),
                                       [](bool up) { return up ? -1 : 1; });
                return std::make_shared<Synthesis>(
                    std::move(space), std::vector<SharedMetric>(metrics.begin(), metrics.end()),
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
