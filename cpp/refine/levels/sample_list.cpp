#include "refine/levels/sample_list.hpp"

#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

// A band or a sector of fewer samples than this gets points of its own, since the lattice would
// miss its shape. Nulls need more.
constexpr double kLeastCells = 100, kLeastNullCells = 2000;

}  // namespace

double SampleList::combined(double weight, double other) const {
    switch (kind_) {
        case Norm::Kind::kHighest:
            return std::max(weight, other);
        case Norm::Kind::kLowest:
            return std::min(weight, other);
        case Norm::Kind::kSumOfFields:
            return square(std::sqrt(weight) + std::sqrt(other));
        case Norm::Kind::kHarmonicSum:
            return 1 / (1 / weight + 1 / other);
        default:
            return weight + other;
    }
}

void SampleList::add(Vec3 offset, double weight) {
    if (!(weight > 0)) return;
    const FieldOperator::Source& from = source();
    const View& view = from.sites.view;
    const Vec3 own = view.local(from.lattice.representative(offset));
    std::uint64_t cell = 0;
    for (const double part : {own.x, from.flat && view.is_cut() ? 0 : own.y, from.flat ? 0 : own.z})
        cell =
            cell * 0x9e3779b97f4a7c15 + static_cast<std::uint64_t>(std::llround(part / resolution));
    const auto [place, is_new] = known_.try_emplace(cell, offsets_.size());
    if (is_new) {
        offsets_.push_back(offset);
        weights_.push_back(weight);
    } else {
        if (weight > 1.01 * weights_[place->second]) offsets_[place->second] = offset;
        weights_[place->second] = combined(weights_[place->second], weight);
    }
}

void SampleList::weigh_lattice(Weight weight) {
    const Lattice& lattice = source().lattice;
    cell_weights_.resize(lattice.size());
    for (size_t cell = 0; cell < lattice.size(); ++cell) {
        if (cell % 4096 == 4095) poll();
        const Vec3 offset = lattice.offset(cell);
        if (lattice.representative(offset) != offset) continue;
        double total = weight(offset);
        for (const Mirror& mirror : lattice.mirrors) {
            const Vec3 image = lattice.image(mirror, offset);
            // On the border of a folded grid, a cell's image is a cell too.
            if (dot(offset - image, lattice.upward) > 1e-12) total = combined(total, weight(image));
        }
        cell_weights_[cell] = combined(cell_weights_[cell], total);
    }
    field_->work += 50 * real(lattice.size());
}

void SampleList::weigh_lattice(const ConditionWindow& window, const RegionMask& mask,
                               Weight weight) {
    const View& view = source().sites.view;
    weigh_lattice([&](Vec3 offset) {
        const Vec3 own = (1 / window.frequency) * view.local(offset + window.shift);
        const double v = view.is_cut() ? 0 : own.y, squared = Frame::height_squared(own.x, v);
        double total = 0;
        for (const double side : {1.0, -1.0}) {
            if (squared < 0 || (side < 0 && view.kind != View::Kind::kSphere)) break;
            const Vec3 toward = view.global({own.x, v, side * std::sqrt(squared)});
            if (mask.holds(toward)) total = combined(total, weight(toward));
        }
        return total;
    });
}

bool SampleList::is_wide(const ConditionWindow& window, const PlacedRegion& placed,
                         bool null) const {
    const bool bounded = placed.is_sector() || placed.region().kind == Region::Kind::kBand;
    return has_lattice() && placed.in_view() && kind_ == Norm::Kind::kHighest &&
           (!bounded || placed.sample_count(source().spacing / window.frequency) >=
                            (null ? kLeastNullCells : kLeastCells));
}

void SampleList::add_region(const ConditionWindow& window, const RegionMask& mask, bool null,
                            Weight weight) {
    const PlacedRegion& placed = mask.placed();
    const View& view = source().sites.view;
    const double step = source().spacing / window.frequency;
    const auto offer = [&](Vec3 toward) { add(window.offset(toward), weight(toward)); };
    const auto offer_if_held = [&](Vec3 toward) {
        if (mask.holds(toward)) offer(toward);
    };
    if (is_wide(window, placed, null)) {
        weigh_lattice(window, mask, weight);
        std::ranges::for_each(mask.edges(source().transform ? step / 2 : 0.8 * step), offer);
        const size_t around = view.is_cut() ? 0 : round_up(static_cast<size_t>(kTau / step), 8);
        for (size_t k = 0; k < around; ++k)
            offer_if_held(turned(view.first, view.second, kTau * real(k) / real(around)));
        return;
    }
    // A null or a shaped beam has more ripples than the aperture suggests.
    const double finest = std::min(
        step, FieldOperator::spacing_of(source().sites, view.is_cut() ? 8 : 5) / window.frequency);
    const std::vector<Vec3> samples = placed.samples(
        null || kind_ == Norm::Kind::kLowest ? finest : step, placed.in_cut() ? 7 : 4);
    field_->work += 100 * real(samples.size());
    if (placed.region().kind == Region::Kind::kSidelobes) {
        std::ranges::for_each(samples, offer_if_held);
        std::ranges::for_each(mask.edges(step), offer);
    } else {
        std::ranges::for_each(samples, offer);
    }
}

// Whether the cells all around a point weigh at least as much, so that it is no edge.
bool SampleList::is_covered(Vec3 offset, double weight) const {
    const Lattice& lattice = source().lattice;
    const Vec3 own = lattice.frame.local(lattice.representative(offset) - lattice.centre);
    const bool line = lattice.v.samples == 1;
    const double i = std::floor(lattice.u.sample_of(own.x)),
                 j = line ? 0 : std::floor(lattice.v.sample_of(own.y));
    if (i < 0 || j < 0 || i + 1 >= real(lattice.u.samples) ||
        (!line && j + 1 >= real(lattice.v.samples)))
        return false;
    const size_t first = static_cast<size_t>(i) * lattice.v.samples + static_cast<size_t>(j),
                 along = line ? 0 : 1;
    return std::min({cell_weights_[first], cell_weights_[first + along],
                     cell_weights_[first + lattice.v.samples],
                     cell_weights_[first + lattice.v.samples + along]}) > 1.02 * weight;
}

Norm SampleList::finish(const Element& element, bool exact) const {
    const Lattice& lattice = source().lattice;
    Block* grid = source().grid;
    std::vector<Vec3> offsets;
    std::vector<double> weights;
    // Strips of three rows, so that neighbours in the list belong to one lobe.
    const size_t rows = lattice.v.samples;
    for (size_t strip = 0; grid == nullptr && strip < rows && !cell_weights_.empty(); strip += 3) {
        for (size_t first = 0; first < lattice.size(); first += rows) {
            for (size_t cell = first + strip; cell < first + std::min(strip + 3, rows); ++cell) {
                if (cell_weights_[cell] == 0) continue;
                offsets.push_back(lattice.offset(cell));
                weights.push_back(cell_weights_[cell]);
            }
        }
    }
    for (size_t k = 0; k < offsets_.size(); ++k) {
        if (!cell_weights_.empty() && is_covered(offsets_[k], weights_[k])) continue;
        offsets.push_back(offsets_[k]);
        weights.push_back(weights_[k]);
    }
    return {*field_, kind_, field_->add_points(source_, std::move(offsets), element, exact),
            weights, grid,  cell_weights_};
}

}  // namespace beamfront
