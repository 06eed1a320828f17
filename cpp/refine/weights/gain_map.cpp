#include "refine/weights/gain_map.hpp"

#include <map>

#include "pareto/order.hpp"

namespace beamfront {
namespace {

using Mirror = std::array<Vec3, 2>;

Vec3 mirrored(const Frame& axes, const Mirror& mirror, Vec3 a) {
    const Vec3 own = axes.local(a);
    return axes.global(own.x * mirror[0] + own.y * mirror[1] + own.z * kZ);
}

bool keeps_terms(const Array& sites, const Mirror& mirror, const Terms& terms) {
    const View& view = sites.view;
    const auto keeps_region = [&](const Region& region) {
        const PlacedRegion placed(region, view, sites.aim.value_or(view.normal));
        return std::ranges::all_of(placed.samples(0.09, 5), [&](Vec3 toward) {
            const Vec3 image = mirrored(view, mirror, toward);
            return placed.contains(image, 1e-7) &&
                   std::abs(placed.emphasis(image) - placed.emphasis(toward)) <=
                       1e-6 * placed.emphasis(toward);
        });
    };
    const auto keeps = [&](const auto* form) {
        return form->points.empty() && form->polarization == Polarization::kTotal &&
               std::ranges::all_of(form->zones, keeps_region, &FieldBound::Zone::region);
    };
    if (const auto* bound = terms.as<FieldBound>()) return keeps(bound);
    if (const auto* floor = terms.as<FieldFloor>()) return keeps(floor);
    if (const auto* ports = terms.as<PortBound>()) return !ports->scattering;
    if (const auto* mean = terms.as<MeanPower>()) return mean->over == MeanPower::Over::kWeights;
    if (const auto* planes = terms.as<HalfPowerWidth>())
        return view.is_cut() || (planes->elevation && planes->across);
    return terms.as<TwinLobes>() == nullptr;
}

// The image of each site, or nothing if the layout or its weights lack this mirror.
std::vector<Index> images_of(const Array& sites, const Mirror& mirror) {
    const Vec3 centre = centre_of(sites.positions);
    const auto cell = [](Vec3 a) {
        return std::array{std::round(1e6 * a.x + 0.123), std::round(1e6 * a.y + 0.123),
                          std::round(1e6 * a.z + 0.123)};
    };
    std::map<std::array<double, 3>, Index> site_at;
    for (Index n = 0; n < sites.size(); ++n) site_at[cell(sites.positions[n] - centre)] = n;
    std::vector<Index> images;
    for (size_t n = 0; n < sites.size() && site_at.size() == sites.size(); ++n) {
        const auto found =
            site_at.find(cell(mirrored(sites.view, mirror, sites.positions[n] - centre)));
        if (found == site_at.end() ||
            magnitude(sites.true_weight(found->second, 0) - sites.true_weight(n, 0)) > 1e-9)
            return {};
        images.push_back(found->second);
    }
    return images;
}

}  // namespace

GainMap::GainMap(const Array& sites, const Feed& feed)
    : form(feed.freedom == Feed::Freedom::kAmplitude ? Form::kAmplitude
           : feed.freedom == Feed::Freedom::kPhase   ? Form::kPhase
                                                     : Form::kComplex),
      count(feed.gains),
      of_site(feed.gain_of_site),
      of_feed(all_rows(feed.gains)),
      axes(sites.view) {}

void GainMap::fold(const Array& sites, std::span<const Criterion> criteria) {
    if (!sites.slides() || of_site != all_rows(sites.size())) return;
    const Vec3 aim = sites.aim.value_or(axes.normal);
    std::vector<Index> lowest = of_site;
    for (unsigned code = 1; code < (sites.view.is_cut() ? 2U : 8U); ++code) {
        Mirror mirror{((code & 1U) != 0 ? -1 : 1) * kX, ((code & 2U) != 0 ? -1 : 1) * kY};
        if ((code & 4U) != 0) std::swap(mirror[0], mirror[1]);
        const auto keeps_gain = [&](Vec3 probe) {
            const Vec3 toward = axes.global(unit(probe));
            const double gain = sites.element->power(toward);
            return std::abs(sites.element->power(mirrored(axes, mirror, toward)) - gain) <=
                   1e-9 * gain;
        };
        const auto keeps = [&](const Criterion& criterion) {
            return criterion.metric->conditions() == nullptr &&
                   keeps_terms(sites, mirror, *criterion.terms);
        };
        if (length(mirrored(axes, mirror, aim) - aim) > 1e-12 || !keeps_gain({2, 3, 6}) ||
            !keeps_gain({-4, 8, 1}) || !std::ranges::all_of(criteria, keeps))
            continue;
        const std::vector<Index> images = images_of(sites, mirror);
        if (images.empty()) continue;
        for (size_t n = 0; n < images.size(); ++n) lowest[n] = std::min(lowest[n], images[n]);
        mirrors.push_back(mirror);
        turns = turns || code == (sites.view.is_cut() ? 1U : 3U);
    }
    count = 0;
    for (size_t n = 0; n < lowest.size(); ++n)
        of_site[n] = lowest[n] == n ? static_cast<Index>(count++) : of_site[lowest[n]];
    of_feed = of_site;
}

bool GainMap::represents(Vec3 toward, double slack) const {
    const auto order = [&](Vec3 a) { return dot(a, axes.first) + 0.41 * dot(a, axes.second); };
    return std::ranges::all_of(mirrors, [&](const Mirror& mirror) {
        return order(mirrored(axes, mirror, toward)) <= order(toward) + slack;
    });
}

std::vector<Complex> GainMap::folded(std::span<const Complex> gains) const {
    std::vector<Complex> own(count);
    for (size_t k = 0; k < gains.size(); ++k) own[of_feed[k]] = gains[k];
    return own;
}

std::vector<Complex> GainMap::unfolded(std::span<const Complex> gains) const {
    std::vector<Complex> all;
    all.reserve(of_feed.size());
    for (const Index own : of_feed) all.push_back(gains[own]);
    return all;
}

void GainMap::to_variables(std::span<const Complex> gains, std::vector<double>& x) const {
    double total = 1e-300;
    for (const Complex gain : gains) total += power_of(gain);
    x.resize(variables());
    for (size_t k = 0; k < count; ++k) {
        const Complex own = std::sqrt(real(count) / total) * gains[k];
        x[k] = form == Form::kPhase       ? std::arg(own)
               : form == Form::kAmplitude ? std::sqrt(magnitude(own))
                                          : own.real();
        if (form == Form::kComplex) x[count + k] = own.imag();
    }
}

void GainMap::to_gains(ConstRow x, std::vector<Complex>& gains) const {
    gains.resize(count);
    for (size_t k = 0; k < count; ++k) {
        gains[k] = form == Form::kPhase ? std::polar(1.0, x[k])
                   : form == Form::kAmplitude
                       ? square(x[k])
                       : Complex(x[k], form == Form::kComplex ? x[count + k] : 0);
    }
}

}  // namespace beamfront
