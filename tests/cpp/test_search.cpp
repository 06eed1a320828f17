#include "algorithms/dcmoea.hpp"
#include "algorithms/decomposition.hpp"
#include "algorithms/differential.hpp"
#include "algorithms/memetic.hpp"
#include "check.hpp"
#include "pairings.hpp"
#include "pareto/rank.hpp"
#include "problems/zdt.hpp"
#include "refine/smooth/quadratic.hpp"
#include "runtime/parallel.hpp"

namespace beamfront {
namespace {

const Test kRank("a row's rank is one more than the worst of those that dominate it", [] {
    Stream stream(1);
    for (size_t width = 1; width <= 6; ++width) {
        Matrix f(500, width);
        for (double& value : std::span(f.data(), 500 * width))
            value = std::round(stream.uniform(0, 40));
        const std::vector<Index> rank = rank_rows(f).rank;
        for (size_t a = 0; a < f.rows(); ++a) {
            Index expected = 0;
            for (size_t b = 0; b < f.rows(); ++b) {
                if (std::ranges::equal(f[b], f[a], std::less_equal{}) &&
                    !std::ranges::equal(f[b], f[a]))
                    expected = std::max(expected, rank[b] + 1);
            }
            check(rank[a] == expected);
        }
    }
});

const Test kQuadratic("the quadratic program projects onto a ball from its tangent planes", [] {
    Matrix identity(3, 3);
    for (size_t i = 0; i < 3; ++i) identity[i][i] = 1;
    QuadraticProgram program;
    const std::vector<double> linear = {-3, -4, -9};
    check(program.solve(identity, linear,
                        [](ConstRow z, Row normal) -> std::optional<QuadraticProgram::Cut> {
                            const double size = std::sqrt(dot(z, z));
                            if (size <= 1 + 1e-12 && z[2] <= 1e-12) return std::nullopt;
                            if (size > 1.1 || z[2] <= 1e-12) {
                                add_scaled(normal, 1 / size, z);
                                return {{1, 0}};
                            }
                            normal[2] = 1;
                            return {{0, 1}};
                        }));
    for (size_t i = 0; i < 3; ++i)
        check_near(program.solution()[i], std::array{0.6, 0.8, 0.0}[i], 1e-5);
});

const Test kBoundary("the boundaries follow Dong et al.'s equations 8 and 9", [] {
    const double width = 100 / std::sqrt(std::log((5 + 1e-4) / 1e-4));
    check_near(shrunk_boundary(5, 30, 100), (5 + 1e-4) * std::exp(-square(30 / width)) - 1e-4,
               1e-12);
    check(shrunk_boundary(5, 0, 100) == 5 && shrunk_boundary(5, 100, 100) == 0);
});

std::vector<SharedMetric> some_metrics() {
    const double none = std::nan("");
    return {make_metric("peak-sidelobe"),
            make_metric("null-depth", {{"sectors", {40, 43, none, none, 0}}}),
            make_metric("beamwidth")};
}

std::shared_ptr<SpacedLine> spaced(size_t elements, bool symmetric) {
    return std::make_shared<SpacedLine>(
        elements, symmetric, Range{0.4, 0.8}, Range{0.4, 0.8}, Range{0.3, 1},
        Mounting{std::make_shared<Element>(Element::cosine(0.5)), direction(0.1, 0)});
}

std::shared_ptr<Problem> synthesis_on(std::shared_ptr<Space> space) {
    return std::make_shared<Synthesis>(std::move(space), some_metrics(), std::vector<double>{1, 1},
                                       std::vector<Limit>{{2, -kInfinity, 40}});
}

std::vector<std::shared_ptr<Problem>> some_problems() {
    const auto sites = [](int columns, int rows) {
        SwitchedSpace::Sites all{lattice(columns, rows), {}, {}, {}, true};
        for (int n = 0; n < columns * rows; ++n) all.variables.push_back(n);
        all.weights.assign(all.variables.size(), 1);
        return all;
    };
    return {std::make_shared<Zdt>(4), synthesis_on(spaced(6, true)),
            synthesis_on(SwitchedSpace::thinned(sites(13, 1), std::nullopt)),
            synthesis_on(SwitchedSpace::thinned(sites(4, 4), 11)),
            synthesis_on(SwitchedSpace::phased(sites(9, 1), 8, 0.2))};
}

std::unique_ptr<Algorithm> algorithm(int which, const std::shared_ptr<Problem>& problem) {
    const Budget budget{11, 6, 1};
    const Variation variation{0.9, 20, 0.1, 20};
    if (which < 3)
        return make_genetic(
            problem, budget,
            {variation, {static_cast<Truncation>(which), 0, {{0, -20, 0.5}}}, 0.01, -0.01});
    if (which < 5)
        return make_decomposition(
            problem, budget,
            {variation, which == 3 ? std::nullopt : std::optional(Differential{}), 5, 0.9, 2, 4, 3,
             true});
    if (which == 5) return make_differential(problem, budget, {DeStrategy::kTournamentBest1}, true);
    return which == 6 ? make_dcmoea(problem, budget, {})
                      : make_memetic(problem, budget, {0, 1, {}});
}

const Test kAlgorithms("every algorithm resumes to the same bits on other threads", [] {
    for (const auto& problem : some_problems()) {
        for (int which = 0; which < 8; ++which) {
            const auto whole = algorithm(which, problem), resumed = algorithm(which, problem);
            set_thread_count(1);
            while (whole->steps_done() < whole->steps()) {
                if (whole->steps_done() == 3) resumed->restore(whole->snapshot());
                whole->step();
            }
            set_thread_count(2);
            while (resumed->steps_done() < resumed->steps()) resumed->step();
            const Matrix a = whole->solutions(), b = resumed->solutions();
            check(a.rows() > 0 && a.rows() == b.rows() &&
                  std::equal(a.data(), a.data() + a.rows() * a.columns(), b.data()));
        }
    }
    set_thread_count(0);
});

}  // namespace
}  // namespace beamfront
