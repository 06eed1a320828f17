#include "pareto/rank.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "pareto/order.hpp"
#include "runtime/cancel.hpp"
#include "runtime/kernels.hpp"

namespace beamfront {
namespace {

// Up to here, comparing all pairs in SIMD beats a search whose branches cannot be predicted.
constexpr size_t kFewPoints = 1500;

// How many of the rising values are <= limit, with no unpredictable branch.
template <class T, class Key>
size_t count_up_to(const std::vector<T>& values, double limit, Key key) {
    if (values.empty()) return 0;
    size_t base = 0;
    for (size_t size = values.size(); size > 1; size -= size / 2) {
        base += static_cast<size_t>(key(values[base + size / 2 - 1]) <= limit) * (size / 2);
    }
    return base + static_cast<size_t>(key(values[base]) <= limit);
}

// The lowest second objective of each front so far, which rises from front to front. Each search
// waits for the one before, so it is kept short: four ways at a step, on integers.
class FrontFloors {
public:
    // Lowers the first floor that is above `value` to it, and returns that front's number.
    Index place(double value) {
        // The keys are in the order of the values. Adding 0 makes -0 equal to +0.
        const auto bits = std::bit_cast<std::uint64_t>(value + 0.0);
        const std::uint64_t key = bits ^ (-(bits >> 63U) | std::uint64_t{1} << 63U);
        size_t front = 0;
        for (size_t step = floors_.size() / 4; step > 0; step /= 4) {
            const auto passed = [&](size_t quarter) {
                return static_cast<size_t>(floors_[front + quarter * step - 1] <= key);
            };
            front += step * (passed(1) + passed(2) + passed(3));
        }
        floors_[front] = key;
        if (front + 1 == floors_.size()) floors_.resize(4 * floors_.size(), kUnused);
        return static_cast<Index>(front);
    }

private:
    static constexpr std::uint64_t kUnused = std::numeric_limits<std::uint64_t>::max();
    std::vector<std::uint64_t> floors_{kUnused};
};

// The points of a front that are nondominated in (y, z): y rises and z falls. It is cut into pieces
// so that an insertion never moves more than a few hundred of them.
class Staircase {
public:
    [[nodiscard]] bool covers(double y, double z) const {
        const std::vector<Step>& steps = piece(count_up_to(starts_, y, std::identity{}));
        const size_t count = count_up_to(steps, y, [](const Step& step) { return step.y; });
        return count > 0 && steps[count - 1].z <= z;
    }

    void insert(double y, double z) {
        const size_t home = count_up_to(starts_, y, std::identity{});
        std::vector<Step>& steps = home == 0 ? first_ : others_[home - 1];
        auto begin = steps.begin() + static_cast<std::ptrdiff_t>(count_up_to(
                                         steps, y, [](const Step& step) { return step.y; }));
        if (begin != steps.begin() && begin[-1].y == y) --begin;
        const auto uncovered = [z](const Step& step) { return step.z < z; };
        const auto end = std::find_if(begin, steps.end(), uncovered);
        bool spills = end == steps.end();
        if (begin == end) {
            steps.insert(begin, {y, z});
        } else {
            *begin = {y, z};
            steps.erase(begin + 1, end);
        }
        const auto next = static_cast<std::ptrdiff_t>(home);
        while (spills && home < others_.size()) {
            std::vector<Step>& later = others_[home];
            later.erase(later.begin(), std::ranges::find_if(later, uncovered));
            spills = later.empty();
            if (spills) {
                others_.erase(others_.begin() + next);
                starts_.erase(starts_.begin() + next);
            } else {
                starts_[home] = later.front().y;
            }
        }
        if (steps.size() < kLargestPiece) return;
        std::vector<Step> upper(steps.begin() + kLargestPiece / 2, steps.end());
        steps.resize(kLargestPiece / 2);
        starts_.insert(starts_.begin() + next, upper.front().y);
        others_.insert(others_.begin() + next, std::move(upper));
    }

private:
    struct Step {
        double y, z;
    };
    static constexpr size_t kLargestPiece = 128;

    [[nodiscard]] const std::vector<Step>& piece(size_t index) const {
        return index == 0 ? first_ : others_[index - 1];
    }

    std::vector<Step> first_;
    std::vector<double> starts_;
    std::vector<std::vector<Step>> others_;
};

// A front of many objectives, as integer ranks in blocks that the SIMD kernel scans.
class RankBlocks {
public:
    [[nodiscard]] bool covers(std::span<const std::int32_t> point) const {
        const size_t blocks = (count_ + kRankBlock - 1) / kRankBlock;
        return kernels().any_below(ranks_.data(), blocks, point.size(), point.data());
    }

