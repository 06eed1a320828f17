#include "bindings/support.hpp"
#include "pareto/rank.hpp"
#include "pareto/spread.hpp"
#include "pareto/survival.hpp"

namespace beamfront {

void bind_pareto(py::module_& module) {
    using Rows = std::int64_t;
    module.def("rank", [](const Doubles& objectives, const Doubles& violation, double alpha) {
        const MatrixView f = view_of(objectives);
        const ConstRow v = span_of(violation);
        return to_numpy_as<Rows>(without_gil([&] {
            return alpha == 0 ? rank_rows(f, v).rank : rank_rows(shear(f, alpha), v).rank;
        }));
    });
    module.def("distinct_front", [](const Doubles& objectives, const Doubles& violation) {
        const MatrixView f = view_of(objectives);
        const ConstRow v = span_of(violation);
        return to_numpy_as<Rows>(without_gil([&] { return distinct_front(f, v); }));
    });
    module.def("crowding_distance", [](const Doubles& front) {
        return to_numpy_as<double>(crowding_distance(view_of(front)));
    });
    module.def("best_compromise",
               [](const Doubles& front) { return best_compromise(view_of(front)); });
    module.def("uniform_front", [](const Doubles& front, size_t count) {
        const MatrixView f = view_of(front);
        std::vector<Index> rows;
        std::vector<double> errors;
        for (const Match& match : without_gil([&] { return uniform_front(f, count); })) {
            rows.push_back(match.point);
            errors.push_back(match.error);
        }
        return std::pair(to_numpy_as<Rows>(rows), to_numpy_as<double>(errors));
    });
    module.def("dynamic_weight_vectors", [](const Doubles& front, size_t count, size_t density) {
        const MatrixView f = view_of(front);
        return to_numpy_as<Rows>(
            without_gil([&] { return dynamic_weight_vectors(f, count, density); }));
    });
    module.def("tournament", [](const Dense<Rows>& rank, const Doubles& crowding, size_t count,
                                std::uint64_t seed) {
        std::vector<Standing> standings(span_of(rank).size());
        for (size_t i = 0; i < standings.size(); ++i)
            standings[i] = {static_cast<Index>(span_of(rank)[i]), span_of(crowding)[i]};
        const std::vector<Index> entrants = draw_entrants(standings.size(), count, Stream(seed));
        std::vector<Index> winners(count);
        for (size_t k = 0; k < count; ++k) winners[k] = winner(standings, &entrants[2 * k]);
        return to_numpy_as<Rows>(winners);
    });
}

}  // namespace beamfront
