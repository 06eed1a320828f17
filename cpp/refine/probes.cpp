#include "refine/probes.hpp"

#include <numeric>

#include "pattern/line.hpp"
#include "pattern/surface.hpp"
#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

// Samples per sidelobe. A line affords enough that a sampled lobe is within 0.17 dB of its peak.
constexpr double kLineDensity = 8;
constexpr double kPlaneDensity = 4;
constexpr size_t kRays = 24;
// How much of their present sum the probes that have not been looked at are taken to keep.
constexpr float kSureShare = 0.5F;
constexpr float kLikelyShare = 0.9F;

struct Probe {
    Vec3 direction;
    double weight;
};

// The angle from the beam to the first minimum along a great circle.
double first_minimum(Pattern& pattern, Vec3 tangent, double step) {
    const Vec3 top = pattern.peak().direction;
    double angle = step, power = pattern.peak().power;
    for (; angle < kPi; angle += step) {
        const double next = pattern.power_at(turned(top, tangent, angle));
        if (next > power) break;
        power = next;
    }
    return angle - step;
}

// Tells which directions lie in a region, and lists some on its edge.
class RegionTest {
public:
    RegionTest(Pattern& pattern, const Region& region, double spacing, double widening)
        : region_(region),
          frame_(pattern.array().frame),
          beam_(pattern.beam()),
          surface_(dynamic_cast<Surface*>(&pattern)) {
        const bool sidelobes = region.kind == Region::Kind::kSidelobes;
        if (surface_ == nullptr) {
            sides_ = dynamic_cast<Line&>(pattern).intervals(region);
            if (!sidelobes) return;
            const double u = dot(beam_, frame_.first),
                         reach = widening * (sides_[1].from - sides_[0].to) / 2;
            sides_[0].to = u - reach;
            sides_[1].from = u + reach;
        } else if (sidelobes) {
            const Tangents tangents = tangents_at(pattern.peak().direction);
            for (size_t ray = 0; ray < kRays; ++ray) {
                reach_.push_back(widening * first_minimum(pattern,
                                                          turned(tangents.theta, tangents.phi,
                                                                 kTau * real(ray) / kRays),
                                                          spacing / 4));
            }
            // A ray that runs down a valley meets no minimum for a long way.
            std::vector<double> sorted = reach_;
            for (size_t ray = 0; ray < kRays; ++ray) {
                const double beside =
                    std::min(reach_[(ray + 1) % kRays], reach_[(ray + kRays - 1) % kRays]);
                sorted[ray] = std::min(reach_[ray], 1.15 * beside);
            }
            reach_ = sorted;
        }
    }

    [[nodiscard]] bool holds(Vec3 toward) const {
        if (surface_ == nullptr) {
            const double u = dot(toward, frame_.first);
            return std::ranges::any_of(
                sides_, [u](const Line::Interval& side) { return u >= side.from && u <= side.to; });
        }
        if (reach_.empty()) return surface_->contains(region_, toward);
        const Tangents tangents = tangents_at(beam_);
        const double ray =
            kRays * (1 + std::atan2(dot(toward, tangents.phi), dot(toward, tangents.theta)) / kTau);
        const auto before = static_cast<size_t>(ray);
        return dot(toward, beam_) <=
               std::cos(std::lerp(reach_[before % kRays], reach_[(before + 1) % kRays],
                                  ray - real(before)));
    }

    // For a region too small for the grid: its own directions, edges included. Otherwise the edges.
    [[nodiscard]] std::vector<Vec3> own_directions(double spacing, bool& complete) const {
        std::vector<Vec3> found;
        const bool sector = region_.kind == Region::Kind::kSector;
        if (surface_ == nullptr) {
            complete = sector && sides_[1].to - sides_[1].from < kProbeBlock * spacing;
            const size_t steps = complete ? kProbeBlock - 1 : 1;
            for (const auto& [from, to] : sides_) {
                for (size_t k = 0; k <= steps && from <= to; ++k)
                    found.push_back(frame_.in_cut(std::lerp(from, to, real(k) / real(steps))));
            }
        } else if (sector) {
            const auto steps = [&](double arc) {
                return static_cast<size_t>(std::max(2.0, std::ceil(arc / spacing)));
            };
            const size_t down = steps(region_.theta_to - region_.theta_from),
                         across = steps(region_.phi_to - region_.phi_from);
            complete = down * across < 64;
            for (size_t i = 0; i <= down; ++i) {
                for (size_t j = 0; j <= across; j += complete || i % down == 0 ? 1 : across) {
                    found.push_back(direction(
                        std::lerp(region_.theta_from, region_.theta_to, real(i) / real(down)),
                        std::lerp(region_.phi_from, region_.phi_to, real(j) / real(across))));
                }
            }
        } else if (reach_.empty()) {
            const auto count = static_cast<size_t>(2 * kTau * region_.radius / spacing) + 8;
            for (size_t k = 0; k < count; ++k) {
                if (const auto toward = surface_->on_edge(region_, kTau * real(k) / real(count), 1))
                    found.push_back(*toward);
            }
        }
        return found;
    }

private:
    Region region_;
    Frame frame_;
    Vec3 beam_;
    Surface* surface_;
    std::array<Line::Interval, 2> sides_{};
    std::vector<double> reach_;
};

