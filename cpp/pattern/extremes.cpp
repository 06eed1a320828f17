#include "pattern/extremes.hpp"

#include "fields/numerics.hpp"
#include "pattern/cliffs.hpp"
#include "pattern/sphere_mean.hpp"
#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

using Chart = FunctionRef<std::optional<Vec3>(double, double)>;

// Samples the unit square, and climbs from each sample that no neighbour passes.
class ChartSearch {
public:
    ChartSearch(Pattern& pattern, const PlacedRegion* placed, double sign, double share)
        : pattern_(pattern), placed_(placed), sign_(sign), share_(share) {}

    void run(Chart chart, std::array<double, 2> arcs, std::vector<Lobe>& found) {
        sample(chart, arcs);
        const double top = std::ranges::max(scores_);
        const double floor = sign_ > 0    ? 0.5 * share_ * top
                             : share_ > 0 ? 4 * top / share_
                                          : -kInfinity;
        for (size_t k = 0; k < scores_.size(); ++k) {
            // A dip may hide a null between two samples, so every one is followed.
            if ((scores_[k] >= floor || sign_ < 0) && is_top(k)) found.push_back(climb(chart, k));
        }
    }

private:
    void sample(Chart chart, std::array<double, 2> arcs) {
        const double aperture = finest_aperture(pattern_.array());
        const bool line = arcs[1] == 0, thorough = pattern_.accuracy().exhaustive;
        const double density = line       ? std::max(pattern_.accuracy().density, 10.0)
                               : thorough ? std::clamp(100 / aperture, 4.0, 10.0)
                                          : 4;
        const Profile* profile = placed_ == nullptr ? nullptr : placed_->region().profile.get();
        const double knots = profile == nullptr ? 0 : real(profile->angles.size());
        const double down = 7 + std::max(arcs[0] * aperture * density, 3 * knots),
                     along = line ? 1 : 17 + arcs[1] * aperture * density;
        check_work(down * along * std::max(1.0, 1500 / real(pattern_.array().size())),
                   std::min<size_t>(pattern_.array().size(), 1500), aperture);
        rows_ = static_cast<size_t>(down);
        columns_ = static_cast<size_t>(along);
        steps_ = {1 / real(rows_ - 1), line ? 0 : 1 / real(columns_ - 1)};
        std::vector<Vec3> directions;
        std::vector<size_t> cells;
        for (size_t k = 0; k < rows_ * columns_; ++k) {
            const auto [a, b] = place_of(k);
            if (const std::optional<Vec3> toward = chart(a, b)) {
                directions.push_back(*toward);
                cells.push_back(k);
            }
        }
        std::vector<double> powers(directions.size());
        pattern_.powers_at(directions, powers);
        scores_.assign(rows_ * columns_, -kInfinity);
        for (size_t k = 0; k < cells.size(); ++k)
            scores_[cells[k]] = scored(directions[k], powers[k]);
    }

    [[nodiscard]] std::array<double, 2> place_of(size_t k) const {
        const size_t row = k / columns_;
        return {std::min(real(row) * steps_[0], 1.0),
                std::min(real(k % columns_) * steps_[1], 1.0)};
    }
    [[nodiscard]] double scored(Vec3 toward, double power) const {
        return sign_ * power * (placed_ == nullptr ? 1 : placed_->emphasis(toward));
    }

    // Of equal neighbours, the first counts.
    [[nodiscard]] bool is_top(size_t k) const {
        const size_t row = k / columns_, column = k % columns_;
        for (size_t i = std::max<size_t>(row, 1) - 1; i < std::min(row + 2, rows_); ++i) {
            for (size_t j = std::max<size_t>(column, 1) - 1; j < std::min(column + 2, columns_);
                 ++j) {
                const size_t other = i * columns_ + j;
                if (other < k ? scores_[other] >= scores_[k] : scores_[other] > scores_[k])
                    return false;
            }
        }
        return std::isfinite(scores_[k]);
    }

