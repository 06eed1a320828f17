#include "pareto/spread.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <queue>
#include <tuple>

#include "pareto/order.hpp"
#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

// A list from which items can be taken in constant time. `size` marks its two ends.
struct Chain {
    std::vector<Index> before, after;
    std::vector<bool> gone;
    Index size;

    explicit Chain(size_t count)
        : before(count + 1), after(count + 1), gone(count + 1), size(static_cast<Index>(count)) {
        for (Index i = 0; i <= size; ++i) {
            before[i] = i == 0 ? size : i - 1;
            after[i] = i == size ? 0 : i + 1;
        }
    }
    void remove(Index i) {
        gone[i] = true;
        after[before[i]] = after[i];
        before[after[i]] = before[i];
    }
};

template <class T>
using SmallestFirst = std::priority_queue<T, std::vector<T>, std::greater<>>;

std::vector<Index> sorted_by(MatrixView front, size_t column) {
    std::vector<Index> rows = all_rows(front.rows);
    bool rising = true, falling = true;
    for (size_t i = 1; i < front.rows; ++i) {
        rising &= front[i - 1][column] < front[i][column];
        falling &= front[i - 1][column] > front[i][column];
    }
    if (falling) std::ranges::reverse(rows);
    if (!rising && !falling) sort_rows(front, rows, column);
    return rows;
}

double distance_squared(ConstRow a, ConstRow b) {
    double total = 0;
    for (size_t m = 0; m < a.size(); ++m) total += square(a[m] - b[m]);
    return total;
}

// The probability weight of eq. 5-7 where the front has this slope.
double weight_share(double slope, bool convex) {
    const double length = std::sqrt(1 + square(std::min(std::abs(slope), 1e3) - 1));
    return convex ? 1 / (length + 1 / length) : length + 1 / length;
}

std::vector<Index> thin_curve(const Matrix& unit, size_t count) {
    const std::vector<Index> rows = sorted_by(unit, 0);
    Chain chain(rows.size());
    const auto area = [&](Index i) {
        if (chain.before[i] == chain.size || chain.after[i] == chain.size) return kInfinity;
        const ConstRow own = unit[rows[i]];
        const double wide = unit[rows[chain.after[i]]][0] - own[0],
                     high = unit[rows[chain.before[i]]][1] - own[1];
        // The area alone would strip the flat and the steep stretches of a front.
        return wide * high + 0.03 * square(wide + high);
    };
    std::vector<std::pair<double, Index>> areas(rows.size());
    for (Index i = 0; i < chain.size; ++i) areas[i] = {area(i), i};
    SmallestFirst<std::pair<double, Index>> queue({}, std::move(areas));
    for (size_t left = rows.size(); left > count;) {
        const auto [noted, i] = queue.top();
        queue.pop();
        if (area(i) > noted) {
            queue.emplace(area(i), i);
        } else {
            chain.remove(i);
            --left;
        }
    }
    std::vector<Index> kept;
    for (Index i = chain.after[chain.size]; i != chain.size; i = chain.after[i])
        kept.push_back(rows[i]);
    return kept;
}

std::vector<Index> thin_surface(const Matrix& unit, size_t count) {
    std::vector<bool> gone(unit.rows()), extreme(unit.rows());
    for (size_t m = 0; m < unit.columns(); ++m) extreme[sorted_by(unit, m)[0]] = true;
    const auto margin = [&](Index i) {
        double least = kInfinity;
        for (size_t j = 0; j < unit.rows() && !extreme[i]; ++j) {
            if (j == i || gone[j]) continue;
            double worse = 0;
            for (size_t m = 0; m < unit.columns(); ++m)
                worse += square(std::max(0.0, unit[j][m] - unit[i][m]));
            least = std::min(least, worse);
        }
        return least;
    };
    SmallestFirst<std::pair<double, Index>> queue;
    for (Index i = 0; i < unit.rows(); ++i) queue.emplace(0, i);
    for (size_t left = unit.rows(); left > count;) {
        poll();
        const auto [noted, i] = queue.top();
        queue.pop();
        const double now = margin(i);
        if (now > noted) {
            queue.emplace(now, i);
        } else {
            gone[i] = true;
            --left;
        }
    }
    std::vector<Index> kept = all_rows(unit.rows());
    std::erase_if(kept, [&](Index i) { return gone[i]; });
    return kept;
}

}  // namespace