std::vector<Probe> probes_of(const Columns& columns, const Metric& metric, Pattern& pattern,
                             double widening) {
    std::vector<Probe> probes;
    for (const Metric::Point& point : metric.points) probes.push_back({point.direction, 1});
    for (const auto& [region, limit_db] : metric.zones) {
        const double weight = std::pow(10, -limit_db / 20);
        const RegionTest test(pattern, region, columns.spacing(), widening);
        bool complete = false;
        for (const Vec3 toward : test.own_directions(columns.spacing(), complete))
            probes.push_back({toward, weight});
        if (complete) continue;
        for (const Vec3 toward : columns.grid()) {
            if (std::ranges::any_of(columns.images(toward),
                                    [&](Vec3 image) { return test.holds(image); }))
                probes.push_back({toward, weight});
        }
    }
    return probes;
}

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
        if ((layout.frame.dimensions > 1 || signs.x * signs.y > 0) && is_symmetry(signs))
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
    const Frame& frame = space_.layout().frame;
    return toward + (signs.x - 1) * dot(toward, frame.first) * frame.first +
           (signs.y - 1) * dot(toward, frame.second) * frame.second;
}

// Columns are sums of waves, so two that agree in arbitrary directions agree in all.
bool Columns::is_symmetry(Vec3 signs) const {
    if (!space_.layout().element->even_in_x()) return false;
    bool same = true, conjugate = real_multipliers_;
    std::vector<Complex> one, other;
    for (const double theta : {0.4219, 1.0877}) {
        const Vec3 toward = direction(theta, 0.83 * theta);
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
    const Frame& frame = layout.frame;
    const bool line = frame.dimensions == 1;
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
    } else if (frame.dimensions == 2) {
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

Probes::Probes(const Columns& columns, const Metric& metric, Pattern& pattern, double widening)
    : columns_(columns),
      metric_(metric),
      complex_field_(!columns.real_columns() || !columns.real_multipliers()),
      complex_columns_(!columns.real_columns()),
      squarings_(metric.kind == Metric::Kind::kNullDepth ? kBluntNorm : kSharpNorm) {
    const std::vector<Probe> probes = probes_of(columns, metric, pattern, widening);
    const size_t variables = columns.space().size(), parts = complex_columns_ ? 2 : 1;
    count_ = probes.size();
    blocks_ = std::max<size_t>(1, (count_ + kProbeBlock - 1) / kProbeBlock);
    stride_ = blocks_ * kProbeBlock * parts;
    table_.assign((variables + 1) * stride_, 0);
    std::vector<Complex> column;
    for (size_t k = 0; k < count_; ++k) {
        if (k % 256 == 255) poll();
        columns.at(probes[k].direction, column);
        float* entry = &table_[k / kProbeBlock * kProbeBlock * parts + k % kProbeBlock];
        for (size_t v = 0; v <= variables; ++v, entry += stride_) {
            const Complex value = probes[k].weight * column[v];
            entry[0] = static_cast<float>(value.real());
            if (complex_columns_) entry[kProbeBlock] = static_cast<float>(value.imag());
            if (v < variables) typical_column_ += power_of(value);
        }
    }
    typical_column_ =
        std::sqrt(typical_column_ / real(std::max<size_t>(count_, 1) * variables)) + 1e-12;
    field_.resize(blocks_ * kProbeBlock * (complex_field_ ? 2 : 1));
    power_.resize(blocks_ * kProbeBlock);
    block_power_.resize(blocks_);
    order_.resize(blocks_);
    rest_.resize(blocks_ / kProbeGroup + 1);
}

void Probes::set(std::span<const State> states) {
    std::ranges::fill(field_, 0.0F);
    for (Index v = 0; v < states.size(); ++v)
        add_column(v, columns_.space().multipliers()[states[v]]);
    add_column(static_cast<Index>(states.size()), 1);
    order_blocks();
}

void Probes::apply(const Move& move) {
    for (size_t k = 0; k < 2; ++k) add_column(move.variable[k], move.change[k]);
    order_blocks();
    expect_rest();
}

void Probes::centre_on(double power) {
    scale_ = static_cast<float>(1 / power);
    expect_rest();
}

// The norm is convex, so on average a move raises the blocks that have not been looked at. Counting
// on half of their present share rejects a bad move several times sooner, and seldom a good one.
void Probes::expect_rest() {
    if (blocks_ <= kProbeGroup) return;
    float total = 0;
    for (size_t k = blocks_; k-- > 0;) {
        if (k % kProbeGroup == kProbeGroup - 1) rest_[k / kProbeGroup] = total;
        float power = block_power_[order_[k]] / highest_ + kPowerFloor[squarings_];
        for (int i = 0; i < squarings_; ++i) power *= power;
        total += power;
    }
    sum_ = simd_.move_norm(trial_of({}), order_.data(), blocks_, scale_, squarings_,
                           std::numeric_limits<float>::infinity(), rest_.data());
    for (float& rest : rest_) rest *= kSureShare * std::min(sum_, 1e30F) / total;
}

void Probes::add_column(Index variable, Complex factor) {
    if (factor == 0.0) return;
    const float* __restrict column = &table_[variable * stride_];
    float* __restrict field = field_.data();
    const auto re = static_cast<float>(factor.real()), im = static_cast<float>(factor.imag());
    if (!complex_field_) {
        for (size_t k = 0; k < stride_; ++k) field[k] += re * column[k];
        return;
    }
    for (size_t block = 0; block < blocks_;
         ++block, field += 2 * kProbeBlock, column += kProbeBlock * (complex_columns_ ? 2 : 1)) {
        for (size_t k = 0; k < kProbeBlock; ++k) {
            field[k] += re * column[k];
            field[kProbeBlock + k] += im * column[k];
        }
        for (size_t k = 0; complex_columns_ && k < kProbeBlock; ++k) {
            field[k] -= im * column[kProbeBlock + k];
            field[kProbeBlock + k] += re * column[kProbeBlock + k];
        }
    }
}

// A counting sort by each block's highest power, which is all the order that early rejection needs.
void Probes::order_blocks() {
    constexpr size_t kLevels = 32;
    const float* __restrict field = field_.data();
    float* __restrict power = power_.data();
    if (!complex_field_) {
        for (size_t k = 0; k < power_.size(); ++k) power[k] = field[k] * field[k];
    }
    for (size_t first = 0; complex_field_ && first < power_.size();
         first += kProbeBlock, field += 2 * kProbeBlock) {
        for (size_t k = 0; k < kProbeBlock; ++k)
            power[first + k] =
                field[k] * field[k] + field[kProbeBlock + k] * field[kProbeBlock + k];
    }
    float highest = 1e-30F;
    for (size_t block = 0; block < blocks_; ++block, power += kProbeBlock) {
        float top = power[0];
        for (size_t k = 1; k < kProbeBlock; ++k) top = std::max(top, power[k]);
        block_power_[block] = top;
        highest = std::max(highest, top);
    }
    highest_ = highest;
    if (blocks_ == 1) return;
    const float per_level = (kLevels - 1) / highest;
    const auto level_of = [&](float top) {
        return static_cast<size_t>(static_cast<int>((highest - top) * per_level));
    };
    std::array<std::uint32_t, kLevels + 1> next{};
    for (const float top : block_power_) ++next[level_of(top) + 1];
    std::partial_sum(next.begin(), next.end(), next.begin());
    for (std::uint32_t block = 0; block < blocks_; ++block)
        order_[next[level_of(block_power_[block])]++] = block;
}

ProbeMove Probes::trial_of(const Move& move) const {
    ProbeMove trial{field_.data(), {}, {}, {}, complex_field_, complex_columns_};
    for (size_t k = 0; k < 2; ++k) {
        trial.column[k] = &table_[move.variable[k] * stride_];
        trial.re[k] = static_cast<float>(move.change[k].real());
        trial.im[k] = static_cast<float>(move.change[k].imag());
    }
    return trial;
}

double Probes::norm_after(const Move& move, double limit) const {
    double most = std::min(limit * limit * scale_, 1e9);
    for (int k = 0; k < squarings_; ++k) most *= most;
    const auto ceiling = static_cast<float>(std::min(most, 1e38));
    float total = simd_.move_norm(trial_of(move), order_.data(), blocks_, scale_, squarings_,
                                  ceiling, rest_.data());
    if (total > ceiling) return kInfinity;
    for (int k = 0; k < squarings_; ++k) total = std::sqrt(total);
    return std::sqrt(total / scale_);
}

// Each hot probe stands for its whole block, by a scale that gives it the block's share of the sum.
// Returns the share of the blocks that are left out.
float Probes::choose_hot_probes() {
    const auto raised = [&](float power) {
        power = power * scale_ + kPowerFloor[squarings_];
        for (int i = 0; i < squarings_; ++i) power *= power;
        return power;
    };
    hot_.clear();
    hot_scale_.clear();
    const size_t most = std::clamp<size_t>(blocks_ / 8, 20, 96);
    if (count_ <= most) {
        for (size_t k = 0; k < count_; ++k) hot_.push_back(k);
        hot_scale_.assign(count_, std::sqrt(scale_));
        return 0;
    }
    float covered = 0;
    for (const size_t block : std::span(order_).first(std::min(most, blocks_))) {
        const float* power = &power_[block * kProbeBlock];
        float sum = 0;
        for (size_t k = 0; k < kProbeBlock; ++k) sum += raised(power[k]);
        float gain = sum / raised(block_power_[block]);
        for (int i = 0; i < squarings_; ++i) gain = std::sqrt(gain);
        hot_.push_back(static_cast<size_t>(
            std::find(power, power + kProbeBlock - 1, block_power_[block]) - power_.data()));
        hot_scale_.push_back(std::sqrt(scale_ * gain));
        covered += sum;
    }
    return std::max(0.0F, sum_ - covered);
}

double Probes::screen(std::span<const Change> firsts, std::span<const Change> seconds,
                      const Pricing& pricing, std::span<float> costs) {
    const float rest = choose_hot_probes();
    const size_t hot = hot_.size(), width = costs.size() / firsts.size();
    const auto offset = [](size_t probe, bool complex) {
        return probe + (complex ? probe / kProbeBlock * kProbeBlock : 0);
    };
    // What a change adds at every hot probe, written `stride` apart.
    const auto write = [&](const Change& change, float* re, float* im, size_t stride) {
        const float* column = &table_[change.variable * stride_];
        const auto a = static_cast<float>(change.change.real()),
                   b = static_cast<float>(change.change.imag());
        for (size_t h = 0; h < hot && !complex_field_; ++h)
            re[h * stride] = a * hot_scale_[h] * column[hot_[h]];
        for (size_t h = 0; h < hot && complex_field_; ++h) {
            const float* entry = column + offset(hot_[h], complex_columns_);
            const float cos = hot_scale_[h] * entry[0],
                        sin = complex_columns_ ? hot_scale_[h] * entry[kProbeBlock] : 0;
            re[h * stride] = a * cos - b * sin;
            im[h * stride] = a * sin + b * cos;
        }
    };
    added_.assign(2 * hot * width + 1, 0);
    screened_.resize(4 * hot + 1);
    float *added_im = &added_[hot * width], *now = screened_.data(), *after = now + 2 * hot;
    for (size_t b = 0; b < seconds.size() && hot > 0; ++b)
        write(seconds[b], &added_[b], added_im + b, width);
    for (size_t h = 0; h < hot; ++h) {
        const float* entry = &field_[offset(hot_[h], complex_field_)];
        now[h] = hot_scale_[h] * entry[0];
        now[hot + h] = complex_field_ ? hot_scale_[h] * entry[kProbeBlock] : 0;
    }
    const double unit = std::sqrt(scale_);
    MoveScreen screen{after,
                      complex_field_ ? after + hot : nullptr,
                      added_.data(),
                      added_im,
                      hot,
                      width,
                      squarings_,
                      kLikelyShare * rest,
                      0,
                      pricing.second_shares,
                      static_cast<float>(pricing.threshold * unit),
                      static_cast<float>(pricing.price / unit)};
    for (size_t a = 0; a < firsts.size(); ++a) {
        write(firsts[a], after, after + hot, 1);
        for (size_t h = 0; h < (complex_field_ ? 2 : 1) * hot; ++h) after[h] += now[h];
        screen.first_share = pricing.first_shares[a];
        simd_.screen_moves(screen, &costs[a * width]);
    }
    return real(hot) * (complex_field_ ? 1.6 : 1) *
           (0.1 * real(costs.size()) + real(firsts.size() + width) + 20);
}

double Probes::level() const {
    if (metric_.worst) return std::sqrt(highest_);
    const auto points = power_.begin() + std::ssize(metric_.points);
    const double bands = points == power_.end() ? 0 : *std::max_element(points, power_.end());
    if (!metric_.normalized) return std::sqrt(std::accumulate(power_.begin(), points, bands));
    return std::accumulate(power_.begin(), points, std::sqrt(bands),
                           [](double sum, float power) { return sum + std::sqrt(power); });
}

}  // namespace beamfront
