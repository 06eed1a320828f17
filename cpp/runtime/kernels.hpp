#pragma once

// The only interface between the code that is compiled once per instruction set (simd/) and the
// rest. It holds plain data and no inline function, which the linker could merge across sets.

#include <cstddef>
#include <cstdint>

namespace beamfront {

// Arrays of sources are padded with zero weights to a multiple of this.
inline constexpr std::size_t kSourcePadding = 8;
// Rows of float samples are padded to a multiple of this.
inline constexpr std::size_t kSamplePadding = 32;
// The matrix product takes widths that are multiples of these.
inline constexpr std::size_t kProductRows = 4;
inline constexpr std::size_t kProductColumns = 12;
// Local search tests a move on this many directions at a time.
inline constexpr std::size_t kProbeBlock = 8;
// It may give a move up after every group of this many blocks.
inline constexpr std::size_t kProbeGroup = 4;
// It screens this many moves at a time.
inline constexpr std::size_t kScreenWidth = 16;
// Its norms square each power this often. A 64-norm of the field follows the highest of many lobes,
// a 32-norm is smoother under coarse changes, and an 8-norm has the range that a deepening null
// needs.
inline constexpr int kSharpNorm = 5;
inline constexpr int kMiddleNorm = 4;
inline constexpr int kBluntNorm = 2;
// Added to each power first, by that count; it keeps the sums clear of slow subnormal numbers.
inline constexpr float kPowerFloor[] = {0, 0, 1e-8F, 0, 0.006F, 0.075F};
// Ranks of many-objective points are compared this many at a time.
inline constexpr std::size_t kRankBlock = 16;
// And 16-bit ranks this many.
inline constexpr std::size_t kShortBlock = 32;
// The widest window covers this many lattice cells per axis, and each tap is a polynomial of this
// many terms. A narrower one has as many terms as taps, but no fewer than kLeastTapTerms.
inline constexpr std::size_t kTaps = 16;
inline constexpr std::size_t kTapTerms = 14;
inline constexpr std::size_t kLeastTapTerms = 10;
inline constexpr std::size_t kQuadSize = 4;
// The most quads of a row that a window touches.
inline constexpr std::size_t kWindowQuads = kTaps / kQuadSize + 1;

// Four complex numbers that fill a cache line.
struct alignas(64) Quad {
    double re[kQuadSize], im[kQuadSize];
};

// The searches without a matrix work in single precision, on this many columns or taps at a time.
inline constexpr std::size_t kOctetSize = 8;

struct alignas(64) Octet {
    float re[kOctetSize], im[kOctetSize];
};

// An FFT of kOctetSize neighbouring columns. Input row i, times its scale, is added to place
// `first` + i of a period. Output row k is place `places`[k], times its scale. Null scales are 1.
struct ColumnFourier {
    // A null `in_im` is 0, and a null `out_im` is not wanted.
    const float *in_re, *in_im;
    std::size_t in_stride, in_rows, first;
    const float* in_scales;
    float *out_re, *out_im;
    std::size_t out_stride, out_rows;
    const std::uint32_t* places;
    const float* out_scales;
    // The output's rows become columns. Their number is then a multiple of kOctetSize.
    bool transposed;
    std::size_t period;
    const float* roots;
    Octet* scratch;
};

// Points that each cover kOctetSize cells of a row from `cells`[n] on, with the factors `across`,
// in as many rows with the factors `down`. A null `down` means one row.
struct Stencils {
    const std::uint32_t* cells;
    const float *across, *down;
    std::size_t count, stride;
};

// A window of 8, 10, 12 or kTaps taps. Each row of `polynomials` holds kTaps coefficients, the
// highest power first, in 2 f - 1 for a point that is a fraction f past its first cell.
struct TapTable {
    const double* polynomials;
    std::size_t taps;
};

// An FFT of the four lanes of `cells` quads, which are added to a period from place `first` on.
// Output k is place `places`[k] times `scales`[k], for a `count` that is a multiple of kQuadSize.
struct QuadFourier {
    std::size_t cells, first, period, count;
    const std::uint32_t* places;
    const double *scales, *roots;
};

// A value at a place between the cells of a lattice, where neither x nor y is negative.
struct LatticePoint {
    double x, y, re, im;
};

// Positions in wavelengths and complex weights. Null `y` and `z` mean a line, and a null `im`
// means real weights.
struct SourceView {
    const double *x, *y, *z, *re, *im;
    std::size_t count;
};

// A field at the probe directions, and two columns to add to it with complex factors. Each block
// of a complex array holds kProbeBlock real parts and then as many imaginary parts.
struct ProbeMove {
    const float* field;
    const float* column[2];
    float re[2], im[2];
    bool complex_field, complex_columns;
};

// Each probe's extra weight becomes `keep` times itself, plus `rate` times what its last power had
// above `from`. Then `weighted` is the field times (1 + extra weight), and `power` is the square of
// that.
struct ProbeReweighting {
    const float* field;
    float *extra_weight, *weighted, *power, *block_power;
    std::size_t blocks;
    bool complex_field;
    float keep, rate, from;
};

// Many moves at a few probes, where a move is one first change and one of `width` second changes.
struct MoveScreen {
    // For each probe: the field after the first change, and a row of what the second ones add. The
    // imaginary parts are null for a real field.
    const float *field_re, *field_im, *added_re, *added_im;
    std::size_t probes, width;
    int squarings;
    // What the other probes are taken to add to the sum of powers.
    float rest;
    // The norm is scaled by first_share + second_shares[b], and costs `multiplier` above
    // `threshold`.
    float first_share;
    const float* second_shares;
    float threshold, multiplier;
};

// The same for a soft maximum, level + per_bit log2(rest + sum_h 2^(first[h] + second[h])). Its
// terms separate, so all pairs together are one matrix product.
struct SoftScreen {
    // The exponents, which the kernel overwrites: for each probe, a row of `height` first changes,
    // and one of `width` second changes. Both are multiples of kScreenWidth.
    float *firsts, *seconds;
    std::size_t probes, first_count, height, width;
    float rest, level, per_bit;
    const float *first_shares, *second_shares;
    float threshold, multiplier;
};

// A field at some samples, and two columns to add to it with complex factors. Each array holds
// `count` real and then as many imaginary parts, once for each component.
struct MovedField {
    const float* field;
    const float* column[2];
    float re[2], im[2];
    std::size_t count, components;
};

// One point of a near field, and the cotangents of its products with some sets of weights.
struct NearAdjoint {
    const float *row, *ways;
    std::size_t count;
    const float* weights;
    const std::uint32_t* sets;
    const float* cotangents;
    std::size_t set_count;
};

struct Kernels {
    const char* name;

