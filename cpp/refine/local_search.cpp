#include "refine/local_search.hpp"

#include "refine/discrete/tabu.hpp"
#include "refine/smooth/sqp.hpp"

namespace beamfront {

std::unique_ptr<LocalSearch> local_search_for(const Problem& problem) {
    const auto* synthesis = dynamic_cast<const Synthesis*>(&problem);
    if (synthesis == nullptr) return nullptr;
    bool any_terms = false;
    for (size_t m = 0; m < problem.objectives(); ++m) any_terms |= !synthesis->terms(m).empty();
    if (!any_terms) return nullptr;
    if (const auto* smooth = dynamic_cast<const SmoothSpace*>(&synthesis->space()))
        return make_sqp(*synthesis, *smooth);
    if (const auto* switched = dynamic_cast<const SwitchedSpace*>(&synthesis->space()))
        return make_tabu(*synthesis, *switched);
    return nullptr;
}

}  // namespace beamfront