    void insert(std::span<const std::int32_t> point) {
        constexpr std::int32_t kAboveAll = 1 << 30;
        const size_t block = point.size() * kRankBlock, lane = count_++ % kRankBlock;
        if (lane == 0) ranks_.resize(ranks_.size() + block, kAboveAll);
        for (size_t m = 0; m < point.size(); ++m)
            ranks_[ranks_.size() - block + m * kRankBlock + lane] = point[m];
    }

private:
    std::vector<std::int32_t> ranks_;
    size_t count_ = 0;
};

// Puts a point into the first front that does not cover it, and returns that front's number.
template <class Front, class... Point>
Index place(std::vector<Front>& fronts, Point... point) {
    const auto home = std::ranges::partition_point(
        fronts, [&](const Front& front) { return front.covers(point...); });
    const auto number = static_cast<Index>(home - fronts.begin());
    if (home == fronts.end()) fronts.emplace_back();
    fronts[number].insert(point...);
    return number;
}

// For each row, the dense rank of its value in every column but the first.
std::vector<std::int32_t> column_ranks(MatrixView values) {
    const size_t width = values.columns - 1;
    std::vector<std::int32_t> ranks(values.rows * width);
    std::vector<Index> rows = all_rows(values.rows);
    for (size_t m = 1; m < values.columns; ++m) {
        sort_rows(values, rows, m);
        std::int32_t rank = 0;
        for (size_t i = 1; i < rows.size(); ++i) {
            rank += values[rows[i]][m] != values[rows[i - 1]][m] ? 1 : 0;
            ranks[rows[i] * width + m - 1] = rank;
        }
    }
    return ranks;
}

// Ranks sorted rows by front_of(position), except that repeats share a front. Returns the count.
template <class FrontOf>
Index sweep(MatrixView sorted, std::span<const Index> rows, Ranking& ranking,
            const FrontOf& front_of) {
    Index fronts = 0, front = 0;
    for (size_t i = 0; i < rows.size(); ++i) {
        if (i % 1024 == 1023) poll();
        if (i > 0 && sorted[i][0] == sorted[i - 1][0] &&
            std::ranges::equal(sorted[i], sorted[i - 1])) {
            ranking.repeats[rows[i]] = 1;
        } else {
            front = front_of(i);
        }
        ranking.rank[rows[i]] = front;
        fronts = std::max(fronts, front + 1);
    }
    return fronts;
}

Index rank_feasible(MatrixView objectives, std::span<Index> rows, Ranking& ranking) {
    sort_rows(objectives, rows);
    const Matrix sorted = gather(objectives, rows);
    if (objectives.columns == 1) {
        Index next = 0;
        return sweep(sorted, rows, ranking, [&](size_t) { return next++; });
    }
    if (objectives.columns == 2) {
        FrontFloors floors;
        return sweep(sorted, rows, ranking, [&](size_t i) { return floors.place(sorted[i][1]); });
    }
    if (objectives.columns == 3 && rows.size() > kFewPoints) {
        std::vector<Staircase> fronts;
        return sweep(sorted, rows, ranking,
                     [&](size_t i) { return place(fronts, sorted[i][1], sorted[i][2]); });
    }
    const std::vector<std::int32_t> ranks = column_ranks(sorted);
    if (objectives.columns == 3) {
        // A point's front is the one after the last that dominates it.
        const size_t padded = round_up(rows.size(), kShortBlock);
        std::vector<std::int16_t> y(padded), z(padded), next_front(padded);
        for (size_t i = 0; i < rows.size(); ++i) {
            y[i] = static_cast<std::int16_t>(ranks[2 * i]);
            z[i] = static_cast<std::int16_t>(ranks[2 * i + 1]);
        }
        return sweep(sorted, rows, ranking, [&, highest_below = kernels().highest_below](size_t i) {
            const int front = highest_below(y.data(), z.data(), next_front.data(), i, y[i], z[i]);
            next_front[i] = static_cast<std::int16_t>(front + 1);
            return static_cast<Index>(front);
        });
    }
    const size_t width = objectives.columns - 1;
    std::vector<RankBlocks> fronts;
    return sweep(sorted, rows, ranking, [&](size_t i) {
        return place(fronts, std::span(ranks).subspan(i * width, width));
    });
}

}  // namespace

Ranking rank_rows(MatrixView objectives, ConstRow violation) {
    const size_t count = objectives.rows;
    Ranking ranking{std::vector<Index>(count), all_rows(count), std::vector<std::uint8_t>(count)};
    size_t feasible = count;
    if (std::ranges::any_of(violation, [](double amount) { return amount > 0; })) {
        const auto end = std::partition(ranking.order.begin(), ranking.order.end(),
                                        [&](Index row) { return violation[row] <= 0; });
        feasible = static_cast<size_t>(end - ranking.order.begin());
    }
    Index next = rank_feasible(objectives, std::span(ranking.order).first(feasible), ranking);
    if (feasible == count) return ranking;

    Matrix keys(count, objectives.columns + 1);
    const std::span<Index> rest = std::span(ranking.order).subspan(feasible);
    for (const Index row : rest) {
        keys[row][0] = violation[row];
        std::ranges::copy(objectives[row], keys[row].begin() + 1);
    }
    sort_rows(keys, rest);
    sweep(gather(keys, rest), rest, ranking, [&](size_t i) {
        return i > 0 && violation[rest[i]] != violation[rest[i - 1]] ? ++next : next;
    });
    return ranking;
}

std::vector<Index> distinct_front(MatrixView objectives, ConstRow violation) {
    const Ranking ranking = rank_rows(objectives, violation);
    std::vector<Index> front;
    for (const Index row : ranking.order) {
        if (ranking.rank[row] == 0 && ranking.repeats[row] == 0) front.push_back(row);
    }
    if (front.size() < 2 || violation.empty() || violation[front[0]] <= 0) return front;
    // Rows of equal violation share a rank although one may dominate another.
    std::vector<Index> best = distinct_front(gather(objectives, front));
    for (Index& row : best) row = front[row];
    return best;
}

Matrix shear(MatrixView objectives, double alpha) {
    const size_t width = objectives.columns;
    if (width == 1) return Matrix(objectives);
    Matrix sheared(objectives.rows, width * (width - 1));
    double* out = sheared.data();
    for (size_t row = 0; row < objectives.rows; ++row) {
        const ConstRow f = objectives[row];
        for (size_t i = 0; i < width; ++i) {
            for (size_t j = 0; j < width; ++j) {
                if (i != j) *out++ = f[i] + (std::isinf(f[j]) ? 0 : alpha * f[j]);
            }
        }
    }
    return sheared;
}

}  // namespace beamfront
