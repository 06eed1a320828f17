#include "algorithms/dcmoea.hpp"

#include <algorithm>
#include <cmath>

#include "variation/operators.hpp"

namespace beamfront {
namespace {

class Dcmoea final : public Algorithm {
public:
    Dcmoea(std::shared_ptr<const Problem> problem, const Budget& budget,
           const DcmoeaSettings& settings)
        : Algorithm(std::move(problem), budget),
          settings_(settings),
          initial_(this->problem().constraints()) {}

private:
    void start(const Generation& now) override {
        populate(now, false);
        std::ranges::fill(initial_, 0);
        for (size_t row = 0; row < population_.size(); ++row) {
            for (size_t i = 0; i < initial_.size(); ++i) {
                if (std::isfinite(population_.g[row][i]))
                    initial_[i] = std::max(initial_[i], population_.g[row][i]);
            }
        }
    }

    void advance(const Generation& now) override {
        const bool all_inside = std::ranges::max(distances_outside(stage_)) == 0;
        const size_t stage = std::min(stage_ + (all_inside ? 1 : 0), settings_.stages);
        const size_t parents = budget().population;
        breed(population_, 2 * parents, 2, [&](size_t parent, size_t row) {
            Stream stream = now.individual(parent);
            const Row a = population_.x[row], b = population_.x[row + 1];
            std::vector<size_t> others(settings_.affine_parents);
            pick_distinct(parents, parent, stream, others);
            affine_crossover(domain(), population_.x, others, stream, a);
            std::ranges::copy(population_.x[parent], b.begin());
            uniform_crossover(settings_.crossover_rate, stream, a, b);
            uniform_mutation(domain(), settings_.mutation_rate, stream, a);
            uniform_mutation(domain(), settings_.mutation_rate, stream, b);
        });
        population_.keep(survive(with_violation_objectives(), distances_outside(stage), parents, {},
                                 now.shared()));
        stage_ = stage;
    }

    [[nodiscard]] double unit(size_t constraint) const {
        return initial_[constraint] > 0 ? initial_[constraint] : 1;
    }

    // How far each design lies outside the boundaries of a stage; 0 if it is e-feasible.
    [[nodiscard]] std::vector<double> distances_outside(size_t stage) const {
        std::vector<double> distance(population_.size());
        for (size_t i = 0; i < initial_.size(); ++i) {
            const double boundary = shrunk_boundary(initial_[i], stage, settings_.stages);
            for (size_t row = 0; row < distance.size(); ++row)
                distance[row] += std::max(0.0, population_.g[row][i] - boundary) / unit(i);
        }
        return distance;
    }

    // The objectives, then the sum, the largest and the number of the violations (eq. 5-7).
    [[nodiscard]] Matrix with_violation_objectives() const {
        const size_t own = population_.f.columns();
        Matrix all(population_.size(), own + 3);
        for (size_t row = 0; row < all.rows(); ++row) {
            std::ranges::copy(population_.f[row], all[row].begin());
            const Row extra = all[row].subspan(own);
            for (size_t i = 0; i < initial_.size(); ++i) {
                const double amount = std::max(0.0, population_.g[row][i]) / unit(i);
                extra[0] += amount;
                extra[1] = std::max(extra[1], amount);
                extra[2] += amount > 0 ? 1 : 0;
            }
        }
        return all;
    }

    void save_extras(Snapshot& snapshot) const override {
        Matrix& boundaries = snapshot["boundaries"] = Matrix(1, initial_.size() + 1);
        boundaries[0][0] = real(stage_);
        std::ranges::copy(initial_, boundaries[0].begin() + 1);
    }

    void restore_extras(const Snapshot& snapshot) override {
        Matrix boundaries = part_of(snapshot, "boundaries", 1, initial_.size() + 1);
        boundaries.resize(1, boundaries.columns());
        stage_ = static_cast<size_t>(std::clamp(boundaries[0][0], 0.0, real(settings_.stages)));
        std::ranges::copy(boundaries[0].subspan(1), initial_.begin());
    }

    DcmoeaSettings settings_;
    // The worst violation of each constraint in the first population.
    std::vector<double> initial_;
    size_t stage_ = 0;
};

}  // namespace

double shrunk_boundary(double initial, size_t stage, size_t stages) {
    constexpr double kEpsilon = 1e-4;
    if (stage >= stages) return 0;
    if (stage == 0) return initial;
    const double height = initial + kEpsilon;
    return std::max(
        0.0, height * std::exp(-square(real(stage) / real(stages)) * std::log(height / kEpsilon)) -
                 kEpsilon);
}

std::unique_ptr<Algorithm> make_dcmoea(std::shared_ptr<const Problem> problem, const Budget& budget,
                                       const DcmoeaSettings& settings) {
    return std::make_unique<Dcmoea>(std::move(problem), budget, settings);
}

}  // namespace beamfront
