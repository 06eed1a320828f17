#include "bindings/support.hpp"
#include "runtime/kernels.hpp"
#include "runtime/parallel.hpp"

PYBIND11_MODULE(_core, module) {
    using namespace beamfront;
    module.doc() =
        "The C++ core of beamfront. It is private, and the package checks its arguments.";
    module.attr("openmp") = built_with_openmp();
    module.def("simd", [] { return kernels().name; });
    module.def("thread_count", thread_count);
    module.def("set_thread_count", set_thread_count);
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
    bind_problems(module);
    bind_algorithms(module);
}
