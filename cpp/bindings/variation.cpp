#include "bindings/support.hpp"
#include "variation/operators.hpp"

namespace beamfront {
namespace {

// A copy of `x` in which change(stream, row number, row) has been applied to every row.
template <class Change>
Doubles changed(const Doubles& x, std::uint64_t seed, const Change& change) {
    Matrix rows(view_of(x));
    for (size_t i = 0; i < rows.rows(); ++i) {
        Stream stream = Stream(seed).branch(i);
        change(stream, i, rows[i]);
    }
    return to_numpy(rows);
}

template <class Cross>
std::pair<Doubles, Doubles> crossed(const Doubles& a, const Doubles& b, std::uint64_t seed,
                                    const Cross& cross) {
    Matrix second(view_of(b));
    const Doubles first =
        changed(a, seed, [&](Stream& stream, size_t i, Row row) { cross(stream, row, second[i]); });
    return {first, to_numpy(second)};
}

}  // namespace

void bind_variation(py::module_& module) {
    using Seed = std::uint64_t;
    py::class_<Domain, std::shared_ptr<Domain>>(module, "Domain")
        .def(py::init([](const Doubles& lower, const Doubles& upper) {
            return std::make_shared<Domain>(vector_of(lower), vector_of(upper));
        }))
        .def_property_readonly("lower",
                               [](const Domain& self) { return to_numpy_as<double>(self.lower); })
        .def_property_readonly("upper",
                               [](const Domain& self) { return to_numpy_as<double>(self.upper); })
        .def("sbx",
             [](const Domain& self, const Doubles& a, const Doubles& b, double eta, Seed seed) {
                 return crossed(a, b, seed, [&](Stream& stream, Row one, Row other) {
                     sbx(self, eta, stream, one, other);
                 });
             })
        .def("polynomial_mutation",
             [](const Domain& self, const Doubles& x, double rate, double eta, Seed seed) {
                 return changed(x, seed, [&](Stream& stream, size_t, Row row) {
                     polynomial_mutation(self, rate, eta, stream, row);
                 });
             })
        .def("uniform_mutation",
             [](const Domain& self, const Doubles& x, double rate, Seed seed) {
                 return changed(x, seed, [&](Stream& stream, size_t, Row row) {
                     uniform_mutation(self, rate, stream, row);
                 });
             })
        .def("affine_crossover",
             [](const Domain& self, const Doubles& x, size_t parents, Seed seed) {
                 std::vector<size_t> others(parents);
                 return changed(x, seed, [&](Stream& stream, size_t i, Row row) {
                     pick_distinct(view_of(x).rows, i, stream, others);
                     affine_crossover(self, view_of(x), others, stream, row);
                 });
             })
        .def("differential",
             [](const Domain& self, const Doubles& x, int strategy, double scale, double rate,
                size_t best, Seed seed) {
                 const Differential settings{static_cast<DeStrategy>(strategy), scale, rate};
                 std::vector<size_t> donors(donors_of(settings.strategy));
                 return changed(x, seed, [&](Stream& stream, size_t i, Row row) {
                     pick_distinct(view_of(x).rows, i, stream, donors);
                     differential_trial(self, settings, view_of(x), i, best, donors, stream, row);
                 });
             })
        .def("repair", [](const Domain& self, const Doubles& x, Seed seed) {
            return changed(x, seed,
                           [&](Stream& stream, size_t, Row row) { self.repair(stream, row); });
        });
    module.def("uniform_crossover", [](const Doubles& a, const Doubles& b, double rate, Seed seed) {
        return crossed(a, b, seed, [&](Stream& stream, Row one, Row other) {
            uniform_crossover(rate, stream, one, other);
        });
    });
    module.def("bit_mutation", [](const Doubles& x, double rate, Seed seed) {
        return changed(x, seed,
                       [&](Stream& stream, size_t, Row row) { bit_mutation(rate, stream, row); });
    });
}

}  // namespace beamfront
