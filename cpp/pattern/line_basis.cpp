#include "pattern/line_basis.hpp"

#include "pattern/line.hpp"
#include "runtime/kernels.hpp"

namespace beamfront {

std::unique_ptr<LineBasis> LineBasis::of(std::span<const Vec3> sites, const View& view,
                                         Vec3 steer) {
    constexpr double kMostEntries = 6e6;
    constexpr size_t kCacheLine = 64;
    if (!view.straight || !view.is_cut()) return nullptr;
    const double aperture = extent_along(sites, view.first);
    const double step = Line::grid_step(aperture, kSearch.density);
    const double samples = (1 + std::abs(dot(steer, view.first))) / step + Line::kGuard + 1;
    if (2 * samples * real(sites.size()) > kMostEntries) return nullptr;

    auto basis = std::make_unique<LineBasis>();
    const size_t count = sites.size(),
                 width = round_up(static_cast<size_t>(samples), kSamplePadding);
    double low = kInfinity;
    for (const Vec3& site : sites) low = std::min(low, dot(site, view.first));
    basis->centre_ = low + aperture / 2;
    basis->step_ = step;
    basis->sites_ = count;
    basis->width_ = width;
    basis->table_.resize(2 * (count + 2) * width + kCacheLine);
    const auto address = reinterpret_cast<std::uintptr_t>(basis->table_.data());
    basis->offset_ = (kCacheLine - address % kCacheLine) / sizeof(float);

    float* table = &basis->table_[basis->offset_];
    std::vector<double> wave(2 * width), totals(4 * width);
    for (size_t n = 0; n < count; ++n) {
        const double x = dot(sites[n], view.first) - basis->centre_;
        kernels().phasor_ramp(x * step, 0, width, wave.data(), &wave[width]);
        for (size_t k = 0; k < 2 * width; ++k) {
            table[2 * n * width + k] = static_cast<float>(wave[k]);
            totals[k] += wave[k];
            if (n >= count / 2) totals[2 * width + k] += wave[k];
        }
    }
    for (size_t k = 0; k < 4 * width; ++k)
        table[2 * count * width + k] = static_cast<float>(totals[k]);
    return basis;
}

void LineBasis::sum(std::span<const Index> sites, const double* amplitudes, bool sine,
                    bool upper_half, double* out) const {
    struct Terms {
        std::vector<const float*> rows;
        std::vector<float> factors;
    };
    thread_local Terms terms;
    terms.rows.resize(sites_ + 2);
    terms.factors.resize(sites_ + 2);
    const float** rows = terms.rows.data();
    float* factors = terms.factors.data();
    const size_t first = upper_half ? sites_ / 2 : 0;
    const double common = amplitudes[sites.size() - 1];
    size_t ordinary = 0;
    for (size_t i = 0; i < sites.size(); ++i) ordinary += amplitudes[i] == common ? 1 : 0;

    size_t count = 0;
    if (sites[0] >= first && sites_ - first - ordinary + 1 < sites.size()) {
        // A thinned line is mostly on, so the whole line less its gaps is the shorter sum.
        std::fill(factors + first + 1, factors + sites_ + 1, static_cast<float>(-common));
        for (size_t i = 0; i < sites.size(); ++i)
            factors[sites[i] + 1] = static_cast<float>(amplitudes[i] - common);
        rows[0] = row(sites_ + (upper_half ? 1 : 0), sine);
        factors[count++] = static_cast<float>(common);
        for (size_t site = first; site < sites_; ++site) {
            const float factor = factors[site + 1];
            rows[count] = row(site, sine);
            factors[count] = factor;
            count += factor != 0 ? 1 : 0;
        }
    } else {
        for (; count < sites.size(); ++count) {
            rows[count] = row(sites[count], sine);
            factors[count] = static_cast<float>(amplitudes[count]);
        }
    }
    kernels().row_sum(rows, factors, count, width_, out);
}

}  // namespace beamfront
