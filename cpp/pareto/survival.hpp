#pragma once

#include <cstdint>
#include <vector>

#include "runtime/matrix.hpp"
#include "runtime/random.hpp"

namespace beamfront {

// A range of one column of values.
struct Limit {
    size_t column = 0;
    double low = -kInfinity, high = kInfinity;

    [[nodiscard]] bool holds(double value) const { return value >= low && value <= high; }
};

// How the front that does not fit whole is cut.
enum class Truncation : std::uint8_t { kCrowding, kUniformFront, kWeightVectors };

// The parts of survivor selection. They combine freely, and the defaults are NSGA-II's.
struct Survival {
    Truncation truncation = Truncation::kCrowding;
    // Han et al. 2017, eq. 3: above 0 is stricter than Pareto dominance, and below 0 laxer.
    double alpha = 0;
    // Within the last front, points inside these limits on the objectives go first.
    std::vector<Limit> scope;
    size_t weight_density = 10;
};

// What a tournament compares: the lower rank wins, then the larger crowding distance.
struct Standing {
    Index rank = 0;
    double crowding = 0;

    [[nodiscard]] bool beats(const Standing& other) const {
        return rank != other.rank ? rank < other.rank : crowding > other.crowding;
    }
};

struct Survivor {
    Index row;
    Standing standing;
};

// The best `count` rows. A repeat of another row is taken only when no distinct row is left.
std::vector<Survivor> survive(MatrixView objectives, ConstRow violation, size_t count,
                              const Survival& parts, Stream ties);

// Two entrants for each of `tournaments`, from shuffles of all rows, so that every row competes
// equally often.
std::vector<Index> draw_entrants(size_t rows, size_t tournaments, Stream stream);

// The better of two entrants. Their order is random, so keeping the first on a tie is fair.
inline Index winner(std::span<const Standing> standings, const Index* entrants) {
    return entrants[standings[entrants[1]].beats(standings[entrants[0]]) ? 1 : 0];
}

}  // namespace beamfront