    // cos and sin of 2 pi turns[i].
    void (*phasors)(const double* turns, std::size_t count, double* cos, double* sin);

    // cos and sin of 2 pi step (first + i), for a count that is a multiple of 4.
    void (*phasor_ramp)(double step, double first, std::size_t count, double* cos, double* sin);

    // That ramp as four runs of `count` numbers: re cos, re sin, im cos and im sin. With `add` they
    // are added to `row`.
    void (*weighted_ramp)(double step, double first, std::size_t count, double re, double im,
                          bool add, double* row);

    // The array factor in (x, y, z) directions, as (re, im) pairs.
    void (*factor)(const SourceView& sources, const double* directions, std::size_t count,
                   double* field);

    // In one direction: the sum of each term of the factor times its own response, as one (re, im)
    // pair for each part. A part of `responses` is a row of real and a row of imaginary parts.
    void (*response_sum)(const SourceView& sources, const double* direction,
                         const double* responses, std::size_t parts, double* field);

    // The same at a point nearby, given as its direction and one over its distance. With no parts
    // there are no responses, and unless it `spreads` no term weakens with its distance.
    void (*near_sum)(const SourceView& sources, const double* point, bool spreads,
                     const double* responses, std::size_t parts, double* field);
    // The terms of such a sum for unit weights. All arrays are padded runs of `count`: x, y and z,
    // or real and imaginary parts. `pattern` and `ways` may be null. The ways are the directions
    // from the elements to the point, and one over its distances from them.
    void (*near_row)(const float* places, std::size_t count, const float* point,
                     const float* pattern, float* row, float* ways);
    // The products of such a row with some sets of weights, as (re, im) pairs.
    void (*near_products)(const float* row, std::size_t count, const float* weights,
                          const std::uint32_t* sets, std::size_t set_count, float* fields);
    // Adds each cotangent times the row to its set in `by_weight`, and with ways the gradient to
    // `by_place`.
    void (*near_adjoint)(const NearAdjoint& given, float* by_weight, float* by_place);

