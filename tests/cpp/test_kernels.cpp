// Every kernel of every instruction set that this CPU runs, against a plain loop.

#include <array>
#include <numeric>
#include <utility>

#include "check.hpp"
#include "fields/geometry.hpp"
#include "runtime/kernels.hpp"

namespace beamfront {
namespace {

struct Elements {
    Stream stream;
    size_t count;
    std::vector<double> x = random_values(stream, count, 30), y = random_values(stream, count, 30),
                        z = random_values(stream, count, 3), re = random_values(stream, count, 1),
                        im = random_values(stream, count, 1);

    [[nodiscard]] SourceView view() const {
        return {x.data(), y.data(), z.data(), re.data(), im.data(), count};
    }
    [[nodiscard]] Vec3 position(size_t n) const { return {x[n], y[n], z[n]}; }
    [[nodiscard]] Complex term(size_t n, Vec3 toward) const {
        return Complex(re[n], im[n]) * std::polar(1.0, kTau * dot(position(n), toward));
    }
};

std::function<void()> for_every_set(const std::function<void(const Kernels&, Elements&)>& body) {
    return [body] {
        for (size_t set = 0; runnable_kernels(set) != nullptr; ++set) {
            for (const size_t count : {8U, 16U, 24U, 32U, 104U}) {
                Elements elements{Stream(count), count};
                body(*runnable_kernels(set), elements);
            }
        }
    };
}

const Test kPhasors("phasors", for_every_set([](const Kernels& simd, Elements& e) {
                        const size_t count = e.count - 3;
                        std::vector<double> cos(e.count), sin(e.count);
                        simd.phasors(e.x.data(), count, cos.data(), sin.data());
                        for (size_t i = 0; i < count; ++i)
                            check_near(std::abs(Complex(cos[i], sin[i]) -
                                                std::polar(1.0, kTau * std::remainder(e.x[i], 1))),
                                       0, 3e-15);
                        simd.phasor_ramp(0.137, 0.5, e.count, cos.data(), sin.data());
                        for (size_t i = 0; i < e.count; ++i)
                            check_near(std::abs(Complex(cos[i], sin[i]) -
                                                std::polar(1.0, kTau * 0.137 * (real(i) + 0.5))),
                                       0, 1e-13);
                    }));

const Test kDirectSums(
    "factor and moments", for_every_set([](const Kernels& simd, Elements& e) {
        const std::array<double, 9> axes = {0.6, 0, 0.8, 0, 1, 0, 0.3, -0.4, 0.5};
        std::array<Complex, 7> sums, plain;
        for (size_t n = 0; n < e.count; ++n) {
            const double p = 0.6 * e.x[n] + 0.8 * e.z[n], q = e.y[n],
                         h = dot(e.position(n), {0.3, -0.4, 0.5});
            const std::array<double, 7> weight = {1, p, q, p * p, p * q, q * q, h};
            for (size_t k = 0; k < 7; ++k) plain[k] += weight[k] * e.term(n, {0.3, -0.4, 0.5});
        }
        simd.factor(e.view(), &axes[6], 1, reinterpret_cast<double*>(sums.data()));
        check_near(std::abs(sums[0] - plain[0]), 0, 1e-12);
        simd.moments(e.view(), &axes[6], axes.data(), reinterpret_cast<double*>(sums.data()));
        for (size_t k = 0; k < 7; ++k) check_near(std::abs(sums[k] - plain[k]), 0, 1e-9);
    }));

const Test kJet("line_jet", for_every_set([](const Kernels& simd, Elements& e) {
                    for (const bool mirrored : {false, true}) {
                        std::array<Complex, 3> jet, plain;
                        simd.line_jet(e.view(), mirrored, 0.41,
                                      reinterpret_cast<double*>(jet.data()));
                        for (size_t n = 0; n < e.count; ++n) {
                            for (const double side : {1.0, mirrored ? -1.0 : 1.0}) {
                                Complex term = e.term(n, {side * 0.41, 0, 0}) / 2.0;
                                for (Complex& order : plain)
                                    order += std::exchange(term,
                                                           term * Complex(0, side * kTau * e.x[n]));
                            }
                        }
                        for (size_t k = 0; k < 3; ++k)
                            check_near(std::abs(jet[k] - plain[k]), 0, 1e-7);
                    }
                }));

const Test kWaves("wave_sum does not drift on a long grid",
                  for_every_set([](const Kernels& simd, Elements& e) {
                      for (const bool sine : {false, true}) {
                          std::vector<double> sums(20'001);
                          simd.wave_sum(e.x.data(), e.re.data(), e.count, sine, 1e-4, 5,
                                        sums.size(), sums.data());
                          for (size_t k = 0; k < sums.size(); k += 125) {
                              double plain = 0;
                              for (size_t n = 0; n < e.count; ++n)
                                  plain += e.re[n] * std::cos(kTau * e.x[n] * 1e-4 * real(k + 5) -
                                                              (sine ? kPi / 2 : 0));
                              check_near(sums[k], plain, 1e-11 * real(e.count));
                          }
                      }
                  }));

const Test kProducts("row_sum and product", for_every_set([](const Kernels& simd, Elements& e) {
                         const std::vector<double> a = random_values(e.stream, e.count * 8, 1),
                                                   b = random_values(e.stream, e.count * 96, 1);
                         const std::vector<float> floats(b.begin(), b.end());
                         std::vector<double> c(size_t{8} * 96, 1), sums(96);
                         std::vector<const float*> rows(e.count);
                         std::vector<float> factors(e.count);
                         for (size_t k = 0; k < e.count; ++k)
                             std::tie(rows[k], factors[k]) =
                                 std::pair(&floats[k * 96], static_cast<float>(a[k * 8]));
                         simd.product(a.data(), 8, b.data(), e.count, 8, 96, c.data());
                         simd.row_sum(rows.data(), factors.data(), e.count, 96, sums.data());
                         for (size_t i = 0; i < c.size(); ++i) {
                             double plain = 0;
                             for (size_t k = 0; k < e.count; ++k)
                                 plain += a[k * 8 + i / 96] * b[k * 96 + i % 96];
                             check_near(c[i], 1 + plain, 1e-13);
                             if (i < 96) check_near(sums[i], plain, 1e-4);
                         }
                     }));

const Test kCoupling("coupling", for_every_set([](const Kernels& simd, Elements& e) {
                         const size_t i = e.count - 3;
                         double plain = 0;
                         for (size_t j = 0; j < i; ++j) {
                             const double phase = kTau * length(e.position(i) - e.position(j));
                             plain +=
                                 (e.re[i] * e.re[j] + e.im[i] * e.im[j]) * std::sin(phase) / phase;
                         }
                         check_near(simd.coupling(e.view(), i, -1), plain, 1e-13);
                         // Three crossed dipoles add up to twice an isotropic element.
                         check_near(simd.coupling(e.view(), i, 0) + simd.coupling(e.view(), i, 1) +
                                        simd.coupling(e.view(), i, 2),
                                    2 * plain, 1e-13);
                     }));

const Test kMaxima("local_maxima", for_every_set([](const Kernels& simd, Elements& e) {
                       std::vector<Index> found(e.count), plain;
                       found.resize(simd.local_maxima(e.x.data(), 1, e.count - 2, 5, found.data()));
                       for (Index k = 1; k + 2 < e.count; ++k) {
                           if (e.x[k] >= std::max(5.0, e.x[k - 1]) && e.x[k] > e.x[k + 1])
                               plain.push_back(k);
                       }
                       check(found == plain);
                   }));

const Test kMoves(
    "move_norm and screen_moves", for_every_set([](const Kernels& simd, Elements& e) {
        const std::vector<double> values = random_values(e.stream, 240, 0.4);
        const std::vector<float> v(values.begin(), values.end()), rest(2), ones(16, 1);
        const auto at = [&](size_t start, size_t k) {
            return Complex(v[start + k / 8 * 16 + k % 8], v[start + k / 8 * 16 + k % 8 + 8]);
        };
        const std::array<Index, 5> order = {3, 0, 4, 1, 2};
        for (const int squarings : {kBluntNorm, kMiddleNorm, kSharpNorm}) {
            const auto raised = [&](Complex z) {
                return std::pow(power_of(z) + kPowerFloor[squarings], std::exp2(squarings));
            };
            const ProbeMove move{v.data(), {&v[80], &v[160]}, {1, 0.5}, {0, -1}, true, true};
            double plain = 0;
            for (size_t k = 0; k < 40; ++k)
                plain += raised(at(0, k) + at(80, k) + Complex(0.5, -1) * at(160, k));
            check_near(
                simd.move_norm(move, order.data(), 5, 1, squarings, 1e30F, rest.data()) / plain, 1,
                1e-4);
            check(std::isinf(simd.move_norm(move, order.data(), 5, 1, squarings, 0, rest.data())));

            std::vector<float> costs(16, 1);
            simd.screen_moves({v.data(), &v[5], &v[10], &v[90], 5, 16, squarings, 1e-9F, 0.5,
                               ones.data(), 1.1F, 3},
                              costs.data());
            for (size_t b = 0; b < 16; ++b) {
                plain = 1e-9;
                for (size_t h = 0; h < 5; ++h)
                    plain +=
                        raised(Complex(v[h] + v[10 + 16 * h + b], v[5 + h] + v[90 + 16 * h + b]));
                check_near(
                    costs[b],
                    1 + 3 * std::max(0.0, 1.5 * std::pow(plain, 0.5 / std::exp2(squarings)) - 1.1),
                    1e-5);
            }
        }
    }));

const Test kSoftScreen(
    "screen_softly", for_every_set([](const Kernels& simd, Elements& e) {
        constexpr size_t kProbes = 5, kFirsts = 7, kWidth = 32;
        const std::vector<double> a = random_values(e.stream, kProbes * kScreenWidth, 9),
                                  b = random_values(e.stream, kProbes * kWidth, 9);
        std::vector<float> firsts(a.begin(), a.end()), seconds(b.begin(), b.end()),
            costs(kFirsts * kWidth, 1);
        const std::vector<float> shares(kWidth, 0.75);
        constexpr float kPerBit = 0.02F;
        simd.screen_softly({firsts.data(), seconds.data(), kProbes, kFirsts, kScreenWidth, kWidth,
                            0.5, 1, kPerBit, shares.data(), shares.data(), 1.625, 3},
                           costs.data());
        for (size_t k = 0; k < costs.size(); ++k) {
            double total = 0.5;
            for (size_t h = 0; h < kProbes; ++h)
                total += std::exp2(a[h * kScreenWidth + k / kWidth] + b[h * kWidth + k % kWidth]);
            check_near(costs[k],
                       1 + 3 * std::max(0.0, 1.5 * (1 + kPerBit * std::log2(total)) - 1.625),
                       3 * 1.5 * 0.18 * kPerBit);
        }
    }));

const Test kReweight("reweight_probes", for_every_set([](const Kernels& simd, Elements& e) {
                         constexpr size_t kBlocks = 3, kCount = kBlocks * kProbeBlock;
                         const std::vector<double> values = random_values(e.stream, 2 * kCount, 2);
                         const std::vector<float> field(values.begin(), values.end());
                         for (const size_t parts : {1U, 2U}) {
                             std::vector<float> extra_weight(kCount, 0.1F), weighted(2 * kCount),
                                 power(kCount), tops(kBlocks);
                             std::iota(power.begin(), power.end(), 0.0F);
                             const float highest = simd.reweight_probes(
                                 {field.data(), extra_weight.data(), weighted.data(), power.data(),
                                  tops.data(), kBlocks, parts == 2, 0.5, 0.01F, 20});
                             double plain_highest = 0;
                             for (size_t k = 0; k < kCount; ++k) {
                                 const size_t block = k / kProbeBlock,
                                              at = k + (parts - 1) * block * kProbeBlock;
                                 const double gain = 1.05 + 0.01 * std::max(real(k) - 20, 0.0);
                                 const double plain =
                                     square(values[at]) +
                                     (parts == 2 ? square(values[at + kProbeBlock]) : 0);
                                 plain_highest = std::max(plain_highest, plain);
                                 check_near(weighted[at], gain * values[at], 1e-5);
                                 check_near(power[k], gain * gain * plain, 1e-4);
                                 const auto own =
                                     std::span(power).subspan(block * kProbeBlock, kProbeBlock);
                                 check_near(tops[block], std::ranges::max(own), 0);
                             }
                             check_near(highest, plain_highest, 1e-5);
                         }
                     }));

const Test kBytesCombined("combine_bytes", for_every_set([](const Kernels& simd, Elements& e) {
                              const std::vector<std::int8_t> x(e.x.begin(), e.x.end()),
                                  y(e.y.begin(), e.y.end());
                              std::vector<float> one(e.count - 1), both = one;
                              simd.combine_bytes(x.data(), nullptr, one.size(), 0.5, 9, one.data());
                              simd.combine_bytes(x.data(), y.data(), one.size(), 0.5, -2,
                                                 both.data());
                              for (size_t k = 0; k < one.size(); ++k)
                                  check(one[k] == 0.5 * x[k] && both[k] == 0.5 * x[k] - 2 * y[k]);
                          }));

const Test kScans("lowest and places_up_to", for_every_set([](const Kernels& simd, Elements& e) {
                      const std::vector<double> drawn = random_values(e.stream, 2 * e.count, 1);
                      const std::vector<float> values(drawn.begin(), drawn.end());
                      check(simd.lowest(values.data(), values.size()) ==
                            *std::ranges::min_element(values));
                      std::vector<Index> found(values.size()), plain;
                      found.resize(
                          simd.places_up_to(values.data(), values.size(), values[3], found.data()));
                      for (Index k = 0; k < values.size(); ++k) {
                          if (values[k] <= values[3]) plain.push_back(k);
                      }
                      check(found == plain);
                  }));

const Test kBelow("any_below and highest_below",
                  for_every_set([](const Kernels& simd, Elements& e) {
                      std::vector<std::int32_t> blocks(kRankBlock * 2 * 3, 5);
                      const std::array<std::int32_t, 3> point = {5, 4, 5};
                      check(!simd.any_below(blocks.data(), 2, 3, point.data()));
                      blocks[kRankBlock + e.count % 13] = 4;
                      check(simd.any_below(blocks.data(), 2, 3, point.data()));
                      std::vector<std::int16_t> y(round_up(e.count, kShortBlock)), z = y, level = y;
                      int plain = 0;
                      for (size_t j = 0; j < e.count; ++j) {
                          y[j] = static_cast<std::int16_t>(e.stream.below(9));
                          z[j] = static_cast<std::int16_t>(e.stream.below(9));
                          level[j] = static_cast<std::int16_t>(e.stream.below(30'000));
                          if (y[j] <= 4 && z[j] <= 6) plain = std::max<int>(plain, level[j]);
                      }
                      check(simd.highest_below(y.data(), z.data(), level.data(), e.count, 4, 6) ==
                            plain);
                  }));

}  // namespace
}  // namespace beamfront