    Lobe climb(Chart chart, size_t k) {
        poll();
        const auto score = [&](std::array<double, 2> at) {
            const std::optional<Vec3> toward = chart(at[0], at[1]);
            return toward ? scored(*toward, pattern_.power_at(*toward)) : -1e300;
        };
        const double tolerance = std::clamp(std::sqrt(pattern_.accuracy().tolerance), 1e-6, 0.03);
        std::array<double, 2> at = place_of(k);
        double best = score(at);
        for (int sweep = 0; sweep < (columns_ == 1 ? 1 : 12); ++sweep) {
            const double before = best;
            const std::array<double, 2> start = at;
            for (size_t axis = 0; axis < (columns_ == 1 ? 1U : 2U); ++axis) {
                const auto along = [&](double value) {
                    std::array<double, 2> moved = at;
                    moved[axis] = value;
                    return score(moved);
                };
                const double step = steps_[axis], here = at[axis];
                const Maximum top = maximize(along, std::max(0.0, here - step), {here, best},
                                             std::min(1.0, here + step), step * tolerance);
                at[axis] = top.at;
                best = top.value;
            }
            if (best - before <= std::max(square(tolerance), 1e-7) * std::abs(best)) break;
            if (sweep == 0) continue;
            // Two sweeps end on the crest of a slanted ridge, so it runs on through both.
            const auto onward = [&](double share) {
                return std::array{std::clamp(std::lerp(start[0], at[0], share), 0.0, 1.0),
                                  std::clamp(std::lerp(start[1], at[1], share), 0.0, 1.0)};
            };
            const Maximum top =
                maximize([&](double share) { return score(onward(share)); }, 0, {1, best}, 8, 0.05);
            at = onward(top.at);
            best = top.value;
        }
        return {chart(at[0], at[1]).value_or(kZ), sign_ * best};
    }

    Pattern& pattern_;
    const PlacedRegion* placed_;
    double sign_, share_;
    size_t rows_ = 0, columns_ = 0;
    std::array<double, 2> steps_{};
    std::vector<double> scores_;
};

// The circles on which the pattern in a region may end aslant of its chart: the horizon, and the
// cliffs of the elements. A search does without the many cliffs of a curved array.
std::vector<Circle> rims_of(const Pattern& pattern, const PlacedRegion& placed) {
    const View& view = pattern.array().view;
    const Element& element = *pattern.array().element;
    const bool has_horizon =
        !placed.is_sector() &&
        (view.kind == View::Kind::kFront || placed.region().kind == Region::Kind::kWithinSine);
    std::vector<Circle> rims;
    if (has_horizon) rims.push_back({{}, view.first, view.second});
    if (element.varies() && !pattern.accuracy().exhaustive) return rims;
    for (const Cliff& cliff : cliffs_of(element)) {
        if (has_horizon && length(view.normal - cliff.axis) < 1e-9 && cliff.angle >= kPi / 2)
            continue;
        rims.push_back(cliff.beside(-1));
        if (element.varies()) rims.push_back(cliff.beside(1));
    }
    return rims;
}

}  // namespace

double finest_aperture(const Array& array) {
    const Vec3 centre = centre_of(array.positions);
    double reach = 0.5;
    for (const Vec3& position : array.positions) reach = std::max(reach, length(position - centre));
    return 2 * reach + array.detail_wl();
}

std::vector<Lobe> extremes(Pattern& pattern, const Region& region, double sign, double share) {
    const PlacedRegion placed = pattern.place(region);
    const View& view = pattern.array().view;
    ChartSearch search(pattern, &placed, sign, share);
    std::vector<Lobe> found;
    if (!placed.in_cut()) {
        search.run([&](double a, double b) { return placed.charted(a, b); }, placed.arcs(), found);
        for (const Circle& rim : rims_of(pattern, placed)) {
            search.run(
                [&](double a, double /*b*/) {
                    const Vec3 toward = rim.at(kTau * a);
                    const bool inside =
                        placed.contains(toward) && (placed.is_sector() || view.shows(toward));
                    return inside ? std::optional(toward) : std::nullopt;
                },
                {kTau * length(rim.start), 0}, found);
        }
        return found;
    }
    for (const Interval& side : placed.sides()) {
        if (side.empty()) continue;
        const double from = std::asin(std::max(side.from, -1.0)),
                     to = std::asin(std::min(side.to, 1.0));
        search.run(
            [&](double a, double /*b*/) {
                return std::optional(turned(view.normal, view.first, std::lerp(from, to, a)));
            },
            {to - from, 0}, found);
    }
    return found;
}

std::array<Lobe, 2> twin_lobes(Pattern& pattern, bool across) {
    const Array& array = pattern.array();
    const double aperture = finest_aperture(array), reach = std::min(3 / aperture, kPi / 2);
    const Vec3 aim = array.aim.value_or(array.view.normal);
    const Tangents planes = beam_planes(array, aim, aperture);
    std::array<Lobe, 2> twins{};
    for (size_t side = 0; side < 2; ++side) {
        const Vec3 tangent = (side == 0 ? -1 : 1) * (across ? planes.phi : planes.theta);
        std::vector<Lobe> found;
        ChartSearch(pattern, nullptr, 1, 1)
            .run(
                [&](double a, double /*b*/) {
                    const Vec3 toward = turned(aim, tangent, a * reach);
                    return a == 0 || array.view.shows(toward) ? std::optional(toward)
                                                              : std::nullopt;
                },
                {reach, 0}, found);
        twins[side] = std::ranges::max(found, {}, &Lobe::power);
    }
    return twins;
}

}  // namespace beamfront
