#include "refine/smooth/quadratic.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/cancel.hpp"

namespace beamfront {

// Sets the basis to the inverse of H's Cholesky factor.
bool QuadraticProgram::factorize(const Matrix& hessian) {
    const size_t n = hessian.rows();
    Matrix& factor = active_rows_;
    factor.resize(n, n);
    basis_.resize(n, n);
    for (size_t i = 0; i < n; ++i) {
        for (size_t j = 0; j <= i; ++j) {
            const double rest = hessian[i][j] - dot(factor[i].first(j), factor[j].first(j));
            if (j == i && !(rest > 0)) return false;
            factor[i][j] = j == i ? std::sqrt(rest) : rest / factor[j][j];
        }
        std::ranges::fill(basis_[i], 0);
        basis_[i][i] = 1 / factor[i][i];
        for (size_t j = 0; j < i; ++j)
            add_scaled(basis_[i], -factor[i][j] / factor[i][i], basis_[j].first(j + 1));
    }
    return true;
}

// Reflects the free part of the basis so that one row of it carries all of the new normal.
void QuadraticProgram::add(Active constraint) {
    const size_t q = active_.size(), n = z_.size();
    const ConstRow free = ConstRow(coordinates_).subspan(q);
    const double size = std::copysign(std::sqrt(dot(free, free)), free[0]);
    add_scaled(direction_, size, basis_[q]);
    coordinates_[q] += size;
    const double scale = -1 / (size * coordinates_[q]);
    for (size_t k = q; k < n; ++k) add_scaled(basis_[k], scale * coordinates_[k], direction_);
    std::copy_n(coordinates_.begin(), q, active_rows_[q].begin());
    active_rows_[q][q] = -size;
    active_.push_back(constraint);
}

void QuadraticProgram::drop(size_t position) {
    active_.erase(active_.begin() + static_cast<std::ptrdiff_t>(position));
    const size_t q = active_.size();
    for (size_t k = position; k < q; ++k)
        std::copy_n(active_rows_[k + 1].begin(), k + 2, active_rows_[k].begin());
    for (size_t k = position; k < q; ++k) {
        const double size = std::sqrt(square(active_rows_[k][k]) + square(active_rows_[k][k + 1]));
        const double c = active_rows_[k][k] / size, s = active_rows_[k][k + 1] / size;
        const auto rotate = [c, s](double& a, double& b) {
            const double first = c * a + s * b;
            b = c * b - s * a;
            a = first;
        };
        for (size_t row = k; row < q; ++row) rotate(active_rows_[row][k], active_rows_[row][k + 1]);
        const Row a = basis_[k], b = basis_[k + 1];
        for (size_t i = 0; i < a.size(); ++i) rotate(a[i], b[i]);
    }
}

// Moves z onto the cut, dropping active constraints whose multipliers reach zero on the way.
bool QuadraticProgram::enforce(const Cut& cut) {
    const size_t n = z_.size();
    double multiplier = 0;
    while (true) {
        const size_t q = active_.size();
        double room = 0;
        std::ranges::fill(direction_, 0);
        for (size_t k = 0; k < n; ++k) {
            coordinates_[k] = dot(basis_[k], normal_);
            if (k < q) continue;
            room += square(coordinates_[k]);
            add_scaled(direction_, coordinates_[k], basis_[k]);
        }
        std::copy_n(coordinates_.begin(), q, dual_.begin());
        double step = kInfinity;
        size_t blocking = q;
        for (size_t k = q; k-- > 0;) {
            dual_[k] /= active_rows_[k][k];
            add_scaled(dual_, -dual_[k], active_rows_[k].first(k));
            if (dual_[k] > 0 && active_[k].multiplier / dual_[k] < step) {
                step = active_[k].multiplier / dual_[k];
                blocking = k;
            }
        }
        const bool independent = room > 1e-20 * dot(coordinates_, coordinates_);
        const double full =
            independent ? std::max(0.0, dot(normal_, z_) - cut.bound) / room : kInfinity;
        const bool reached = full <= step;
        step = std::min(step, full);
        if (!(step < kInfinity)) return false;
        if (independent) add_scaled(z_, -step, direction_);
        for (size_t k = 0; k < q; ++k)
            active_[k].multiplier = std::max(0.0, active_[k].multiplier - step * dual_[k]);
        multiplier += step;
        if (reached) break;
        drop(blocking);
    }
    add({cut.name, multiplier});
    return true;
}

bool QuadraticProgram::solve(const Matrix& hessian, ConstRow linear, Oracle oracle) {
    const size_t n = linear.size();
    for (auto* vector : {&z_, &normal_, &coordinates_, &dual_, &direction_}) vector->assign(n, 0);
    active_.clear();
    if (!factorize(hessian)) return false;
    for (size_t k = 0; k < n; ++k) add_scaled(z_, -dot(basis_[k], linear), basis_[k]);
    // Tangent planes only approach a curved set, so the count is capped.
    for (size_t cuts = 0; cuts < 8 * n + 60; ++cuts) {
        if (n > 100) poll();
        std::ranges::fill(normal_, 0);
        const std::optional<Cut> cut = oracle(z_, normal_);
        if (!cut) break;
        if (!enforce(*cut)) return false;
    }
    return true;
}

}  // namespace beamfront
