#include "algorithms/decomposition.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "pareto/order.hpp"
#include "pareto/rank.hpp"
#include "pareto/spread.hpp"
#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

// A weight of zero would let a subproblem ignore an objective and settle on a dominated point.
constexpr double kLeastWeight = 1e-6;

// Appends every way to share `left` among the entries from `column` on.
void add_lattice(std::vector<double>& point, size_t column, size_t left, Matrix& lattice) {
    if (column + 1 == point.size()) {
        point[column] = real(left);
        lattice.resize(lattice.rows() + 1, point.size());
        std::ranges::copy(point, lattice[lattice.rows() - 1].begin());
        return;
    }
    for (size_t share = 0; share <= left; ++share) {
        point[column] = real(share);
        add_lattice(point, column + 1, left - share, lattice);
    }
}

class Decomposition final : public Algorithm {
public:
    Decomposition(std::shared_ptr<const Problem> problem, const Budget& budget,
                  const DecompositionSettings& settings)
        : Algorithm(std::move(problem), budget),
          settings_(settings),
          weights_(simplex_weights(budget.population, this->problem().objectives())),
          archive_(this->problem()),
          ideal_(1, this->problem().objectives()),
          next_(this->problem()),
          children_(this->problem()) {
        settings_.neighbours = std::min(settings_.neighbours, budget.population);
        find_neighbours();
    }

private:
    void find_neighbours() {
        const size_t count = weights_.rows(), near = settings_.neighbours;
        std::vector<std::pair<double, Index>> others;
        for (size_t i = 0; i < count; ++i) {
            poll();
            // Up to two objectives the weights lie on a line, and the nearest are those next in it.
            const bool line = weights_.columns() <= 2;
            const size_t begin = line ? i - std::min(i, near) : 0,
                         end = line ? std::min(count, i + near + 1) : count;
            others.clear();
            for (size_t j = begin; j < end; ++j) {
                double distance = line ? std::abs(real(i) - real(j)) : 0;
                for (size_t m = 0; !line && m < weights_.columns(); ++m)
                    distance += square(weights_[i][m] - weights_[j][m]);
                others.emplace_back(distance, static_cast<Index>(j));
            }
            std::ranges::partial_sort(others, others.begin() + static_cast<std::ptrdiff_t>(near));
            for (size_t k = 0; k < near; ++k) neighbours_.push_back(others[k].second);
        }
    }

    void start(const Generation& now) override {
        populate(now, uses_bits());
        std::ranges::fill(ideal_[0], kInfinity);
        for (size_t row = 0; row < population_.size(); ++row)
            lower_ideal(ideal_[0], population_, row);
        archive_ = merged_archive(population_);
    }

    void advance(const Generation& now) override {
        const size_t count = budget().population;
        next_ = population_;
        Matrix ideal = ideal_;
        const std::vector<double> scale = scales();
        std::vector<Index> order = all_rows(count), everyone = order;
        Stream shared = now.shared();
        shared.shuffle(order);
        children_.resize(0);
        std::vector<std::uint8_t> local(count);
        for (size_t first = 0; first < count; first += settings_.batch) {
            if (first % 16 == 0) poll();
            const size_t batch = std::min(settings_.batch, count - first);
            breed(children_, batch, 1, [&](size_t, size_t row) {
                Stream stream = now.individual(row);
                local[row] = stream.chance(settings_.neighbour_rate) ? 1 : 0;
                make_child(order[row], local[row] != 0 ? neighbours_of(order[row]) : everyone,
                           stream, children_.x[row]);
            });
            for (size_t row = first; row < first + batch; ++row) {
                lower_ideal(ideal[0], children_, row);
                replace(row, local[row] != 0 ? neighbours_of(order[row]) : everyone, ideal[0],
                        scale, shared);
            }
        }
        archive_ = merged_archive(children_);
        ideal_ = std::move(ideal);
        std::swap(population_, next_);
    }

    [[nodiscard]] bool uses_bits() const { return domain().binary() && !settings_.differential; }

    [[nodiscard]] std::span<const Index> neighbours_of(size_t subproblem) const {
        return std::span(neighbours_)
            .subspan(subproblem * settings_.neighbours, settings_.neighbours);
    }

    void make_child(size_t subproblem, std::span<const Index> pool, Stream& stream,
                    Row child) const {
        const Variation& variation = settings_.variation;
        std::array<size_t, 3> donors{};
        pick_distinct(pool.size(), pool.size(), stream, donors);
        for (size_t& donor : donors) donor = pool[donor];
        if (settings_.differential) {
            if (!settings_.random_base) donors[0] = subproblem;

            differential_trial(domain(), *settings_.differential, next_.x, subproblem, subproblem,
                               donors, stream, child);
            polynomial_mutation(domain(), variation.mutation_rate, variation.mutation_eta, stream,
                                child);
            return;
        }
        thread_local std::vector<double> sibling;
        sibling.assign(next_.x[donors[1]].begin(), next_.x[donors[1]].end());
        std::ranges::copy(next_.x[donors[0]], child.begin());
        variation.cross(domain(), stream, child, sibling);
        variation.mutate(domain(), stream, child);
    }

