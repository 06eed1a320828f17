#pragma once

#include "problems/switched_space.hpp"
#include "problems/tiler.hpp"

namespace beamfront {

// Fixed sites in subarrays that are searched, each with one weight. The decision vector holds runs
// with an entry for each site: the shape, as a share of the list of shapes; and then any amplitude,
// phase in turns, or state as a share of the list of states. A tile has those of its first site.
//
// Where a wanted shape does not fit, the next that does stands in. A vector that leads to no tiling
// in that way stands for a known one.
class TiledSpace final : public MovingSpace {
public:
    struct Settings {
        // 0 for a site that has failed, and otherwise 1.
        std::vector<Complex> weights;
        // Whether each site has a phase shifter of its own.
        bool shifters = false;
        // What the weights may do. With `states`, it is what continuous ones that stand in may do.
        std::optional<Span> amplitude;
        bool phases = false;
        std::vector<Complex> states;
    };

    // `known` is any tiling.
    TiledSpace(std::vector<Vec3> sites, Tiler tiler, Tiler::Labels known, Settings settings,
               const Mounting& mounting);

    void sample(Stream& stream, Row x) const override;
    void canonicalize(Row x) const override;
    void decode(ConstRow x, Array& array) const override;
    [[nodiscard]] std::vector<std::vector<double>> plain_designs() const override;
    [[nodiscard]] std::unique_ptr<Coordinates> coordinates(Span extent) const override;
    [[nodiscard]] std::optional<Feed::Freedom> tile_freedom() const override;

    // Tiles are numbered in the order of their first sites.
    [[nodiscard]] Tiler::Labels labels_of(ConstRow x) const;
    // The vector of a tiling and the gain of each tile, on top of plain steering.
    void encode(const Tiler::Labels& labels, std::span<const Complex> gains, Row x) const;
    // The space of the states on the tiling of `x`. Null unless the weights have states.
    [[nodiscard]] std::shared_ptr<SwitchedSpace> stepped(ConstRow x) const;
    // Gives `x` the states of a vector of that space.
    void set_states(ConstRow own, Row x) const;

private:
    class Regrouping;

    void offsets_of(const Tiler::Labels& labels, std::vector<Vec3>& offsets) const;
    // The first site of each tile.
    [[nodiscard]] std::vector<Index> firsts_of(const Tiler::Labels& labels) const;
    [[nodiscard]] Complex gain_at(ConstRow x, size_t site) const;

    Tiler tiler_;
    Tiler::Labels known_;
    Settings settings_;
    Mounting mounting_;
};

}  // namespace beamfront
