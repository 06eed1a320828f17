#include "fields/element.hpp"

#include <array>
#include <atomic>
#include <stdexcept>
#include <utility>

#include "fields/numerics.hpp"

namespace beamfront {
namespace {

using Four = std::array<double, 4>;

// The weights of four samples in the cubic between the middle two, whose slopes at its ends are
// those of the parabolas through three neighbours. A repeated knot marks the end of the table.
Four cubic_weights(const Four& knot, double at) {
    const double width = knot[2] - knot[1], t = (at - knot[1]) / width;
    const double before = knot[1] - knot[0], after = knot[3] - knot[2];
    const double start_slope = t * square(1 - t) * width, end_slope = -t * t * (1 - t) * width;
    const double start_share = before > 0 ? width / (before + width) : 0;
    const double end_share = after > 0 ? width / (after + width) : 0;
    const double left = before > 0 ? start_slope * start_share / before : 0;
    const double right = after > 0 ? end_slope * end_share / after : 0;
    const double middle = t * t * (3 - 2 * t) +
                          (start_slope * (1 - start_share) + end_slope * (1 - end_share)) / width;
    return {-left, 1 - middle + left, middle - right, right};
}

}  // namespace

Element Element::of_kind(Kind kind) {
    static std::atomic<std::uint64_t> made = 0;
    Element element;
    element.kind_ = kind;
    element.identity_ = ++made;
    return element;
}

Element Element::cosine(double exponent) {
    Element element = of_kind(Kind::kCosine);
    element.exponent_ = exponent;
    element.cosine_cone_mean_ =
        std::tgamma(exponent + 0.5) / std::tgamma(exponent + 1) / (2 * std::sqrt(kPi));
    return element;
}

Element Element::dipole(int axis, bool half_wave) {
    Element element = of_kind(half_wave ? Kind::kHalfWaveDipole : Kind::kShortDipole);
    element.axis_ = axis;
    return element;
}

Element Element::table(std::vector<double> theta, std::vector<double> phi,
                       std::vector<Complex> field) {
    if (theta.size() < 2 || phi.empty() || field.size() != theta.size() * phi.size()) {
        throw std::invalid_argument("the element table does not match its angles");
    }
    Element element = of_kind(Kind::kTable);
    element.theta_ = std::move(theta);
    element.phi_ = std::move(phi);
    element.table_ = std::move(field);
    return element;
}

Complex Element::interpolate(Vec3 toward) const {
    const double theta = theta_of(toward);
    if (theta > theta_.back() + 1e-12) return 0;
    const double turns = (phi_of(toward) - phi_[0]) / kTau;
    const double phi = phi_[0] + kTau * (turns - std::floor(turns));
    const auto rows = std::ssize(theta_), columns = std::ssize(phi_);
    const auto row =
        std::min(std::ranges::upper_bound(theta_, theta) - theta_.begin() - 1, rows - 2);
    const auto column = std::ranges::upper_bound(phi_, phi) - phi_.begin() - 1;
    Four theta_knots{}, phi_knots{};
    std::array<size_t, 4> row_at{}, column_at{};
    for (size_t k = 0; k < 4; ++k) {
        const auto offset = static_cast<std::ptrdiff_t>(k) - 1;
        row_at[k] = static_cast<size_t>(std::clamp<std::ptrdiff_t>(row + offset, 0, rows - 1));
        theta_knots[k] = theta_[row_at[k]];
        const auto lap = (column + offset + columns) / columns - 1;
        column_at[k] = static_cast<size_t>(column + offset - lap * columns);
        phi_knots[k] = phi_[column_at[k]] + kTau * real(lap);
    }
    const Four down = cubic_weights(theta_knots, theta), across = cubic_weights(phi_knots, phi);
    Complex value;
    for (size_t i = 0; i < 4; ++i) {
        for (size_t j = 0; j < 4; ++j) {
            value += down[i] * across[j] * table_[row_at[i] * phi_.size() + column_at[j]];
        }
    }
    return value;
}

Complex Element::field(Vec3 toward) const {
    return kind_ == Kind::kTable ? interpolate(toward) : std::sqrt(power(toward));
}

double Element::power(Vec3 toward) const {
    const double along = axis_ == 0 ? toward.x : axis_ == 1 ? toward.y : toward.z;
    const double across = std::max(0.0, 1 - along * along);
    switch (kind_) {
        case Kind::kIsotropic:
            return 1;
        case Kind::kCosine:
            return toward.z < -1e-12 ? 0 : std::pow(std::max(toward.z, 0.0), 2 * exponent_);
        case Kind::kShortDipole:
            return across;
        case Kind::kHalfWaveDipole:
            return across < 1e-14 ? 0 : square(std::cos(kPi / 2 * along)) / across;
        case Kind::kTable:
            break;
    }
    return power_of(interpolate(toward));
}

double Element::detail_wl() const {
    if (kind_ == Kind::kTable)
        return std::min(10.0, kPi / theta_.back() * real(theta_.size()) / 8 + 1);
    return isotropic() ? 0 : 0.5 + std::sqrt(exponent_) / 2;
}

std::optional<double> Element::edge() const {
    if (kind_ == Kind::kCosine) return kPi / 2;
    if (kind_ == Kind::kTable && theta_.back() < kPi - 1e-9) return theta_.back();
    return std::nullopt;
}

void Element::for_each_node_on(const Circle& circle, double from, double to, double aperture_wl,
                               FunctionRef<void(double, double)> visit) const {
    const std::optional<double> theta = edge();
    const double swing = std::hypot(circle.start.z, circle.quarter.z);
    const double height = theta ? std::cos(*theta) - circle.centre.z : kInfinity;
    if (std::abs(height) < swing) {
        const double top = std::atan2(circle.quarter.z, circle.start.z),
                     half = std::acos(height / swing);
        const auto next = [&](double angle) {
            return angle + kTau * std::ceil((from - angle) / kTau);
        };
        const double one = next(top - half), other = next(top + half);
        for (const double crossing : {std::min(one, other), std::max(one, other)}) {
            if (crossing > from + 1e-9 && crossing < to - 1e-9)
                for_each_node(std::exchange(from, crossing), crossing, aperture_wl, visit);
        }
    }
    for_each_node(from, to, aperture_wl, visit);
}

double Element::on_cone(const Frame& line, double u, double angle) const {
    const double radius = std::sqrt(std::max(0.0, 1 - u * u));
    return power(u * line.first + radius * turned(line.normal, line.second, angle));
}

double Element::cone_mean(const Frame& line, double u) const {
    if (kind_ == Kind::kCosine && line.normal == kZ) {
        return cosine_cone_mean_ * std::pow(std::max(0.0, 1 - u * u), exponent_);
    }
    const double radius = std::sqrt(std::max(0.0, 1 - u * u));
    const Circle cone{u * line.first, radius * line.normal, radius * line.second};
    double total = 0;
    // The panels meet at the horizon, where many patterns have a kink.
    for (const double start : {-kPi / 2, kPi / 2}) {
        for_each_node_on(
            cone, start, start + kPi, 1 + detail_wl(),
            [&](double angle, double weight) { total += weight * power(cone.at(angle)); });
    }
    return total / kTau;
}

double Element::cone_peak(const Frame& line, double u) const {
    constexpr int kSamples = 72;
    constexpr double kStep = kTau / kSamples;
    const auto around = [&](double angle) { return on_cone(line, u, angle); };
    Maximum best{0, around(0)};
    for (int k = 1; k < kSamples; ++k) {
        const double value = around(k * kStep);
        if (value > best.value) best = {k * kStep, value};
    }
    return maximize(around, best.at - kStep, best, best.at + kStep, 1e-6).value;
}

bool Element::peaks_in_cut(const Frame& line) const {
    if (kind_ == Kind::kTable) return false;
    return isotropic() ||
           (kind_ == Kind::kCosine ? line.normal == kZ : line.first == kX && axis_ != 2);
}

}  // namespace beamfront
