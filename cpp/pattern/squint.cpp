#include "pattern/squint.hpp"

#include "fields/response_sum.hpp"

namespace beamfront {
namespace {

// The phase errors that shifters leave in a direction: 2 pi place . (frequency toward - commanded).
class PhaseErrors {
public:
    PhaseErrors(const Array& array, Vec3 commanded, double frequency)
        : view_(array.view), commanded_(commanded), frequency_(frequency) {
        std::vector<Complex> terms;
        field_terms(array, *array.element, {}, commanded, true, terms);
        shares_.resize(array.size());
        for (size_t k = 0; k < terms.size(); ++k) shares_[k % array.size()] += power_of(terms[k]);
        double total = 1e-300;
        for (double& share : shares_) total += share = std::sqrt(share);
        Vec3 centre;
        for (size_t n = 0; n < array.size(); ++n) {
            const bool grouped = array.subarrays && !array.subarrays->shifters;
            places_.push_back(array.positions[n] -
                              (grouped ? array.subarrays->offsets[array.sites[n]] : Vec3{}));
            shares_[n] /= total;
            centre = centre + shares_[n] * places_[n];
        }
        for (Vec3& place : places_) place = kTau * (place - centre);
    }

    // Gauss-Newton steps on the variance of the errors, which has one valley, or `wrapped` on the
    // loss of the sum of their phasors.
    [[nodiscard]] Vec3 descend(Vec3 toward, bool wrapped) const {
        constexpr double kLongestStep = 0.3, kSettled = 1e-7;
        Model here = model_at(toward, wrapped);
        double reach = kLongestStep;
        for (int iteration = 0; iteration < 50; ++iteration) {
            const double size = std::min(length(here.step), reach);
            if (size < kSettled) break;
            const Vec3 next = turned(toward, unit(here.step), size);
            const Model there = model_at(next, wrapped);
            if (there.loss >= here.loss || !view_.shows(next)) {
                reach = size / 4;
                continue;
            }
            toward = next;
            here = there;
        }
        return toward;
    }

private:
    struct Model {
        double loss;
        Vec3 step;
    };

    [[nodiscard]] Model model_at(Vec3 toward, bool wrapped) const {
        const Tangents axes = view_.is_cut() && std::abs(dot(toward, view_.second)) < 1e-9
                                  ? Tangents{cross(view_.second, toward), {}}
                                  : tangents_at(toward);
        const Vec3 offset = frequency_ * toward - commanded_;
        Complex sum, slope_a, slope_b;
        double variance = 0, aa = 0, ab = 0, bb = 0;
        for (size_t n = 0; n < places_.size(); ++n) {
            const double error = dot(places_[n], offset), share = shares_[n];
            const double a = frequency_ * dot(places_[n], axes.theta),
                         b = frequency_ * dot(places_[n], axes.phi);
            const Complex term = wrapped ? std::polar(share, error) : Complex(share, share * error);
            sum += term;
            slope_a += a * term;
            slope_b += b * term;
            variance += share * error * error;
            aa += share * a * a;
            ab += share * a * b;
            bb += share * b * b;
        }
        const Complex back = std::conj(sum) / (magnitude(sum) + 1e-300);
        const double along_a = times(slope_a, back).imag(), along_b = times(slope_b, back).imag();
        // A little damping holds the beam still along an axis that no phase depends on.
        const double damping = 1e-6 * (aa + bb) + 1e-12;
        aa += damping;
        bb += damping;
        return {wrapped ? -magnitude(sum) : variance,
                (1 / (aa * bb - ab * ab)) * ((ab * along_b - bb * along_a) * axes.theta +
                                             (ab * along_a - aa * along_b) * axes.phi)};
    }

    const View& view_;
    Vec3 commanded_;
    double frequency_;
    // In radians, from the centre of the amplitudes.
    std::vector<Vec3> places_;
    std::vector<double> shares_;
};

}  // namespace

Vec3 flat_squint(const View& view, Vec3 commanded, double frequency) {
    const Vec3 own = view.local(commanded);
    const double shrink = std::max(frequency, std::hypot(own.x, own.y));
    const View side = own.z < -1e-12 ? view.reversed() : view;
    return side.above(own.x / shrink, dot(commanded, side.second) / shrink);
}

Vec3 squint_of(const Array& array, Vec3 commanded, double frequency) {
    const View& view = array.view;
    // A ring's beam lies in its plane, and stays there.
    const bool in_plane =
        view.kind == View::Kind::kSphere && std::abs(dot(commanded, view.normal)) < 1e-6;
    if (array.is_flat() && !in_plane) return flat_squint(view, commanded, frequency);
    const PhaseErrors errors(array, commanded, frequency);
    return errors.descend(errors.descend(commanded, false), true);
}

}  // namespace beamfront
