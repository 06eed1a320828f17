#pragma once

#include "pattern/windows.hpp"
#include "pattern/workspace.hpp"

namespace beamfront {

// A flat array's factor over all windows at once: the pattern of a larger, isotropic array.
class WideFactor {
public:
    // It holds all that the windows see of this region.
    WideFactor(const Array& array, const Conditions& conditions, const Windows& windows,
               const Accuracy& accuracy, const Region& region = {});

    [[nodiscard]] Vec3 offset_of(const Lobe& lobe) const;
    const Lobe& peak() { return pattern_->peak(); }
    // As in Pattern::lobes. One that follows the beam starts where its nearest window does.
    std::span<const Lobe> lobes(const Region& region, double share);
    // Those of the whole factor with offsets for directions, the highest first.
    std::vector<Lobe> all_lobes(double share);

private:
    const Windows& windows_;
    double scale_;
    Array array_;
    PatternWorkspace patterns_;
    Pattern* pattern_ = nullptr;
};

// In a cut, a search lists only one of two lobes that are mirror images. This adds the other.
std::vector<Lobe> with_mirror_images(Pattern& pattern, std::span<const Lobe> lobes);

}  // namespace beamfront