    // sums[k] = sum_i factors[i] rows[i][k], for a width that is a multiple of kSourcePadding.
    void (*blend_rows)(const double* const* rows, const double* factors, std::size_t count,
                       std::size_t width, double* sums);

    // The products of each row with `first` and with `second`, in pairs, for such a width.
    void (*row_products)(const double* rows, std::size_t count, std::size_t width,
                         const double* first, const double* second, double* products);

    // The sum of (scale power)^(2^squarings) after a move, or with `inverse` of its reciprocals,
    // over a multiple of kOctetSize samples.
    float (*moved_power_sum)(const MovedField& moved, float scale, int squarings, bool inverse);

    // On a line: the factor and its first two derivatives at u, as three (re, im) pairs. With
    // `mirrored`, only the cosine part is summed.
    void (*line_jet)(const SourceView& sources, bool mirrored, double u, double* jet);

    // With p, q, h the positions along three axes and T the terms of the factor in `direction`:
    // the sums of T, pT, qT, ppT, pqT, qqT and hT, as seven (re, im) pairs.
    void (*moments)(const SourceView& sources, const double* direction, const double* axes,
                    double* sums);

    // sum_n amplitude[n] cos(2 pi x[n] step (first + k)), or the same with sin, for k < count.
    void (*wave_sum)(const double* x, const double* amplitude, std::size_t sources, bool sine,
                     double step, std::size_t first, std::size_t count, double* sums);

    // sum_i factor[i] rows[i][k], for k < width.
    void (*row_sum)(const float* const* rows, const float* factor, std::size_t count,
                    std::size_t width, double* sums);

    // The k in [begin, end) with values[k] >= floor, >= values[k - 1] and > values[k + 1].
    // Returns how many.
    std::size_t (*local_maxima)(const double* values, std::size_t begin, std::size_t end,
                                double floor, std::uint32_t* found);

    // c += a^T b, where a is depth x rows and b is depth x columns.
    void (*product)(const double* a, std::size_t a_stride, const double* b, std::size_t depth,
                    std::size_t rows, std::size_t columns, double* c);

    // Adds points[order[n]], through the window, to up to kWindowQuads neighbouring columns of
    // quads. Their first cells lie in the first of those, and in rows that never fall.
    void (*spread)(TapTable window, const LatticePoint* points, const std::uint32_t* order,
                   std::size_t count, Quad* const* columns);

    // Sets the points from a lattice, each row of which is `width` (re, im) pairs.
    void (*interpolate)(TapTable window, const double* samples, std::size_t width,
                        LatticePoint* points, std::size_t count);

    // An FFT in place, with its output in digit-reversed order. `size` is even and from 6 up, with
    // no prime factor above 5, and `roots` holds exp(+j 2 pi k / size) as (re, im) pairs.
    void (*fourier)(Quad* data, std::size_t size, const double* roots);

    // The outputs of a lane are `out_stride` apart in fours, as quads, and the lanes are
    // neighbours.
    void (*fourier_to_quads)(const QuadFourier& job, const Quad* in, Quad* scratch, Quad* out,
                             std::size_t out_stride);
    // Each lane's outputs become a row of (re, im) pairs.
    void (*fourier_to_rows)(const QuadFourier& job, const Quad* in, Quad* scratch, double* rows);

    void (*column_fourier)(const ColumnFourier& job);

    // kOctetSize polynomials of as many terms, the highest power first, at each of some places.
    void (*stencil_taps)(const float* polynomials, const float* places, std::size_t count,
                         float* taps);
    void (*stencil_spread)(const Stencils& stencils, const float* values, float* lattice);
    void (*stencil_gather)(const Stencils& stencils, const float* lattice, float* values);

