// Every step rule, on random pairings.

#include "check.hpp"
#include "pairings.hpp"
#include "refine/local_search.hpp"

namespace beamfront {
namespace {

using enum SpaceKind;

// The lowest first objective among the designs that meet the requirements.
double best_of(const Synthesis& problem, const Matrix& designs) {
    const Measured measured = evaluate_all(problem, designs);
    double best = kInfinity;
    for (size_t row = 0; row < designs.rows(); ++row) {
        if (violation_of(measured.g[row]) == 0) best = std::min(best, measured.values[row][0]);
    }
    return best;
}

void check_rule(StepRule rule, std::initializer_list<SpaceKind> kinds, const std::string& name) {
    size_t gains = 0, runs = 0;
    for_each_pairing(
        kinds, Pairing::metrics().size(), static_cast<std::uint64_t>(rule),
        [&](const Pairing& pairing, Stream& stream) {
            const Synthesis problem(pairing.space, {pairing.metric}, {pairing.sign()}, {});
            const LocalSearch search(problem, rule == StepRule::kTabu ? 0.02 : 0.001, rule);
            if (search.text().find(name) == std::string::npos) return;
            Matrix start(1, pairing.space->size());
            pairing.space->sample(stream, start[0]);
            const Matrix found =
                search.improve({0, pairing.sign(), {}}, start[0],
                               stream.chance(0.5) ? 1 : search.settling_reach(), stream);
            check(found.rows() > 0);
            for (size_t i = 0; i < found.columns(); ++i)
                check(found[0][i] >= pairing.space->lower[i] &&
                      found[0][i] <= pairing.space->upper[i]);
            ++runs;
            gains += best_of(problem, found) < best_of(problem, start) ? 1U : 0U;
        });
    // Some metrics are the same for every design of some spaces.
    check(runs >= 2);
    check_near(real(gains), real(runs), 0.4 * real(runs));
}

const Test kSqp("SQP improves random designs", [] { check_rule(StepRule::kSqp, {kLine}, "SQP"); });
const Test kLbfgsRule("L-BFGS improves random designs", [] {
    check_rule(StepRule::kLbfgs, {kLine, kPlane, kFree, kPhase, kSubarrays}, "L-BFGS");
});
const Test kNewton("Newton's method improves random designs", [] {
    check_rule(StepRule::kNewton, {kFree, kPhase, kAmplitude, kSubarrays}, "Newton");
});
const Test kTabu("tabu search improves random designs",
                 [] { check_rule(StepRule::kTabu, {kThinned, kStepped, kListed}, "tabu"); });
const Test kSwaps("annealed swaps improve random designs",
                  [] { check_rule(StepRule::kSwaps, {kThinned, kStepped, kListed}, "swaps"); });

const Test kExhaustive("the search of the count finds what trying every design does", [] {
    SwitchedSpace::Sites sites{lattice(12, 1),
                               std::vector<Complex>(12, 1),
                               {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11},
                               {},
                               true};
    const Synthesis problem(
        SwitchedSpace::thinned(sites, std::nullopt),
        {make_metric("element-count"), make_metric("peak-sidelobe", {{"beyond_uv", {0.2}}})}, {1},
        {{1, -kInfinity, -9}});
    Matrix all(4095, 12);
    for (unsigned bits = 1; bits <= all.rows(); ++bits) {
        for (unsigned n = 0; n < 12; ++n) all[bits - 1][n] = (bits >> n) & 1U;
    }
    for (const StepRule rule : {StepRule::kTabu, StepRule::kSwapsThenTabu})
        check(best_of(problem,
                      LocalSearch(problem, 0.02, rule).improve({}, all[4094], 1, Stream(1))) ==
              best_of(problem, all));
});

const Test kChosenSites("free weights keep the count and the sites that they are given", [] {
    const auto space =
        std::make_shared<FreeWeights>(lattice(14, 1), 1, Mounting{}, SiteRules{{0, 9}, {0}, {5}});
    const Synthesis problem(space, {make_metric("peak-sidelobe", {{"beyond_uv", {0.2}}})}, {1}, {});
    for (const StepRule rule : {StepRule::kNewton, StepRule::kLbfgs}) {
        const LocalSearch search(problem, 0.01, rule);
        const Matrix plain = search.plain_designs(),
                     found = search.improve({}, plain[0], 1, Stream(1));
        Array design;
        space->decode(found[0], design);
        check(design.radiating() == 9 && design.radiates(0) && !design.radiates(5));
        check(best_of(problem, found) < best_of(problem, plain));
    }
});

const Test kExtent("a thinning keeps limits on its extent", [] {
    SwitchedSpace::Sites sites{
        lattice(20, 1), std::vector<Complex>(20, 1), std::vector<int>(20), {}, true};
    std::iota(sites.variables.begin(), sites.variables.end(), 0);
    const auto space = SwitchedSpace::thinned(sites, 10);
    for (const Limit limit : {Limit{1, -kInfinity, 5}, Limit{1, 9.5, kInfinity}}) {
        const Synthesis problem(
            space, {make_metric("peak-sidelobe", {{"beyond_uv", {0.17}}}), make_metric("aperture")},
            {1}, {limit});
        const LocalSearch search(problem, 0.05, {});
        check(std::isfinite(
            best_of(problem, search.improve({}, search.plain_designs()[0], 1, Stream(2)))));
    }
});

}  // namespace
}  // namespace beamfront
