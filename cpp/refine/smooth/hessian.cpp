#include "refine/smooth/hessian.hpp"

#include <map>

#include "refine/smooth/gain_coordinates.hpp"

namespace beamfront {
namespace {

constexpr size_t kHeldRows = 96;

// With J the slopes of a sample's field and u those along that field, its term is
// (J'J + 2 (exponent - 1) u u') share / power.
void add_samples(FieldOperator& field, const Norm& norm, std::span<const Complex> derivatives,
                 OuterProducts& sum) {
    const Block& block = norm.points();
    const size_t count = field.map().count;
    std::vector<Complex> row, slopes(count);
    // The square of the slopes of Re(conj(first) F1 + conj(second) F2).
    const auto add = [&](double factor, Complex first, Complex second) {
        for (size_t k = 0; k < count; ++k) slopes[k] = times(first, std::conj(row[k]));
        for (size_t k = 0; block.components == 2 && k < count; ++k)
            slopes[k] += times(second, std::conj(row[count + 1 + k]));
        GainCoordinates::chain(slopes, derivatives, sum.add(factor));
        field.work += (0.15 * real(count) + 5) * real(count) * (derivatives.empty() ? 4 : 1);
    };
    const Complex j(0, 1);
    for (const Norm::Sample& sample : norm.samples()) {
        if (sample.share < 1e-5 / real(block.size)) continue;
        const Complex one = block.value(sample.index, 0),
                      other = block.components == 2 ? block.value(sample.index, 1) : 0;
        const double power = power_of(one) + power_of(other), size = std::sqrt(power),
                     factor = norm.slope * sample.share / power;
        if (!(power > 1e-36)) continue;
        field.row(block, sample.index, row);
        const Complex a = one / size, b = other / size;
        add(factor * (2 * norm.exponent() - 1), a, b);
        // Real gains are used only where they give a real field.
        if (field.map().form != GainMap::Form::kReal) add(factor, j * a, j * b);
        if (block.components == 1) continue;
        add(factor, -std::conj(b), std::conj(a));
        add(factor, -j * std::conj(b), j * std::conj(a));
    }
}

}  // namespace

OuterProducts::OuterProducts(size_t variables)
    : variables_(variables),
      factors_(kHeldRows),
      rows_(kHeldRows, round_up(variables, kProductColumns)),
      scaled_(rows_),
      sum_(rows_.columns(), rows_.columns()) {}

Row OuterProducts::add(double factor) {
    if (held_ == kHeldRows) flush();
    factors_[held_] = factor;
    const Row row = rows_[held_++].first(variables_);
    std::ranges::fill(row, 0);
    return row;
}

void OuterProducts::flush() {
    const size_t width = rows_.columns();
    for (size_t k = 0; k < held_; ++k) {
        for (size_t i = 0; i < variables_; ++i) scaled_[k][i] = factors_[k] * rows_[k][i];
    }
    kernels().product(scaled_.data(), width, rows_.data(), held_,
                      round_up(variables_, kProductRows), width, sum_.data());
    held_ = 0;
}

Matrix& OuterProducts::finish() {
    flush();
    return sum_;
}

void add_hessian(Merit& merit, const Excitation& design, std::span<const Complex> derivatives,
                 OuterProducts& sum) {
    FieldOperator& field = merit.field();
    const size_t count = design.gains.size();
    std::map<const Norm*, Excitation> gradients;
    const auto add_gradient = [&](Norm* norm, double factor, Excitation& into) {
        if (norm == nullptr) return;
        std::vector<Complex>& own = gradients[norm].gains;
        if (own.empty()) {
            own.resize(count);
            norm->add_cotangents(Norm::Derivative::kSlopeR, 1);
            field.adjoint(gradients[norm]);
        }
        for (size_t k = 0; k < count; ++k) into.gains[k] += factor * own[k];
    };
    const auto add_square = [&](double factor, const Excitation& gradient) {
        if (factor != 0) GainCoordinates::chain(gradient.gains, derivatives, sum.add(factor));
    };
    merit.weigh_norms();
    for (const Merit::Entry& entry : merit.entries()) {
        if (entry.slope == 0) continue;
        Excitation total{{}, std::vector<Complex>(count)};
        // The soft maximum over ratios bends by the spread of their gradients.
        const double sharp = entry.level.ratios.size() > 1
                                 ? 2 * entry.order * entry.criterion->direction * entry.slope
                                 : 0;
        for (size_t index = 0; index < entry.level.ratios.size(); ++index) {
            const Ratio& ratio = entry.level.ratios[index];
            const double share = entry.share(index);
            if (share < 1e-7) continue;
            Excitation own{{}, std::vector<Complex>(count)};
            const double noisy = ratio.noise ? ratio.noise->share : 0;
            add_gradient(ratio.over, (1 - noisy) * ratio.scale, own);
            if (ratio.noise) {
                add_gradient(ratio.noise->weights, noisy * ratio.scale, own);
                Excitation apart{{}, std::vector<Complex>(count)};
                add_gradient(ratio.over, 1, apart);
                add_gradient(ratio.noise->weights, -1, apart);
                add_square(entry.slope * share * ratio.scale * ratio.noise->q * noisy * (1 - noisy),
                           apart);
            }
            add_gradient(ratio.under, -ratio.scale, own);
            if (ratio.tangent) ratio.tangent->add_slopes(design, 1, own);
            for (size_t k = 0; k < count; ++k) total.gains[k] += share * own.gains[k];
            add_square(sharp * share, own);
        }
        add_square(entry.bend - sharp, total);
    }
    for (const Norm& norm : merit.norms()) {
        if (norm.slope == 0) continue;
        add_samples(field, norm, derivatives, sum);
        add_square(-2 * norm.exponent() * norm.slope, gradients[&norm]);
    }
}

}  // namespace beamfront
