#include "pattern/cut.hpp"

namespace beamfront {

Surface& Cut::whole() {
    if (!whole_) whole_ = std::make_unique<Whole>();
    if (!whole_->loaded) {
        whole_->array = array();
        whole_->array.view.kind = View::Kind::kSphere;
        whole_->surface.load(whole_->array, accuracy());
        whole_->loaded = true;
    }
    return whole_->surface;
}

std::span<const Lobe> Cut::plain_lobes(const Region& region, double share) {
    const PlacedRegion placed(region, view(), view().normal);
    return placed.in_cut() ? lobes_in_cut(region, share) : whole().lobes(placed.region(), share);
}

Sides Cut::sides_of(const Region& region) {
    return region.kind == Region::Kind::kSidelobes ? sidelobe_sides() : place(region).sides();
}

void Cut::mean_nodes(const Region& region, bool per_side, Nodes& nodes) {
    cut_nodes(sides_of(region), view(), *array().element, aperture_, per_side, nodes);
}

}  // namespace beamfront
