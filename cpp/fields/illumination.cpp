#include "fields/illumination.hpp"

#include <stdexcept>

#include "fields/numerics.hpp"

namespace beamfront {
namespace {

double radiated_power(const Element& horn) {
    const Element own =
        horn.unturned().value_or(std::pair(Frame{}, horn)).second.in(Polarization::kTotal);
    const double detail = 2 + 2 * own.detail_wl();
    const auto spokes = static_cast<size_t>(8 * detail);
    double total = 0;
    own.for_each_node_on({{}, kZ, kX}, 0, kPi, detail, [&](double theta, double weight) {
        for (size_t k = 0; k < spokes; ++k)
            total += weight * std::sin(theta) *
                     own.power(direction(theta, kTau * real(k) / real(spokes)));
    });
    return total * kTau / real(spokes);
}

}  // namespace

Illumination::Illumination(Source source, std::vector<Vec3> sites, std::vector<Vec3> areas)
    : source_(std::move(source)),
      sites_(std::move(sites)),
      areas_(std::move(areas)),
      fields_(at(1)) {
    double total = 0;
    for (size_t n = 0; n < sites_.size(); ++n) {
        total += magnitude(fields_[n]);
        tilt_ = tilt_ + magnitude(fields_[n]) *
                            unit(source_.horn ? source_.place - sites_[n] : source_.place);
    }
    if (!(total > 1e-60)) throw std::invalid_argument("the feed lights no cell");
    tilt_ = (1 / total) * tilt_;
    if (source_.horn) radiated_ = radiated_power(horn_at(1));
}

Element Illumination::horn_at(double frequency) const {
    return source_.horn.value_or(Element()).at_frequency(frequency * source_.frequency);
}

std::vector<Complex> Illumination::at(double frequency) const {
    const Element horn = horn_at(frequency);
    std::vector<Complex> fields;
    std::vector<double> turns;
    double strongest = 0;
    for (const Vec3 site : sites_) {
        const Vec3 way = site - source_.place;
        const double distance = frequency * length(way);
        turns.push_back(source_.horn ? -distance : frequency * dot(site, source_.place));
        fields.push_back(
            source_.horn ? horn.components_of(horn.field(unit(way)), unit(way))[0] / distance : 1);
        strongest = std::max(strongest, magnitude(fields.back()));
    }
    const double least = std::max(1e-7 * strongest, 1e-100);
    for (size_t n = 0; n < fields.size(); ++n)
        fields[n] =
            (magnitude(fields[n]) < least ? least : fields[n]) * std::polar(1.0, kTau * turns[n]);
    return fields;
}

double Illumination::spillover_efficiency(double frequency) const {
    if (!source_.horn) return 1;
    const Element horn = horn_at(frequency);
    double caught = 0;
    for (size_t n = 0; n < sites_.size(); ++n) {
        const Vec3 way = sites_[n] - source_.place;
        caught += horn.power(unit(way)) * std::abs(dot(areas_[n], unit(way))) / dot(way, way);
    }
    return std::min(caught / (horn.has_band() ? radiated_power(horn) : radiated_), 1.0);
}

// A cell gathers and sends as its area does. Its own pattern, if it has one, takes the place of
// the cosine by which that area shrinks toward a direction.
double Illumination::gain_factor(double frequency, const Element& cell, Vec3 toward) const {
    double lit = 0, area = 0;
    for (const Complex field : frequency == 1 ? fields_ : at(frequency)) lit += power_of(field);
    for (const Vec3 own : areas_)
        area += cell.isotropic() ? std::abs(dot(own, toward)) : length(own);
    return spillover_efficiency(frequency) * 2 * kTau * square(frequency) * area /
           real(areas_.size()) / lit;
}

}  // namespace beamfront
