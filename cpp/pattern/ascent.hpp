#pragma once

#include "pattern/cliffs.hpp"
#include "pattern/pattern.hpp"

namespace beamfront {

// Climbs one lobe of a pattern within a region, from values alone, so that edges and jumps do not
// stop it. The array must outlive this.
class Ascent {
public:
    // `tolerance` is the share of the power that it may leave ungained.
    Ascent(const Array& array, double highest_frequency, double tolerance);

    // The width of a lobe in sine space.
    [[nodiscard]] double lobe_width() const { return width_; }

    // The top uphill of the best of `starts`, with its power counted against the region's profile.
    // Empty if the region holds no direction near them.
    [[nodiscard]] std::optional<Lobe> climb(FunctionRef<double(Vec3)> power, const Region& region,
                                            Vec3 beam, std::span<const Vec3> starts) const;

private:
    // Two tangents that a step of `size` follows, each scaled to the lobes' width along it.
    [[nodiscard]] Tangents strides_at(Vec3 toward, double size, bool in_cut) const;

    const View& view_;
    double width_, tolerance_;
    bool flat_;
    std::vector<Cliff> cliffs_;
};

}  // namespace beamfront
