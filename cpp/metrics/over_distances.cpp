// The worst case over the distances at which an array is focused.

#include "fields/numerics.hpp"
#include "metrics/worst_case.hpp"
#include "pattern/workspace.hpp"

namespace beamfront {
namespace {

// Even steps in one over the distance, as that is what bends the wave fronts. Between two steps no
// element's phase changes by more than an eighth of a turn against another's.
std::vector<double> nearnesses(const Array& array, const Conditions& conditions, bool exhaustive) {
    const double near = 1 / conditions.distances.front(), far = 1 / conditions.distances.back();
    double reach = 0;
    for (const Vec3 position : array.positions) reach = std::max(reach, length(position));
    const double turns = (near - far) * square(reach) * conditions.band.high / 2;
    const auto steps =
        static_cast<size_t>(exhaustive ? std::clamp(std::ceil(8 * turns), 2.0, 64.0) : 2);
    std::vector<double> all;
    for (size_t k = 0; k <= steps; ++k) all.push_back(std::lerp(near, far, real(k) / real(steps)));
    return all;
}

}  // namespace

std::vector<WorstCase::Found> WorstCase::over_distances(const Array& array,
                                                        const Accuracy& accuracy) const {
    constexpr size_t kClimbs = 6, kRounds = 3;
    std::vector<Found> all, starts;
    const auto badness = [&](const Found& found) { return sign_ * found.value; };
    const auto survey = [&](Conditions own, double distance) {
        own.distances.clear();
        std::vector<Found> found = WorstCase(plain_, std::move(own), sign_)
                                       .worst_first(conditions_.focused(array, distance), accuracy);
        for (Found& each : found) each.at.distance = distance;
        all.insert(all.end(), found.begin(), found.end());
        starts.insert(starts.end(), found.begin(),
                      found.begin() + std::min<std::ptrdiff_t>(std::ssize(found), 2));
    };
    if (conditions_.depth != Conditions::Depth::kRange) {
        for (size_t k = 0; k < conditions_.distances.size(); ++k) {
            Conditions own = conditions_;
            if (own.depth == Conditions::Depth::kOfEachBeam) own.beams = {conditions_.beams[k]};
            survey(std::move(own), conditions_.distances[k]);
        }
        std::ranges::stable_sort(all, std::greater{}, badness);
        return all;
    }

    const std::vector<double> steps = nearnesses(array, conditions_, accuracy.exhaustive);
    for (const double nearness : steps) survey(conditions_, 1 / nearness);
    std::ranges::stable_sort(all, std::greater{}, badness);
    // The worst beams climb along the distance, and all beams are searched again where they end.
    for (size_t round = 0; accuracy.exhaustive && round < kRounds; ++round) {
        std::ranges::stable_sort(starts, std::greater{}, badness);
        starts.resize(std::min(starts.size(), kClimbs));
        const double step = steps[0] - steps[1];
        Maximum best{0, badness(all[0]) + 1e-3};
        for (const Found& start : std::exchange(starts, {})) {
            const auto value = [&](double nearness) {
                Condition at = start.at;
                at.distance = 1 / nearness;
                Array changed;
                conditions_.apply(array, at, changed);
                return sign_ * plain_->value(PatternWorkspace().load(changed, {5, 1e-7, false}));
            };
            const double own = 1 / start.at.distance;
            const Maximum top =
                maximize(value, std::max(own - step, steps.back()), {own, value(own)},
                         std::min(own + step, steps.front()), step / 30);
            if (top.value > best.value && top.at != own) best = top;
        }
        if (best.at == 0) break;
        survey(conditions_, 1 / best.at);
        std::ranges::stable_sort(all, std::greater{}, badness);
    }
    return all;
}

}  // namespace beamfront
