#include "bindings/support.hpp"
#include "runtime/fork.hpp"
#include "runtime/kernels.hpp"
#include "runtime/parallel.hpp"
#include "runtime/tally.hpp"

PYBIND11_MODULE(_core, module) {
    using namespace beamfront;
    module.doc() =
        "The C++ core of beamfront. It is private, and the package checks its arguments.";
    module.attr("openmp") = built_with_openmp();
    module.def("simd", [] { return kernels().name; });
    module.def("thread_count", thread_count);
    module.def("set_thread_count", set_thread_count);
    module.def("team_was_lost_in_fork", team_was_lost_in_fork);
    py::class_<Tally>(module, "Tally").def(py::init()).def("read", [](const Tally& self) {
        return std::tuple(self.loops.load(), self.done.load(), self.total.load());
    });
    module.def(
        "count_in", [](Tally* tally) { return std::exchange(Tally::current(), tally); },
        py::return_value_policy::reference);
    module.def("clock", clock_seconds);
    module.def("set_deadline",
               [](std::optional<double> at) { return std::exchange(deadline, at); });
    Py_AtExit(wait_for_calls_in_core);
    py::register_local_exception_translator([](std::exception_ptr thrown) {
        try {
            std::rethrow_exception(std::move(thrown));
        } catch (const std::invalid_argument& error) {
            py::set_error(py::module_::import("beamfront.errors").attr("InputError"), error.what());
        }
    });
    bind_pattern(module);
    bind_regions(module);
    bind_metrics(module);
    bind_pareto(module);
    bind_variation(module);
    bind_spaces(module);
    bind_problems(module);
    bind_algorithms(module);
}
