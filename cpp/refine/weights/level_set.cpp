#include "refine/weights/level_set.hpp"

namespace beamfront {
namespace {

constexpr size_t kHeldRows = 96;
// A sample with less of a share in its set than exp(-this) is left out.
constexpr double kLeastShare = 14;

}  // namespace

Curvature::Curvature(size_t variables)
    : variables_(variables),
      factors_(kHeldRows),
      rows_(kHeldRows, round_up(variables, kProductColumns)),
      scaled_(rows_),
      sum_(rows_.columns(), rows_.columns()) {}

Row Curvature::add(double factor) {
    if (held_ == kHeldRows) flush();
    factors_[held_] = factor;
    const Row row = rows_[held_++].first(variables_);
    std::ranges::fill(row, 0);
    return row;
}

void Curvature::flush() {
    const size_t width = rows_.columns();
    for (size_t k = 0; k < held_; ++k) {
        for (size_t i = 0; i < variables_; ++i) scaled_[k][i] = factors_[k] * rows_[k][i];
    }
    kernels().product(scaled_.data(), width, rows_.data(), held_,
                      round_up(variables_, kProductRows), width, sum_.data());
    held_ = 0;
}

Matrix& Curvature::finish() {
    flush();
    return sum_;
}

void LevelSet::add(std::span<const Complex> terms, double power_factor, Vec3 where) {
    if (!(power_factor > 0) || std::ranges::all_of(terms, [](Complex term) { return term == 0.0; }))
        return;
    const size_t run = map_->run(), sites = map_->of_site.size(), first = rows_.size();
    const double scale = std::sqrt(power_factor);
    rows_.resize(first + 2 * run * components_);
    for (size_t component = 0; component * sites < terms.size(); ++component) {
        double* own = &rows_[first + 2 * run * component];
        for (size_t n = 0; n < sites; ++n) {
            own[map_->of_site[n]] += scale * terms[component * sites + n].real();
            own[run + map_->of_site[n]] += scale * terms[component * sites + n].imag();
        }
    }
    places_.push_back(where);
}

void LevelSet::add_gains(std::span<const double> power_factors) {
    for (size_t gain = 0; gain < power_factors.size(); ++gain) {
        if (power_factors[gain] == 0) continue;
        const size_t first = rows_.size();
        rows_.resize(first + 2 * map_->run() * components_);
        rows_[first + gain] = std::sqrt(power_factors[gain]);
        places_.emplace_back();
    }
}

void LevelSet::evaluate(ConstRow first, ConstRow second) {
    fields_.resize(2 * size() * components_);
    powers_.resize(size());
    shares_.resize(size());
    kernels().row_products(rows_.data(), size() * components_, first.size(), first.data(),
                           second.data(), fields_.data());
    Span span{kInfinity, 0};
    for (size_t k = 0; k < size(); ++k) {
        powers_[k] = 1e-26 + power_of(field(k * components_)) +
                     (components_ == 2 ? power_of(field(2 * k + 1)) : 0);
        span.include(powers_[k]);
    }
    const double top = order > 0 ? span.high : span.low, bar = top * std::exp(-kLeastShare / order);
    double total = 0;
    for (size_t k = 0; k < size(); ++k) {
        const bool counts = order > 0 ? order <= 1 || powers_[k] > bar : powers_[k] < bar;
        shares_[k] = !counts      ? 0
                     : order == 1 ? powers_[k] / top
                                  : std::pow(powers_[k] / top, order);
        total += shares_[k];
    }
    for (double& share : shares_) share /= total;
    level = size() == 0 ? -60 : std::log(top) + std::log(total) / order;
}

void LevelSet::gradient(std::vector<Complex>& by_gain) const {
    const size_t run = map_->run();
    thread_local std::vector<const double*> rows;
    thread_local std::vector<double> re, im, sums;
    by_gain.assign(map_->count, 0);
    sums.resize(4 * run);
    const auto flush = [&] {
        kernels().blend_rows(rows.data(), re.data(), rows.size(), 2 * run, sums.data());
        kernels().blend_rows(rows.data(), im.data(), rows.size(), 2 * run, &sums[2 * run]);
        for (size_t gain = 0; gain < map_->count; ++gain)
            by_gain[gain] +=
                Complex(sums[gain] + sums[3 * run + gain], sums[2 * run + gain] - sums[run + gain]);
        rows.clear();
        re.clear();
        im.clear();
    };
    for (size_t index = 0; index < size() * components_; ++index) {
        const size_t k = index / components_;
        if (shares_[k] == 0) continue;
        rows.push_back(row(index));
        re.push_back(2 * shares_[k] / powers_[k] * field(index).real());
        im.push_back(2 * shares_[k] / powers_[k] * field(index).imag());
        if (rows.size() == 16) flush();
    }
    flush();
}

void LevelSet::add_slopes(size_t index, Complex along, std::span<const Complex> slopes,
                          Row into) const {
    const size_t count = map_->count;
    const double *re = row(index), *im = re + map_->run();
    const double a = along.real(), b = along.imag();
    for (size_t k = 0; k < count && slopes.empty(); ++k) {
        into[k] += a * re[k] + b * im[k];
        into[count + k] += b * re[k] - a * im[k];
    }
    for (size_t k = 0; k < slopes.size(); ++k)
        into[k] +=
            (a * re[k] + b * im[k]) * slopes[k].real() + (b * re[k] - a * im[k]) * slopes[k].imag();
}

// With J the slopes of a sample's field and u those along that field, its term is
// (2 J'J + 4 (order - 1) u u') share / power.
void LevelSet::add_curvature(double factor, std::span<const Complex> slopes,
                             Curvature& into) const {
    for (size_t k = 0; k < size(); ++k) {
        if (shares_[k] < 1e-5 / real(size())) continue;
        const double weight = factor * shares_[k] / powers_[k], size = std::sqrt(powers_[k]);
        const Complex along = field(k * components_) / size;
        const Row radial = into.add(weight * (4 * order - 2));
        add_slopes(k * components_, along, slopes, radial);
        if (components_ == 1) {
            if (map_->form != GainMap::Form::kReal)
                add_slopes(k, times({0, 1}, along), slopes, into.add(2 * weight));
            continue;
        }
        const Complex other = field(2 * k + 1) / size, j(0, 1);
        add_slopes(2 * k + 1, other, slopes, radial);
        for (const auto& [first, second] : {std::pair{j * along, j * other},
                                            {-std::conj(other), std::conj(along)},
                                            {-j * std::conj(other), j * std::conj(along)}}) {
            const Row tangent = into.add(2 * weight);
            add_slopes(2 * k, first, slopes, tangent);
            add_slopes(2 * k + 1, second, slopes, tangent);
        }
    }
}

}  // namespace beamfront
