#include "refine/weights/first_gains.hpp"

#include "fields/response_sum.hpp"
#include "pattern/extremes.hpp"
#include "refine/weights/level_set.hpp"

namespace beamfront {
namespace {

// Adds the directions in which a floor holds the field up, and the phase that each is to have.
void add_shaped(const Array& sites, const GainMap& map, const FieldFloor& floor, Stream& stream,
                LevelSet& wanted, std::vector<double>& phases) {
    const View& view = sites.view;
    const double aperture = finest_aperture(sites);
    const Vec3 centre = centre_of(sites.positions);
    const Element element = sites.element->in(floor.polarization);
    const bool curved = map.form != GainMap::Form::kReal && map.form != GainMap::Form::kAmplitude;
    // At 1 the phase spreads the rays of the beam across the whole aperture.
    const double spread = !curved                             ? 0
                          : map.form == GainMap::Form::kPhase ? stream.uniform(0.8, 1.5)
                                                              : stream.uniform(0.05, 1);
    const double skew = map.mirrors.empty() ? stream.uniform(-0.5, 0.5) : 0;
    std::vector<Complex> terms;
    const auto add = [&](Vec3 toward, double emphasis, double phase) {
        field_terms(sites, element, centre, toward, false, terms);
        wanted.add(terms, emphasis, toward);
        phases.resize(wanted.size(), phase);
    };
    for (const Vec3 point : floor.points) add(point, 1, curved ? stream.uniform(0, kTau) : 0);
    for (const auto& [region, limit_db] : floor.zones) {
        const PlacedRegion placed(region, view, sites.aim.value_or(view.normal));
        const std::vector<Vec3> samples = placed.samples(0.3 / aperture, 4);
        if (samples.empty()) continue;
        const auto sine = [&](Vec3 toward) { return across(toward, view.normal); };
        const Vec3 middle = sine(centre_of(samples));
        double half = 1e-9;
        for (const Vec3 toward : samples) half = std::max(half, length(sine(toward) - middle));
        for (const Vec3 toward : samples) {
            const Vec3 offset = (1 / half) * (sine(toward) - middle);
            const double bend = dot(offset, offset) * (1 + skew * dot(offset, view.first));
            add(toward, std::pow(10, -limit_db / 10) * placed.emphasis(toward),
                spread * kPi * aperture * half / 2 * bend);
        }
    }
}

// Of a field with two components, the stronger is matched.
std::vector<Complex> matched(const LevelSet& wanted, std::span<const double> phases, size_t count) {
    std::array<std::vector<Complex>, 2> gains{std::vector<Complex>(count),
                                              std::vector<Complex>(count)};
    std::array<double, 2> strengths{};
    for (size_t k = 0; k < wanted.size(); ++k) {
        double total = 1e-300;
        for (size_t i = 0; i < count * wanted.components(); ++i)
            total += power_of(wanted.entry(k, i / count, i % count));
        for (size_t i = 0; i < count * wanted.components(); ++i) {
            const Complex entry = wanted.entry(k, i / count, i % count);
            gains[i / count][i % count] += std::conj(entry) * std::polar(1 / total, phases[k]);
            strengths[i / count] += power_of(entry) / total;
        }
    }
    return gains[strengths[1] > strengths[0] ? 1 : 0];
}

}  // namespace

std::vector<Complex> first_gains(const Array& sites, const GainMap& map,
                                 std::span<const Criterion> criteria, Stream& stream) {
    LevelSet wanted(map, sites.element->varies() ? sites.element->components() : 1);
    std::vector<double> phases;
    std::vector<Complex> terms;
    const Vec3 centre = centre_of(sites.positions);
    for (const Criterion& criterion : criteria) {
        const auto* floor = criterion.terms->as<FieldFloor>();
        if (floor != nullptr && floor->ratio != FieldFloor::Ratio::kOvershoot)
            add_shaped(sites, map, *floor, stream, wanted, phases);
        if (const auto* twins = criterion.terms->as<TwinLobes>(); twins != nullptr && terms.empty())
            slope_terms(sites, twins->across, terms);
    }
    const bool shaped = wanted.size() > 0;
    if (!shaped) {
        if (terms.empty())
            field_terms(sites, *sites.element, centre, sites.aim.value_or(sites.view.normal), false,
                        terms);
        wanted.add(terms, 1);
        phases.push_back(0);
    }
    std::vector<Complex> gains = matched(wanted, phases, map.count);
    std::vector<double> reach(map.count + 1), members(map.count + 1);
    for (size_t n = 0; n < sites.size(); ++n) {
        reach[map.of_site[n]] = length(sites.positions[n] - centre);
        ++members[map.of_site[n]];
    }
    const double depth = stream.uniform(0, shaped ? 1 : 2.5),
                 radius = std::ranges::max(reach) + 1e-9;
    // Equal phases are a saddle of every level, which only noise leaves.
    const double noise = map.form == GainMap::Form::kPhase  ? stream.uniform(0.05, 0.5)
                         : map.form == GainMap::Form::kReal ? 0
                                                            : 0.01;
    const double largest = magnitude(std::ranges::max(gains, {}, magnitude));
    for (size_t k = 0; k < map.count; ++k) {
        const Complex own = largest > 0 ? gains[k] / largest + 1e-4 : 1;
        gains[k] = own * std::polar(std::exp(-depth * square(reach[k] / radius)) /
                                        std::max(members[k], 1.0),
                                    noise * stream.normal());
    }
    return gains;
}

}  // namespace beamfront
