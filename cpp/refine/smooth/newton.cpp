#include "refine/smooth/newton.hpp"

#include "refine/smooth/hessian.hpp"
#include "refine/smooth/quadratic.hpp"
#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

// The Cholesky factor of matrix + shift I. False if that is not positive definite.
bool factorize(const Matrix& matrix, double shift, size_t n, Matrix& root) {
    root.resize(n, n);
    for (size_t i = 0; i < n; ++i) {
        for (size_t j = 0; j < i; ++j)
            root[i][j] = (matrix[i][j] - dot(root[i].first(j), root[j])) / root[j][j];
        const double pivot = matrix[i][i] + shift - dot(root[i].first(i), root[i]);
        if (!(pivot > 0)) return false;
        root[i][i] = std::sqrt(pivot);
    }
    return true;
}

void solve(const Matrix& root, Row right) {
    for (size_t i = 0; i < right.size(); ++i)
        right[i] = (right[i] - dot(root[i].first(i), right)) / root[i][i];
    for (size_t i = right.size(); i-- > 0;) {
        right[i] /= root[i][i];
        add_scaled(right, -right[i], root[i].first(i));
    }
}

}  // namespace

double Newton::evaluate(ConstRow y) {
    design_.gains = coordinates_.to_gains(y);
    return merit_.evaluate(design_);
}

Matrix Newton::differentiate(ConstRow y, Row gradient, bool stiff) {
    const GainMap::Form form = merit_.field().map().form;
    const size_t count = design_.gains.size();
    const std::vector<Complex> derivatives = coordinates_.derivatives(y);
    Excitation slopes{{}, std::vector<Complex>(count)};
    merit_.gradient(design_, slopes);
    GainCoordinates::chain(slopes.gains, derivatives, gradient);

    OuterProducts sum(y.size());
    add_hessian(merit_, design_, derivatives, sum);
    const double stiffness = stiff ? 50 + 200 * dot(gradient, gradient) : 0;
    const bool phases = form == GainMap::Form::kPhase;
    const Row common = sum.add(stiffness / (phases ? real(count) : dot(y, y)));
    for (size_t i = 0; i < y.size(); ++i) common[i] = phases ? 1 : y[i];
    if (form == GainMap::Form::kComplex) {
        const Row turn = sum.add(stiffness / dot(y, y));
        for (size_t k = 0; k < count; ++k)
            std::tie(turn[k], turn[count + k]) = std::pair(-y[count + k], y[k]);
    }
    Matrix& matrix = sum.finish();
    for (size_t k = 0; k < count && phases; ++k)
        matrix[k][k] -= inner(slopes.gains[k], design_.gains[k]);
    for (size_t k = 0; k < count && form == GainMap::Form::kAmplitude; ++k)
        matrix[k][k] += 2 * slopes.gains[k].real();
    return std::move(matrix);
}

bool Newton::factorize_at(ConstRow y, Row gradient) {
    const Matrix matrix = differentiate(y, gradient, true);
    merit_.field().work += 0.2 * std::pow(real(y.size()), 3);
    while (!factorize(matrix, damping_, y.size(), root_)) {
        damping_ *= 4;
        if (!(damping_ < 1e20)) return false;
    }
    return true;
}

Matrix Newton::inverse_hessian(ConstRow y) {
    // So little that it only keeps the inverse from directions that no sample sees.
    damping_ = 1e-5;
    std::vector<double> gradient(y.size());
    evaluate(y);
    const bool is_definite = factorize_at(y, gradient);
    Matrix inverse(y.size(), y.size());
    for (size_t i = 0; i < y.size(); ++i) {
        inverse[i][i] = 1;
        if (is_definite) solve(root_, inverse[i]);
    }
    return inverse;
}

size_t Newton::minimize(Row y, size_t steps, double tolerance) {
    const size_t n = y.size();
    std::vector<double> gradient(n), step(n), trial(n);
    double value = evaluate(y);
    size_t taken = 0;
    for (int slow = 0; taken < steps && slow < 2; ++taken) {
        poll();
        if (!factorize_at(y, gradient)) return steps;
        step = gradient;
        solve(root_, step);
        const double slope = dot(step, gradient);
        double share = std::min(
                   1.0, 0.5 * std::sqrt(real(design_.gains.size()) / (dot(step, step) + 1e-300))),
               there = 0;
        for (int tries = 0;; ++tries) {
            for (size_t i = 0; i < n; ++i) trial[i] = y[i] - share * step[i];
            there = evaluate(trial);
            if (there <= value - 0.05 * share * slope) break;
            // The merit is in single precision, which hides any smaller gain.
            if (tries == 20 || share * slope < 1e-7) {
                evaluate(y);
                return taken + 1;
            }
            const double parabola = share * slope / (2 * (there - value + share * slope));
            share *= parabola > 0.15 ? std::min(parabola, 0.5) : 0.15;
        }
        damping_ = std::clamp(damping_ * (share == 1 ? 0.2 : share > 0.3 ? 1 : 3), 1e-7, 1e12);
        slow = value - there < tolerance && share > 0.3 ? slow + 1 : 0;
        value = there;
        std::ranges::copy(trial, y.begin());
    }
    return taken;
}

}  // namespace beamfront
