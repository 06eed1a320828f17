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
    if (!placed.in_cut()) return whole().lobes(placed.region(), share);
    const std::span<const Lobe> found = lobes_in_cut(region, share);
    if (region.kind != Region::Kind::kSidelobes || region.field.u >= 1) return found;
    // The rim of a field of view may cut a lobe off below its crest.
    with_rim_.assign(found.begin(), found.end());
    const Sides sides = sides_of(region);
    for (const auto& [side, u] : {std::pair(sides[0], sides[0].from), {sides[1], sides[1].to}}) {
        if (!side.empty()) with_rim_.push_back({view().in_cut(u), power_at(view().in_cut(u))});
    }
    return with_rim_;
}

Sides Cut::sides_of(const Region& region) {
    if (region.kind != Region::Kind::kSidelobes) return place(region).sides();
    return PlacedRegion(region, view(), view().normal).within_field(sidelobe_sides());
}

void Cut::mean_nodes(const Region& region, bool per_side, Nodes& nodes) {
    cut_nodes(sides_of(region), view(), *array().element, aperture_, per_side, nodes);
}

}  // namespace beamfront
