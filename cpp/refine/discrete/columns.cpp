#include "refine/discrete/columns.hpp"

#include "runtime/kernels.hpp"

namespace beamfront {
namespace {

// Samples per sidelobe. A line affords enough that a sampled lobe is within 0.17 dB of its peak.
constexpr double kLineDensity = 8;
constexpr double kPlaneDensity = 4;

}  // namespace

Columns::Columns(const SwitchedSpace& space) : space_(space) {
    const Array& layout = space.layout();
    for (const Vec3& position : layout.positions)
        centre_ = centre_ + (1 / real(layout.size())) * position;
    real_multipliers_ =
        std::ranges::all_of(space.multipliers(), [](Complex z) { return z.imag() == 0; });
    std::vector<Complex> column;
    for (const double theta : {0.3137, 0.9431}) {
        at(direction(theta, 2.1 * theta), column);
        real_columns_ = real_columns_ && std::ranges::all_of(column, [](Complex z) {
                            return std::abs(z.imag()) < 1e-7;
                        });
    }
    symmetries_ = {{1, 1, 1}};
    for (const Vec3 signs : {Vec3{-1, -1, 1}, Vec3{-1, 1, 1}, Vec3{1, -1, 1}}) {
        if ((!layout.view.is_cut() || signs.x * signs.y > 0) && is_symmetry(signs))
            symmetries_.push_back(signs);
    }
    lay_grid();
}

void Columns::at(Vec3 toward, std::vector<Complex>& column) const {
    const Array& layout = space_.layout();
    const size_t sites = layout.size();
    thread_local std::vector<double> scratch;
    scratch.resize(3 * sites);
    double *turns = scratch.data(), *cos = turns + sites, *sin = cos + sites;
    for (size_t n = 0; n < sites; ++n)
        turns[n] = dot(layout.positions[n] - centre_, toward - layout.steer);
    kernels().phasors(turns, sites, cos, sin);
    const double gain = std::sqrt(layout.element->power(toward));
    column.assign(space_.size() + 1, 0);
    for (size_t n = 0; n < sites; ++n) {
        const Complex w = gain * layout.weights[n];
        column[space_.variables()[n]] +=
            Complex(w.real() * cos[n] - w.imag() * sin[n], w.real() * sin[n] + w.imag() * cos[n]);
    }
}

Vec3 Columns::flipped(Vec3 toward, Vec3 signs) const {
    const Frame& frame = space_.layout().view;
    return toward + (signs.x - 1) * dot(toward, frame.first) * frame.first +
           (signs.y - 1) * dot(toward, frame.second) * frame.second;
}

// Columns are sums of waves, so two that agree in arbitrary directions agree in all.
bool Columns::is_symmetry(Vec3 signs) const {
    if (!space_.layout().element->even_in_x()) return false;
    bool same = true, conjugate = real_multipliers_;
    std::vector<Complex> one, other;
    for (const double theta : {0.4219, 1.0877}) {
        const Vec3 toward = space_.layout().view.global(direction(theta, 0.83 * theta));
        at(toward, one);
        at(flipped(toward, signs), other);
        for (size_t v = 0; v < one.size(); ++v) {
            same = same && magnitude(one[v] - other[v]) < 1e-7;
            conjugate = conjugate && magnitude(one[v] - std::conj(other[v])) < 1e-7;
        }
    }
    return same || conjugate;
}

std::vector<Vec3> Columns::images(Vec3 toward) const {
    std::vector<Vec3> all;
    all.reserve(symmetries_.size());
    for (const Vec3 signs : symmetries_) all.push_back(flipped(toward, signs));
    return all;
}

void Columns::lay_grid() {
    const Array& layout = space_.layout();
    const View& frame = layout.view;
    const bool line = frame.is_cut();
    double aperture = 2;
    for (const Vec3& position : layout.positions) {
        const Vec3 offset = position - centre_;
        aperture = std::max({aperture, 2 * std::abs(dot(offset, frame.first)),
                             2 * std::abs(dot(offset, frame.second)),
                             2 * std::abs(dot(offset, frame.normal))});
    }
    const double half = std::ceil((line ? kLineDensity : kPlaneDensity) * aperture);
    spacing_ = 1 / half;
    if ((line ? half : 2 * half * half) * real(space_.size()) > 4e7) return;
    const auto keep = [&](Vec3 toward) {
        const auto order = [&](Vec3 d) { return dot(d, frame.first) + 1.7 * dot(d, frame.second); };
        if (std::ranges::all_of(images(toward),
                                [&](Vec3 image) { return order(image) <= order(toward) + 1e-12; }))
            grid_.push_back(toward);
    };
    const int edge = static_cast<int>(half);
    if (line) {
        for (int i = -edge; i <= edge; ++i) keep(frame.in_cut(i / half));
    } else if (frame.kind == View::Kind::kFront) {
        // Strips of three rows, so that the directions of a block belong to one lobe.
        for (int strip = -edge; strip <= edge; strip += 3) {
            for (int cell = 0; cell < 3 * (2 * edge + 1); ++cell) {
                const int column = cell / 3 - edge, row = strip + cell % 3;
                if (Frame::height_squared(column / half, row / half) > 0)
                    keep(frame.above(column / half, row / half));
            }
        }
        for (int k = 0; k < 8 * edge; ++k)
            keep(turned(frame.first, frame.second, kTau * k / (8 * edge)));
    } else {
        for (int ring = 0; ring <= 3 * edge; ++ring) {
            const double theta = kPi * ring / (3 * edge);
            const int count = 1 + static_cast<int>(kTau * half * std::sin(theta));
            for (int k = 0; k < count; ++k) keep(direction(theta, kTau * k / count));
        }
    }
}

}  // namespace beamfront