    // The k in [begin, end) with values[k] >= floor that no neighbour, 1 or `stride` away, is
    // above. Returns how many.
    std::size_t (*float_maxima)(const float* values, std::size_t begin, std::size_t end,
                                std::size_t stride, float floor, std::uint32_t* found);

    // The counts of the next four are multiples of kSamplePadding.
    // powers[k] = weights[k] |field[k]|^2. Returns the highest.
    float (*weighted_powers)(const float* re, const float* im, const float* weights,
                             std::size_t count, float* powers);
    // With t = scale powers[k], at most 1: slopes[k] = weights[k] t^(exponent - 1), or 0 where t is
    // below `floor`. Returns the sum of t^exponent.
    double (*norm_slopes)(const float* powers, const float* weights, std::size_t count, float scale,
                          unsigned exponent, float floor, float* slopes);
    // out = (re_scale a_re + j im_scale a_im) b, or with `add` out += that. A null `b_im` is 0.
    void (*multiply)(const float* a_re, const float* a_im, float re_scale, float im_scale,
                     const float* b_re, const float* b_im, std::size_t count, bool add,
                     float* out_re, float* out_im);

    // x = keep x + share added. Returns the product of the new x with `other`.
    double (*update_and_dot)(float* x, float keep, float share, const float* added,
                             const float* other, std::size_t count);

    // sum_j Re(w_i conj(w_j)) K(r_i - r_j) over j < i, where K is the mean over the sphere of the
    // element's power times the pair's phase term. `dipole_axis` is 0 to 2, or -1 for isotropic.
    double (*coupling)(const SourceView& sources, std::size_t i, int dipole_axis);

    // The sum of (scale |field after the move|^2)^(2^squarings) over the blocks in `order`. It
    // gives up and returns infinity once the sum passes `limit` less `rest[g]`, after group g of
    // blocks.
    float (*move_norm)(const ProbeMove& move, const std::uint32_t* order, std::size_t blocks,
                       float scale, int squarings, float limit, const float* rest);

    // Also sets the highest power of each block. Returns the highest power of the field itself.
    float (*reweight_probes)(const ProbeReweighting& probes);

    // Adds the cost of each move of a screen to `costs`.
    void (*screen_moves)(const MoveScreen& screen, float* costs);

    // Likewise, with a row of costs for each first change. Powers and logarithms are rough, so the
    // soft maximum is off by up to 0.18 per_bit.
    void (*screen_softly)(const SoftScreen& screen, float* costs);

    // out[k] = a first[k] + b second[k], where a null `second` is all 0.
    void (*combine_bytes)(const std::int8_t* first, const std::int8_t* second, std::size_t count,
                          float a, float b, float* out);

    // The lowest value, and the places of those up to `limit`, for a multiple of kScreenWidth.
    float (*lowest)(const float* values, std::size_t count);
    std::size_t (*places_up_to)(const float* values, std::size_t count, float limit,
                                std::uint32_t* found);

    // Whether some point is <= `point` in every one of `width` ranks. Each block of `blocks`
    // holds kRankBlock points, one rank after the other.
    bool (*any_below)(const std::int32_t* blocks, std::size_t count, std::size_t width,
                      const std::int32_t* point);

    // The largest level[j] among the j < count with y[j] <= at_y and z[j] <= at_z, or 0. The arrays
    // are read in whole multiples of kShortBlock.
    int (*highest_below)(const std::int16_t* y, const std::int16_t* z, const std::int16_t* level,
                         std::size_t count, std::int16_t at_y, std::int16_t at_z);

    // Does about `count` multiply-adds and nothing else, to measure the most that a core can do.
    // Returns how many it did.
    double (*multiply_add)(std::size_t count);
};

// The best set that this CPU runs, capped by the environment variable BEAMFRONT_SIMD.
const Kernels& kernels();

// Every set that this CPU runs, the plainest first; null past the last.
const Kernels* runnable_kernels(std::size_t index);

}  // namespace beamfront
