#include "refine/levels/matched_gains.hpp"

#include "pattern/extremes.hpp"
#include "refine/field/field_operator.hpp"

namespace beamfront {
namespace {

// The field that is wanted in some directions, and its polarization.
struct WantedField {
    std::vector<Vec3> directions;
    std::vector<Complex> fields;
    Polarization polarization = Polarization::kTotal;

    void add(Vec3 toward, Complex field) {
        directions.push_back(toward);
        fields.push_back(field);
    }
};

void add_shaped(const GainMap& map, const FieldFloor& floor, Stream& stream, WantedField& wanted) {
    const Array& sites = map.sites;
    const View& view = sites.view;
    const double aperture = finest_aperture(sites);
    const bool curved = map.form == GainMap::Form::kComplex || map.form == GainMap::Form::kPhase;
    // At 1 the phase spreads the rays of the beam across the whole aperture.
    const double spread = !curved                             ? 0
                          : map.form == GainMap::Form::kPhase ? stream.uniform(0.8, 1.5)
                                                              : stream.uniform(0.05, 1);
    const double skew = map.count < sites.size() ? 0 : stream.uniform(-0.5, 0.5);
    wanted.polarization = floor.polarization;
    for (const Vec3 point : floor.points)
        wanted.add(point, std::polar(1.0, curved ? stream.uniform(0, kTau) : 0));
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
            const double size =
                std::pow(10, limit_db / 20) / std::sqrt(std::max(placed.emphasis(toward), 1e-12));
            wanted.add(toward, std::polar(size, spread * kPi * aperture * half / 2 * bend));
        }
    }
}

// Each direction's matched filter, added up. Of two polarizations, the stronger is matched.
std::vector<Complex> matched(const GainMap& map, WantedField wanted) {
    const Element element = map.sites.element->in(wanted.polarization);
    FieldOperator field(map, BackEnd::kDirectSums);
    field.reset({}, 1, {});
    std::vector<Vec3> offsets = wanted.directions;
    for (Vec3& offset : offsets) offset = offset - map.sites.steer;
    const Block& block = field.add_points(0, std::move(offsets), element, true);
    std::array<std::vector<Complex>, 2> gains{std::vector<Complex>(map.count),
                                              std::vector<Complex>(map.count)};
    std::array<double, 2> strengths{};
    std::vector<Complex> row;
    for (size_t k = 0; k < block.size; ++k) {
        field.row(block, k, row);
        double total = 1e-300;
        for (const Complex entry : row) total += power_of(entry);
        const double gain =
            element.varies() ? 1 : std::sqrt(std::max(element.power(wanted.directions[k]), 1e-4));
        for (size_t component = 0; component < block.components; ++component) {
            const size_t side = element.varies() ? component : 0;
            for (size_t i = 0; i < map.count; ++i) {
                const Complex entry = row[component * (map.count + 1) + i];
                gains[side][i] += std::conj(entry) * wanted.fields[k] / (total * gain);
                strengths[side] += power_of(entry) / total;
            }
        }
    }
    return gains[strengths[1] > strengths[0] ? 1 : 0];
}

}  // namespace

std::vector<Complex> matched_gains(const GainMap& map, std::span<const Criterion> criteria,
                                   Stream& stream) {
    const Array& sites = map.sites;
    const Vec3 aim = sites.aim.value_or(sites.view.normal);
    WantedField wanted;
    for (const Criterion& criterion : criteria) {
        if (criterion.traits.shapes_beam)
            add_shaped(map, *criterion.terms->as<FieldFloor>(), stream, wanted);
    }
    const bool shaped = !wanted.directions.empty();
    for (const Criterion& criterion : criteria) {
        const auto* twins = criterion.terms->as<TwinLobes>();
        if (twins == nullptr || !wanted.directions.empty()) continue;
        const auto [one, other] =
            beam_edges(sites, aim, 0.5 / finest_aperture(sites), twins->across);
        wanted = {{one, other}, {1, -1}};
    }
    if (wanted.directions.empty()) wanted.add(aim, 1);
    std::vector<Complex> gains = matched(map, std::move(wanted));

    const Vec3 centre = centre_of(sites.positions);
    std::vector<double> reach(map.count + 1), members(map.count + 1);
    for (size_t i = 0; i < sites.weights.size(); ++i) {
        reach[map.gain_of_weight[i]] = length(sites.positions[i / sites.ports] - centre);
        ++members[map.gain_of_weight[i]];
    }
    const double depth = stream.uniform(0, shaped ? 1 : 3), radius = std::ranges::max(reach) + 1e-9;
    // Equal phases are a saddle of every level, which only noise leaves.
    const double noise = map.form == GainMap::Form::kPhase  ? stream.uniform(0.05, 0.5)
                         : map.form == GainMap::Form::kReal ? 0
                         : shaped                           ? 0.01
                                                            : 0.001;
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
