#pragma once

#include <memory>

#include "pattern/surface.hpp"

namespace beamfront {

// A pattern that is measured in one plane. Line and AngularCut search it in their own ways.
class Cut : public Pattern {
public:
    void mean_nodes(const Region& region, bool per_side, Nodes& nodes) override;

    // A region as stretches of u. The sidelobes start at the minima that end the main lobe.
    Sides sides_of(const Region& region);

protected:
    void start_cut(const Array& array, const Accuracy& accuracy) {
        start(array, accuracy);
        if (whole_) whole_->loaded = false;
    }
    [[nodiscard]] double along(Vec3 toward) const { return dot(toward, view().first); }
    // The same array in all directions, for what lies outside the cut.
    Surface& whole();

    std::span<const Lobe> plain_lobes(const Region& region, double share) final;
    virtual std::span<const Lobe> lobes_in_cut(const Region& region, double share) = 0;
    virtual Sides sidelobe_sides() = 0;

    double aperture_ = 0;

private:
    struct Whole {
        Array array;
        Surface surface;
        bool loaded = false;
    };
    std::unique_ptr<Whole> whole_;
    std::vector<Lobe> with_rim_;
};

}  // namespace beamfront
