#include "refine/smooth/gain_coordinates.hpp"

#include "refine/levels/matched_gains.hpp"

namespace beamfront {

using GainForm = GainMap::Form;

std::vector<double> GainCoordinates::from_gains(std::span<const Complex> gains) const {
    double total = 1e-300;
    for (const Complex gain : gains) total += power_of(gain);
    std::vector<double> y(size_of(map_));
    for (size_t k = 0; k < map_.count; ++k) {
        const Complex own = std::sqrt(real(map_.count) / total) * gains[k];
        y[k] = map_.form == GainForm::kPhase       ? std::arg(own)
               : map_.form == GainForm::kAmplitude ? std::sqrt(magnitude(own))
                                                   : own.real();
        if (map_.form == GainForm::kComplex) y[map_.count + k] = own.imag();
    }
    return y;
}

std::vector<Complex> GainCoordinates::to_gains(ConstRow y) const {
    std::vector<Complex> gains(map_.count);
    for (size_t k = 0; k < map_.count; ++k) {
        gains[k] = map_.form == GainForm::kPhase ? std::polar(1.0, y[k])
                   : map_.form == GainForm::kAmplitude
                       ? square(y[k])
                       : Complex(y[k], map_.form == GainForm::kComplex ? y[map_.count + k] : 0);
    }
    return gains;
}

std::vector<Complex> GainCoordinates::derivatives(ConstRow y) const {
    std::vector<Complex> all(map_.form == GainForm::kComplex ? 0 : map_.count);
    for (size_t k = 0; k < all.size(); ++k)
        all[k] = map_.form == GainForm::kPhase       ? std::polar(1.0, y[k] + kPi / 2)
                 : map_.form == GainForm::kAmplitude ? 2 * y[k]
                                                     : 1;
    return all;
}

void GainCoordinates::chain(std::span<const Complex> by_gain, std::span<const Complex> derivatives,
                            Row gradient) {
    for (size_t k = 0; k < derivatives.size(); ++k) gradient[k] = inner(by_gain[k], derivatives[k]);
    for (size_t k = 0; derivatives.empty() && k < by_gain.size(); ++k) {
        gradient[k] = by_gain[k].real();
        gradient[by_gain.size() + k] = by_gain[k].imag();
    }
}

std::vector<double> GainCoordinates::from_vector(ConstRow x) {
    std::vector<Complex> gains(space_.feed().value_or(Feed{}).gains);
    space_.to_gains(x, gains);
    return from_gains(map_.from_feed(gains));
}

std::vector<double> GainCoordinates::draw(Stream& stream) {
    return from_gains(matched_gains(map_, criteria_, stream));
}

void GainCoordinates::kick(Row y, double reach, Stream& stream) {
    const double size = reach * (map_.form == GainForm::kPhase ? 1 : 0.4);
    std::vector<Complex> gains = to_gains(y);
    for (Complex& gain : gains) {
        const double growth = stream.normal(), turn = stream.normal();
        gain *= std::exp(size * Complex(growth, turn));
    }
    std::ranges::copy(from_gains(gains), y.begin());
}

}  // namespace beamfront