Matrix normalized(MatrixView front) {
    Matrix unit(front);
    for (size_t m = 0; m < front.columns; ++m) {
        // Halves, so that a range near the largest double does not overflow.
        double low = kInfinity, high = -kInfinity;
        for (size_t i = 0; i < front.rows; ++i) {
            if (std::isinf(front[i][m])) continue;
            low = std::min(low, front[i][m] / 2);
            high = std::max(high, front[i][m] / 2);
        }
        for (size_t i = 0; i < front.rows; ++i) {
            const double value = front[i][m];
            unit[i][m] = std::isinf(value) ? (value > 0 ? 1.01 : -0.01)
                         : high > low      ? (value / 2 - low) / (high - low)
                                           : 0;
        }
    }
    return unit;
}

std::vector<double> distinct_crowding_distance(MatrixView front) {
    std::vector<double> distance(front.rows, front.rows <= 2 ? kInfinity : 0);
    if (front.rows <= 2) return distance;
    const Matrix unit = normalized(front);
    for (size_t m = 0; m < front.columns; ++m) {
        const std::vector<Index> rows = sorted_by(unit, m);
        if (unit[rows.front()][m] == unit[rows.back()][m]) continue;
        distance[rows.front()] = distance[rows.back()] = kInfinity;
        for (size_t i = 1; i + 1 < rows.size(); ++i)
            distance[rows[i]] += unit[rows[i + 1]][m] - unit[rows[i - 1]][m];
    }
    return distance;
}

std::vector<double> crowding_distance(MatrixView front) {
    std::vector<Index> rows = all_rows(front.rows);
    sort_rows(front, rows);
    const auto repeats = std::unique(rows.begin(), rows.end(), [&](Index a, Index b) {
        return std::ranges::equal(front[a], front[b]);
    });
    rows.erase(repeats, rows.end());
    const std::vector<double> distinct = distinct_crowding_distance(gather(front, rows));
    std::vector<double> distance(front.rows, 0);
    for (size_t i = 0; i < rows.size(); ++i) distance[rows[i]] = distinct[i];
    return distance;
}

std::vector<Match> match_closest(ConstRow points, ConstRow targets) {
    struct Place {
        double at;
        Index number;
        bool target;
    };
    std::vector<Place> line;
    line.reserve(points.size() + targets.size());
    for (Index p = 0, t = 0; p < points.size() || t < targets.size();) {
        const bool target = p == points.size() || (t < targets.size() && targets[t] < points[p]);
        line.push_back(target ? Place{targets[t], t, true} : Place{points[p], p, false});
        ++(target ? t : p);
    }
    Chain chain(line.size());
    SmallestFirst<std::tuple<double, Index, Index>> queue;
    const auto offer = [&](Index a, Index b) {
        if (a != chain.size && b != chain.size && line[a].target != line[b].target)
            queue.emplace(line[b].at - line[a].at, a, b);
    };
    for (Index i = 0; i < chain.size; ++i) offer(i, i + 1);
    std::vector<Match> matches;
    while (!queue.empty()) {
        const auto [error, a, b] = queue.top();
        queue.pop();
        if (chain.gone[a] || chain.gone[b]) continue;
        matches.push_back(
            {line[line[a].target ? b : a].number, line[line[a].target ? a : b].number, error});
        chain.remove(a);
        chain.remove(b);
        offer(chain.before[b], chain.after[b]);
    }
    return matches;
}

