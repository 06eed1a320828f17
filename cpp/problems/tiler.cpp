#include "problems/tiler.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "pareto/order.hpp"

namespace beamfront {
namespace {

constexpr Index kNoTile = std::numeric_limits<Index>::max();
// Shapes that fit together in few ways need larger patches before there is another way.
constexpr size_t kPatchTries = 40, kMostInPatch = 8;

}  // namespace

Tiler::Tiler(std::vector<Cell> cells, std::vector<TileShape> shapes, size_t tiles)
    : cells_(std::move(cells)), shapes_(std::move(shapes)), tiles_(tiles), rank_(cells_.size()) {
    for (const Cell& cell : cells_) {
        rows_ = std::max(rows_, cell.row + 1);
        columns_ = std::max(columns_, cell.column + 1);
    }
    site_at_.assign(static_cast<size_t>(rows_) * static_cast<size_t>(columns_), kNoTile);
    for (Index site = 0; site < sites(); ++site)
        site_at_[static_cast<size_t>(cells_[site].row) * static_cast<size_t>(columns_) +
                 static_cast<size_t>(cells_[site].column)] = site;
    for (const Index site : site_at_) {
        if (site == kNoTile) continue;
        rank_[site] = static_cast<Index>(order_.size());
        order_.push_back(site);
    }
    cuts_a_row_ = rows_ == 1 && site_at_.size() == sites();
    for (const TileShape& shape : shapes_) {
        size_t& size = sizes_.emplace_back();
        for (const Run& run : shape) size += static_cast<size_t>(run.length);
        cuts_a_row_ = cuts_a_row_ && shape.size() == 1 && size == sizes_.size();
    }
    smallest_ = std::ranges::min(sizes_);
    largest_ = std::ranges::max(sizes_);
}

Index Tiler::site_at(int row, int column) const {
    if (row < 0 || row >= rows_ || column < 0 || column >= columns_) return kNoTile;
    return site_at_[static_cast<size_t>(row) * static_cast<size_t>(columns_) +
                    static_cast<size_t>(column)];
}

template <class Visit>
bool Tiler::all_cells(Index first, size_t shape, const Visit& visit) const {
    for (const Run& run : shapes_[shape]) {
        for (int k = 0; k < run.length; ++k) {
            const Index site = site_at(cells_[first].row + run.first.row,
                                       cells_[first].column + run.first.column + k);
            if (site == kNoTile || !visit(site)) return false;
        }
    }
    return true;
}

bool Tiler::fill(Labels& labels, std::span<const Index> free, std::span<const Index> names,
                 FunctionRef<size_t(Index)> wanted, size_t trials) const {
    // A tile that is placed, or being sought: its first site in `free`, and the shapes tried there.
    struct Step {
        size_t place, first_shape, tried;
    };
    thread_local std::vector<Step> steps;
    steps.assign(1, {0, wanted(free[0]), 0});
    const auto mark = [&](const Step& step, Index name) {
        const size_t shape = (step.first_shape + step.tried) % shapes();
        all_cells(free[step.place], shape, [&](Index site) {
            labels[site] = name;
            return true;
        });
        return sizes_[shape];
    };
    for (size_t left = free.size(); trials-- > 0;) {
        Step& step = steps.back();
        if (step.tried == shapes()) {
            steps.pop_back();
            if (steps.empty()) return false;
            left += mark(steps.back(), kNoTile);
            ++steps.back().tried;
            continue;
        }
        const size_t shape = (step.first_shape + step.tried) % shapes(),
                     later = names.size() - steps.size();
        if (sizes_[shape] + later * smallest_ > left || sizes_[shape] + later * largest_ < left ||
            !all_cells(
                free[step.place], shape, [&](Index site) { return labels[site] == kNoTile; })) {
            ++step.tried;
            continue;
        }
        left -= mark(step, names[steps.size() - 1]);
        if (later == 0) return true;
        size_t next = step.place + 1;
        while (labels[free[next]] != kNoTile) ++next;
        steps.push_back({next, wanted(free[next]), 0});
    }
    return false;
}

std::optional<Tiler::Labels> Tiler::cover(FunctionRef<size_t(Index)> wanted, size_t trials) const {
    Labels labels(sites(), kNoTile);
    if (!fill(labels, order_, all_rows(tiles_), wanted, trials)) return std::nullopt;
    return labels;
}

std::vector<Index> Tiler::shapes_of(const Labels& labels) const {
    std::vector<size_t> counts(tiles_);
    for (const Index tile : labels) ++counts[tile];
    std::vector<Index> of_tile(tiles_, kNoTile), of_site(sites());
    for (const Index site : order_) {
        const Index tile = labels[site];
        for (Index shape = 0; of_tile[tile] == kNoTile && shape < shapes(); ++shape) {
            if (sizes_[shape] == counts[tile] &&
                all_cells(site, shape, [&](Index other) { return labels[other] == tile; }))
                of_tile[tile] = shape;
        }
        of_site[site] = of_tile[tile];
    }
    return of_site;
}

void Tiler::retile(Labels& labels, Stream& stream, std::vector<Index>& changed) const {
    thread_local std::vector<Index> names, before;
    const auto take = [&](Index first) {
        // No cell of a tile is more steps from another than this.
        const auto reach = static_cast<int>(largest_) - 1;
        names.push_back(labels[first]);
        for (int row = -reach; row <= reach; ++row) {
            for (int column = std::abs(row) - reach; column <= reach - std::abs(row); ++column) {
                const Index site = site_at(cells_[first].row + row, cells_[first].column + column);
                if (site != kNoTile && labels[site] == names.back()) changed.push_back(site);
            }
        }
    };
    for (size_t tries = 0; tries < kPatchTries; ++tries) {
        names.clear();
        changed.clear();
        take(static_cast<Index>(stream.below(sites())));
        const size_t wanted = 2 + stream.below(2 + tries * (kMostInPatch - 2) / kPatchTries);
        for (size_t step = 0; step < 6 * kMostInPatch && names.size() < wanted; ++step) {
            const Cell from = cells_[changed[stream.below(changed.size())]],
                       way =
                           std::array<Cell, 4>{{{0, 1}, {1, 0}, {0, -1}, {-1, 0}}}[stream.below(4)];
            const Index next = site_at(from.row + way.row, from.column + way.column);
            if (next != kNoTile && std::ranges::find(names, labels[next]) == names.end())
                take(next);
        }
        std::ranges::sort(changed, {}, [&](Index site) { return rank_[site]; });
        // Named in the order of their first sites, the same tiles get the same names again.
        before.clear();
        names.clear();
        for (const Index site : changed) {
            before.push_back(std::exchange(labels[site], kNoTile));
            if (std::ranges::find(names, before.back()) == names.end())
                names.push_back(before.back());
        }
        if (fill(
                labels, changed, names, [&](Index) { return stream.below(shapes()); },
                20 * changed.size() * shapes()) &&
            !std::ranges::equal(changed, before, {}, [&](Index site) { return labels[site]; }))
            return;
        for (size_t k = 0; k < changed.size(); ++k) labels[changed[k]] = before[k];
    }
    changed.clear();
}

}  // namespace beamfront
