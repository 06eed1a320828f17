#include "pattern/wide_factor.hpp"

namespace beamfront {

WideFactor::WideFactor(const Array& array, const Conditions& conditions, const Windows& windows,
                       const Accuracy& accuracy, const Region& region)
    : windows_(windows), scale_(windows.extent(region).farthest()) {
    static const Element kIsotropic;
    conditions.apply(array, {0, 0, scale_}, array_);
    array_.steer = {};
    array_.aim = array_.view.normal;
    array_.element = &kIsotropic;
    pattern_ = &patterns_.load(array_, accuracy);
}

Vec3 WideFactor::offset_of(const Lobe& lobe) const {
    const Vec3 own = array_.view.local(lobe.direction);
    return {scale_ * own.x, array_.view.is_cut() ? 0 : scale_ * own.y, 0};
}

std::span<const Lobe> WideFactor::lobes(const Region& region, double share) {
    Region own{region.follows_beam() ? Region::Kind::kBeyondSine : region.kind,
               windows_.inner_radius(region) / scale_};
    if (!region.field.round) own.field = windows_.extent(region).scaled(1 / scale_);
    return pattern_->lobes(own, share);
}

std::vector<Lobe> WideFactor::all_lobes(double share) {
    std::vector<Lobe> all =
        with_mirror_images(*pattern_, lobes({Region::Kind::kEverywhere}, share));
    for (Lobe& lobe : all) lobe.direction = offset_of(lobe) + kZ;
    std::ranges::stable_sort(all, std::greater{}, &Lobe::power);
    return all;
}

std::vector<Lobe> with_mirror_images(Pattern& pattern, std::span<const Lobe> lobes) {
    std::vector<Lobe> all(lobes.begin(), lobes.end());
    const View& view = pattern.array().view;
    const auto is_negative = [&](const Lobe& lobe) { return dot(lobe.direction, view.first) < 0; };
    if (!view.is_cut() || std::ranges::any_of(all, is_negative)) return all;
    for (size_t k = 0, count = all.size(); k < count; ++k) {
        const double u = dot(all[k].direction, view.first), power = all[k].power;
        const Vec3 image = view.in_cut(-u);
        if (u > 0 && std::abs(pattern.power_at(image) - power) <= 0.01 * power)
            all.push_back({image, power});
    }
    return all;
}

}  // namespace beamfront