std::vector<Match> uniform_front(MatrixView front, size_t count) {
    count = std::min(count, front.rows);
    std::vector<Match> matches;
    if (front.columns != 2 || count < 2) {
        for (const Index row : farthest_points(front, count))
            matches.push_back({row, static_cast<Index>(matches.size()), 0});
        return matches;
    }
    const Matrix unit = normalized(front);
    const std::vector<Index> rows = sorted_by(unit, 0);
    std::vector<double> arc(rows.size()), targets(count);
    for (size_t i = 1; i < rows.size(); ++i)
        arc[i] = arc[i - 1] + std::sqrt(distance_squared(unit[rows[i]], unit[rows[i - 1]]));
    for (size_t k = 0; k < count; ++k) targets[k] = arc.back() * (real(k) / real(count - 1));
    matches = match_closest(arc, targets);
    for (Match& match : matches) match.point = rows[match.point];
    return matches;
}

std::vector<Index> dynamic_weight_vectors(MatrixView front, size_t count, size_t density) {
    count = std::min(count, front.rows);
    if (front.columns != 2 || count < 3) return farthest_points(front, count);
    const Matrix unit = normalized(front);
    const std::vector<Index> rows = sorted_by(unit, 0);
    // A weight is the place where the ray from the nadir through a point meets the line x + y = 1.
    std::vector<double> weight(rows.size());
    double area = 0;
    for (size_t i = 1; i < rows.size(); ++i) {
        const ConstRow p = unit[rows[i]], before = unit[rows[i - 1]];
        weight[i] = std::clamp((1 - p[1]) / std::max(2 - p[0] - p[1], 1e-12), weight[i - 1], 1.0);
        area += (p[0] - before[0]) * (p[1] + before[1]) / 2;
    }
    std::vector<double> share(density * count);
    const auto initial = [&](size_t q) { return (real(q) + 0.5) / real(share.size()); };
    for (size_t q = 0, i = 1; q < share.size(); ++q) {
        while (i + 1 < rows.size() && weight[i] < initial(q)) ++i;
        const ConstRow p = unit[rows[i]], before = unit[rows[i - 1]];
        share[q] =
            weight_share((p[1] - before[1]) / std::max(p[0] - before[0], 1e-12), area <= 0.5);
    }
    // Two of the weights are the ends of the front, which the rule alone would let shrink.
    const double quota = std::accumulate(share.begin(), share.end(), 0.0) / real(count - 1);
    std::vector<double> chosen{0};
    double gathered = 0;
    for (size_t q = 0; q < share.size() && chosen.size() + 1 < count; ++q) {
        gathered += share[q];
        if (gathered < quota) continue;
        chosen.push_back(initial(q));
        gathered -= quota;
    }
    chosen.resize(count, weight.back());
    std::ranges::sort(chosen);
    std::vector<Index> taken;
    for (const Match& match : match_closest(weight, chosen)) taken.push_back(rows[match.point]);
    return taken;
}

std::vector<Index> farthest_points(MatrixView front, size_t count) {
    count = std::min(count, front.rows);
    const Matrix unit = normalized(front);
    std::vector<double> nearest(front.rows, kInfinity);
    std::vector<Index> taken;
    const auto take = [&](Index row) {
        if (nearest[row] < 0 || taken.size() == count) return;
        taken.push_back(row);
        for (size_t i = 0; i < front.rows; ++i)
            nearest[i] = std::min(nearest[i], distance_squared(unit[i], unit[row]));
        nearest[row] = -1;
    };
    for (size_t m = 0; m < front.columns && count > 0; ++m) take(sorted_by(unit, m)[0]);
    while (taken.size() < count) {
        if (taken.size() % 64 == 0) poll();
        take(static_cast<Index>(std::ranges::max_element(nearest) - nearest.begin()));
    }
    return taken;
}

std::vector<Index> thin_front(MatrixView front, size_t count) {
    if (front.rows <= count) return all_rows(front.rows);
    return front.columns == 2 ? thin_curve(normalized(front), count)
                              : thin_surface(normalized(front), count);
}

size_t best_compromise(MatrixView front) {
    const Matrix unit = normalized(front);
    const auto shortfall = [&](Index row) {
        return std::accumulate(unit[row].begin(), unit[row].end(), 0.0);
    };
    return std::ranges::min(all_rows(front.rows), {}, shortfall);
}

}  // namespace beamfront
