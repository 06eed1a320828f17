#include "metrics/analysis.hpp"

#include <stdexcept>

#include "fields/numerics.hpp"
#include "metrics/metric.hpp"
#include "pattern/extremes.hpp"
#include "pattern/focal_spot.hpp"
#include "pattern/workspace.hpp"

namespace beamfront {

namespace {

// The lobes within 3 dB of the peak, without the peak's own, and the power of
// the highest below them.
struct Beams {
    std::vector<Lobe> others;
    double beyond = 0;
};

Beams beams_of(Pattern& pattern) {
    const double aperture = finest_aperture(pattern.array()), top = pattern.peak().power;
    const std::span<const Lobe> found = pattern.lobes({}, 0);
    Beams beams;
    for (const Lobe& lobe : found) {
        const auto is_same = [&](const Lobe& other) {
            return length(other.direction - lobe.direction) * aperture < 0.3;
        };
        if (lobe.power < top / 2)
            beams.beyond = std::max(beams.beyond, lobe.power);
        else if (std::ranges::none_of(beams.others, is_same))
            beams.others.push_back(lobe);
    }
    return beams;
}

// The dip between the peak and a lobe beside it: its level in dB, and the field's change per
// degree.
struct Dip {
    double depth = 0, slope = 0;
};

std::optional<Dip> dip_toward(Pattern& pattern, const Lobe& twin) {
    const Lobe peak = pattern.peak();
    const double apart = angle_between(peak.direction, twin.direction);
    if (apart < 1e-9 || apart * finest_aperture(pattern.array()) > 5 || apart > kPi / 2)
        return std::nullopt;
    const Vec3 tangent = unit(across(twin.direction, peak.direction));
    const auto depth = [&](double angle) {
        return -pattern.power_at(turned(peak.direction, tangent, angle));
    };
    const Maximum null =
        maximize(depth, 0.2 * apart, {apart / 2, depth(apart / 2)}, 0.8 * apart, 1e-11);
    const double step = 1e-3 * apart,
                 rise = (2 * null.value - depth(null.at - step) - depth(null.at + step)) / 2;
    return Dip{decibels(-null.value / peak.power),
               std::sqrt(std::max(rise, 0.0) / peak.power) / degrees(step)};
}

// Under conditions the twin of a difference beam may fall by more than 3 dB, or below a grating
// lobe. It is the highest lobe beside the peak.
Dip dip_beside_peak(Pattern& pattern) {
    const std::span<const Lobe> found = pattern.lobes({}, 0.01);
    std::vector<Lobe> lobes(found.begin(), found.end());
    std::ranges::stable_sort(lobes, std::greater{}, &Lobe::power);
    for (const Lobe& lobe : lobes) {
        if (const std::optional<Dip> dip = dip_toward(pattern, lobe)) return *dip;
    }
    return {};
}

void count_beams(Pattern& pattern, Analysis& figures) {
    constexpr double kLeastNullDb = -20;
    // The lobes of a large grid are too many to list, and its high ones are grating lobes.
    if (finest_aperture(pattern.array()) > (pattern.array().view.is_cut() ? 2000 : 50)) return;
    const Beams beams = beams_of(pattern);
    if (beams.others.empty()) return;
    figures.beams = beams.others.size() + 1;
    figures.beyond_beams = decibels(beams.beyond / pattern.peak().power);
    // A difference beam is two neighbouring beams of about one height, with a deep null between.
    const std::optional<Dip> dip =
        beams.others.size() == 1 ? dip_toward(pattern, beams.others[0]) : std::nullopt;
    if (!dip || dip->depth > kLeastNullDb) return;
    figures.null_depth = dip->depth;
    figures.slope = dip->slope;
}

double front_to_back(Pattern& pattern) {
    // A beam on the edge of the view would be its own back lobe.
    const bool on_edge = std::abs(dot(pattern.peak().direction, pattern.array().view.normal)) < 0.1;
    return -decibels((on_edge ? pattern.rear_peak() : pattern.back_peak()) / pattern.peak().power);
}

// A figure of an analysis that is no metric of its own, so that its worst case can be taken.
class AnalysisFigure final : public Metric {
public:
    enum class Kind : std::uint8_t {
        kFrontToBack,
        kBeams,
        kBeyondBeams,
        kNullDepth,
        kSlope,
        kSpot,
        kCrossSpot,
        kDepth
    };
    explicit AnalysisFigure(Kind kind) : kind_(kind) {}

    [[nodiscard]] double value(Pattern& pattern) const override {
        if (!pattern.radiates()) return 0;
        if (kind_ == Kind::kFrontToBack) return front_to_back(pattern);
        if (kind_ == Kind::kDepth)
            return depth_of_focus(pattern).value_or(1e30) / pattern.array().frequency;
        if (kind_ >= Kind::kSpot)
            return std::min(spot_width(pattern, kind_ == Kind::kCrossSpot), 1e30) /
                   pattern.array().frequency;
        // In a cut, a quicker search lists only one of two beams that are mirror images.
        PatternWorkspace patterns;
        const bool may_fold = pattern.array().view.is_cut() && !pattern.accuracy().exhaustive;
        return of_beams(may_fold ? patterns.load(pattern.array(), kReport) : pattern);
    }

private:
    [[nodiscard]] double of_beams(Pattern& pattern) const {
        if (kind_ == Kind::kBeams) return real(beams_of(pattern).others.size() + 1);
        if (kind_ == Kind::kBeyondBeams)
            return decibels(beams_of(pattern).beyond / pattern.peak().power);
        const Dip dip = dip_beside_peak(pattern);
        return kind_ == Kind::kNullDepth ? dip.depth : dip.slope;
    }

    Kind kind_;
};

}  // namespace

Analysis analyze(const Array& array) {
    PatternWorkspace patterns;
    Pattern& pattern = patterns.load(array, kReport);
    if (!pattern.radiates())
        throw std::invalid_argument("the elements cancel in every direction of the view");
    const auto value = [&](const char* name) { return make_metric(name)->value(pattern); };
    Analysis figures;
    std::tie(figures.peak_theta, figures.peak_phi) = array.view.angles_of(pattern.peak().direction);
    figures.aperture = value("aperture");
    figures.sidelobe = value("peak-sidelobe");
    figures.taper_efficiency = value("taper-efficiency");
    figures.amplitude_range = value("amplitude-range");
    figures.width = degrees(pattern.half_power(false).width);
    if (!array.view.is_cut()) figures.cross_width = degrees(pattern.half_power(true).width);
    if (figures.sidelobe > -3.02) count_beams(pattern, figures);
    if (array.surface() != nullptr) {
        figures.spot_width = spot_width(pattern, false);
        if (!array.view.is_cut()) figures.cross_spot_width = spot_width(pattern, true);
        figures.depth_of_focus = depth_of_focus(pattern);
        return figures;
    }
    figures.directivity = value("directivity");
    if (!array.element->isotropic()) figures.front_to_back = front_to_back(pattern);
    return figures;
}

SharedMetric make_analysis(const MetricOptions& options) {
    return std::make_shared<AnalysisFigure>(
        static_cast<AnalysisFigure::Kind>(static_cast<int>(options.number("figure"))));
}

}  // namespace beamfront
