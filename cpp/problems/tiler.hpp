#pragma once

#include <optional>
#include <vector>

#include "runtime/function_ref.hpp"
#include "runtime/matrix.hpp"
#include "runtime/random.hpp"

namespace beamfront {

// Covers the sites of a grid with a given number of tiles. Each has one of some shapes.
class Tiler {
public:
    struct Cell {
        int row = 0, column = 0;
    };
    // Runs of cells along rows. They count from the tile's first cell, in the order of reading.
    struct Run {
        Cell first;
        int length = 1;
    };
    using TileShape = std::vector<Run>;
    // The tile of each site, numbered from 0.
    using Labels = std::vector<Index>;

    Tiler(std::vector<Cell> cells, std::vector<TileShape> shapes, size_t tiles);

    [[nodiscard]] size_t sites() const { return cells_.size(); }
    [[nodiscard]] size_t tiles() const { return tiles_; }
    [[nodiscard]] size_t shapes() const { return shapes_.size(); }
    // The sites in the order of reading.
    [[nodiscard]] std::span<const Index> order() const { return order_; }
    // Whether the sites are one unbroken row, and the shapes its runs of length 1, 2, and so on.
    [[nodiscard]] bool cuts_a_row() const { return cuts_a_row_; }

    // Backtracking in the order of reading. At each free site it first tries the wanted shape.
    // Nothing if there is no tiling, or none within so many trials.
    [[nodiscard]] std::optional<Labels> cover(FunctionRef<size_t(Index)> wanted,
                                              size_t trials) const;
    // The shape of each site's tile.
    [[nodiscard]] std::vector<Index> shapes_of(const Labels& labels) const;
    // Covers a few neighbouring tiles in another way, if it finds one, and lists their sites.
    void retile(Labels& labels, Stream& stream, std::vector<Index>& changed) const;

private:
    [[nodiscard]] Index site_at(int row, int column) const;
    // Calls visit(site) for each cell of a shape until it returns false, as a cell with no site
    // does.
    template <class Visit>
    bool all_cells(Index first, size_t shape, const Visit& visit) const;
    // `free` is in the order of reading, and the new tiles take these `names`.
    bool fill(Labels& labels, std::span<const Index> free, std::span<const Index> names,
              FunctionRef<size_t(Index)> wanted, size_t trials) const;

    std::vector<Cell> cells_;
    std::vector<TileShape> shapes_;
    std::vector<size_t> sizes_;
    size_t tiles_, smallest_ = 0, largest_ = 0;
    int rows_ = 0, columns_ = 0;
    std::vector<Index> site_at_, order_, rank_;
    bool cuts_a_row_ = false;
};

}  // namespace beamfront