    // An infeasible point would put the ideal where no solution can be.
    static void lower_ideal(Row ideal, const Population& from, size_t row) {
        for (size_t m = 0; m < ideal.size() && from.violation[row] == 0; ++m) {
            if (std::isfinite(from.f[row][m])) ideal[m] = std::min(ideal[m], from.f[row][m]);
        }
    }

    [[nodiscard]] std::vector<double> scales() const {
        std::vector<double> scale(ideal_.columns(), 1);
        for (size_t m = 0; m < scale.size() && settings_.normalize; ++m) {
            double range = 0;
            for (size_t row = 0; row < population_.size(); ++row) {
                const double above = population_.f[row][m] - ideal_[0][m];
                if (population_.violation[row] == 0 && std::isfinite(above))
                    range = std::max(range, above);
            }
            if (range > 1e-300) scale[m] = 1 / range;
        }
        return scale;
    }

    // Gives the child's place to some of the solutions in `pool` that it beats, chosen at random.
    void replace(size_t child, std::span<const Index> pool, ConstRow ideal, ConstRow scale,
                 Stream& stream) {
        const auto tchebycheff = [&](ConstRow f, ConstRow weight) {
            double worst = -kInfinity;
            for (size_t m = 0; m < f.size(); ++m)
                worst = std::max(worst, weight[m] * scale[m] * (f[m] - ideal[m]));
            return worst;
        };
        const double violation = children_.violation[child];
        beaten_.resize(pool.size());
        size_t count = 0;
        for (const Index j : pool) {
            const bool lower = tchebycheff(children_.f[child], weights_[j]) <=
                               tchebycheff(next_.f[j], weights_[j]);
            const bool wins =
                violation != 0 || next_.violation[j] != 0 ? violation <= next_.violation[j] : lower;
            beaten_[count] = j;
            count += wins ? 1 : 0;
        }
        for (size_t done = 0; done < std::min(count, settings_.replacements); ++done) {
            std::swap(beaten_[done], beaten_[done + stream.below(count - done)]);
            next_.assign(beaten_[done], children_, child);
        }
    }

    [[nodiscard]] Population merged_archive(const Population& entrants) const {
        Population archive = archive_;
        if (settings_.archive == 0) return archive;
        for (size_t row = 0; row < entrants.size(); ++row) archive.append(entrants, row);
        archive.keep(distinct_front(archive.f, archive.violation));
        archive.keep(thin_front(archive.f, settings_.archive));
        return archive;
    }

    void save_extras(Snapshot& snapshot) const override {
        archive_.save("archive", archive_.size(), snapshot);
        snapshot["ideal"] = ideal_;
    }

    void restore_extras(const Snapshot& snapshot) override {
        archive_.restore("archive", settings_.archive, domain(), snapshot);
        ideal_ = part_of(snapshot, "ideal", 1, ideal_.columns());
        ideal_.resize(1, ideal_.columns());
    }

    [[nodiscard]] const Matrix* archived() const override { return &archive_.x; }

    DecompositionSettings settings_;
    Matrix weights_;
    std::vector<Index> neighbours_;
    Population archive_;
    Matrix ideal_;
    // Scratch for one generation.
    Population next_, children_;
    std::vector<Index> beaten_;
};

}  // namespace

Matrix simplex_weights(size_t count, size_t objectives) {
    Matrix weights(count, objectives);
    if (objectives == 1) {
        std::fill_n(weights.data(), count, 1.0);
        return weights;
    }
    // The coarsest lattice of Das and Dennis (1998) that has enough points, thinned to the count.
    size_t divisions = 0;
    for (double points = 1; points < real(count);) {
        ++divisions;
        points = std::round(points * real(divisions + objectives - 1) / real(divisions));
    }
    Matrix lattice(0, objectives);
    std::vector<double> point(objectives);
    add_lattice(point, 0, divisions, lattice);
    weights = lattice.rows() == count ? lattice : gather(lattice, farthest_points(lattice, count));
    for (double& weight : std::span(weights.data(), count * objectives))
        weight = std::max(weight / real(divisions), kLeastWeight);
    return weights;
}

std::unique_ptr<Algorithm> make_decomposition(std::shared_ptr<const Problem> problem,
                                              const Budget& budget,
                                              const DecompositionSettings& settings) {
    return std::make_unique<Decomposition>(std::move(problem), budget, settings);
}

}  // namespace beamfront
