#include <numeric>

#include "problems/tiled_space.hpp"

namespace beamfront {
namespace {

// The phase of a tile, in radians, is this times its coordinate.
constexpr double kRadiansPerWl = 3;
// With up to so many tiles, one move upsets the taper, and is judged once that has settled again.
constexpr size_t kFewTiles = 40;

}  // namespace

// The tile of each site, which only kicks change; then any amplitude and any phase of each tile.
class TiledSpace::Regrouping final : public Coordinates {
public:
    explicit Regrouping(const TiledSpace& space)
        : space_(space),
          tiler_(space.tiler_),
          sites_(tiler_.sites()),
          tiles_(tiler_.tiles()),
          amplitudes_(sites_, space.settings_.amplitude ? tiles_ : 0,
                      space.settings_.amplitude.value_or(Span{1, 1})),
          first_phase_(sites_ + amplitudes_.count()),
          size_(first_phase_ + (space.settings_.phases ? tiles_ : 0)) {}

    std::vector<double> from_vector(ConstRow x) override {
        labels_ = space_.labels_of(x);
        const std::vector<Index> firsts = space_.firsts_of(labels_);
        std::vector<double> y(labels_.begin(), labels_.end());
        for (size_t tile = 0; tile < amplitudes_.count(); ++tile)
            amplitudes_.append(magnitude(space_.gain_at(x, firsts[tile])), y);
        for (size_t tile = 0; y.size() < size_; ++tile)
            y.push_back(std::arg(space_.gain_at(x, firsts[tile])) / kRadiansPerWl);
        return y;
    }

    void to_vector(ConstRow y, Row x) override {
        read_labels(y);
        std::vector<Complex> gains(tiles_);
        for (size_t tile = 0; tile < tiles_; ++tile)
            gains[tile] = std::polar(std::max(amplitudes_.amplitude(y, tile), 0.0), phase(y, tile));
        space_.encode(labels_, gains, x);
    }

    std::vector<double> draw(Stream& stream) override {
        const auto any = [&](Index) { return stream.below(tiler_.shapes()); };
        if (tiler_.cuts_a_row()) {
            draw_cuts(stream);
        } else {
            labels_ = tiler_.cover(any, 10 * tiles_ * tiler_.shapes()).value_or(space_.known_);
            for (size_t k = 0; k < 12 * tiles_; ++k) tiler_.retile(labels_, stream, changed_);
        }
        std::vector<double> y(labels_.begin(), labels_.end());
        std::vector<Vec3> offsets;
        space_.offsets_of(labels_, offsets);
        const std::vector<Vec3>& positions = space_.layout().positions;
        const Vec3 centre = centre_of(positions);
        const double radius = diameter(positions) / 2 + 1e-9, depth = stream.uniform(0.3, 1.2);
        for (const Index site : space_.firsts_of(labels_)) {
            if (amplitudes_.count() == 0) break;
            amplitudes_.append_tapered(length(positions[site] - offsets[site] - centre) / radius,
                                       depth, y);
        }
        while (y.size() < size_) y.push_back(0.02 * stream.normal());
        return y;
    }

    void kick(Row y, double reach, Stream& stream) override {
        read_labels(y);
        const auto moves = static_cast<size_t>(1 + square(reach) * real(tiles_) / 2);
        for (size_t k = 0; k < moves; ++k) {
            tiler_.cuts_a_row() ? shift_cut(stream) : tiler_.retile(labels_, stream, changed_);
            inherit(y);
        }
    }

    void place(ConstRow y, Excitation& design) override {
        read_labels(y);
        space_.offsets_of(labels_, design.offsets);
        for (size_t n = 0; n < sites_; ++n) {
            design.gains[n] = amplitudes_.amplitude(y, labels_[n]);
            if (first_phase_ < size_) design.gains[n] *= std::polar(1.0, phase(y, labels_[n]));
        }
    }

    void pull_back(ConstRow y, const Excitation& slopes, AugmentedLagrangian& constraints,
                   Row gradient) override {
        std::ranges::fill(gradient, 0);
        read_labels(y);
        for (size_t n = 0; n < sites_ && size_ > sites_; ++n) {
            const size_t tile = labels_[n];
            Complex slope = slopes.gains[n];
            if (first_phase_ < size_) {
                slope *= std::polar(1.0, -phase(y, tile));
                gradient[first_phase_ + tile] +=
                    kRadiansPerWl * amplitudes_.amplitude(y, tile) * slope.imag();
            }
            if (amplitudes_.count() > 0) amplitudes_.add_slope(tile, slope, gradient);
        }
        amplitudes_.push(y, constraints, gradient);
    }

    [[nodiscard]] double reach_wl(ConstRow /*y*/) const override { return 0; }
    // The slopes by the gains also say which kicks promise the most.
    [[nodiscard]] bool changes_weights() const override { return true; }

    [[nodiscard]] std::optional<Hopping> hopping() const override {
        const bool is_smooth = size_ > sites_;
        if (tiles_ > kFewTiles)
            return Hopping{.orders = {4, 16}, .candidates = 32, .is_smooth = is_smooth};
        return Hopping{.orders = {32, 32},
                       .settling_steps = is_smooth ? 16 + tiles_ : 0,
                       .is_smooth = is_smooth};
    }

private:
    void read_labels(ConstRow y) {
        labels_.resize(sites_);
        for (size_t n = 0; n < sites_; ++n) labels_[n] = static_cast<Index>(y[n]);
    }

    [[nodiscard]] double phase(ConstRow y, size_t tile) const {
        return first_phase_ < size_ ? kRadiansPerWl * y[first_phase_ + tile] : 0;
    }

    // Writes the changed labels. Each new tile takes the mean weight that its sites had.
    void inherit(Row y) {
        for (size_t run = sites_; run < size_; run += tiles_) {
            sums_.assign(tiles_, {});
            for (const Index site : changed_) {
                sums_[labels_[site]].first += y[run + static_cast<size_t>(y[site])];
                ++sums_[labels_[site]].second;
            }
            for (const Index site : changed_)
                y[run + labels_[site]] = sums_[labels_[site]].first / sums_[labels_[site]].second;
        }
        for (const Index site : changed_) y[site] = labels_[site];
    }

    // On a row, `cuts_` holds the place at which each tile starts, and the end of the last.
    [[nodiscard]] bool has_valid_cuts() const {
        return std::ranges::adjacent_find(cuts_, [&](int from, int to) {
                   return to <= from || std::cmp_greater(to - from, tiler_.shapes());
               }) == cuts_.end();
    }

    void label_by_cuts() {
        labels_.resize(sites_);
        for (Index tile = 0; tile < tiles_; ++tile) {
            for (int k = cuts_[tile]; k < cuts_[tile + 1]; ++k)
                labels_[tiler_.order()[static_cast<size_t>(k)]] = tile;
        }
    }

    // Steps follow a taper best where their density is its slope to the power 2/3 (Panter and Dite
    // 1951). Steering wants tiles of one size, so a random share of the density is even.
    void draw_cuts(Stream& stream) {
        const double depth = stream.uniform(0.5, 3), even = stream.uniform(0, 0.6);
        std::vector<double> filled(sites_ + 1);
        for (size_t k = 0; k < sites_; ++k) {
            const double place = std::abs(real(2 * k + 1) / real(sites_) - 1);
            filled[k + 1] =
                filled[k] + even + std::cbrt(square(place * std::exp(-depth * square(place))));
        }
        cuts_.assign(tiles_ + 1, 0);
        for (size_t tile = 0; 2 * tile <= tiles_; ++tile) {
            const double wanted = filled.back() * (real(tile) - 1e-6) / real(tiles_);
            cuts_[tile] =
                static_cast<int>(std::ranges::lower_bound(filled, wanted) - filled.begin());
            cuts_[tiles_ - tile] = static_cast<int>(sites_) - cuts_[tile];
        }
        has_valid_cuts() ? label_by_cuts() : static_cast<void>(labels_ = space_.known_);
    }

    // Moves some neighbouring cuts by a site or two, and mostly their mirror images with them.
    void shift_cut(Stream& stream) {
        changed_.assign(tiler_.order().begin(), tiler_.order().end());
        for (int tries = 0; tries < 20 && tiles_ > 1; ++tries) {
            cuts_.assign(tiles_ + 1, 0);
            for (const Index tile : labels_) ++cuts_[tile + 1];
            std::partial_sum(cuts_.begin(), cuts_.end(), cuts_.begin());
            const int shift = (stream.chance(0.5) ? 1 : -1) * (stream.chance(0.8) ? 1 : 2);
            const bool mirrored = stream.chance(0.7);
            size_t cut = 1 + stream.below(tiles_ - 1);
            do {
                cuts_[cut] += shift;
                if (mirrored && 2 * cut != tiles_) cuts_[tiles_ - cut] -= shift;
            } while (++cut < tiles_ && stream.chance(0.4));
            if (has_valid_cuts()) return label_by_cuts();
        }
    }

    const TiledSpace& space_;
    const Tiler& tiler_;
    size_t sites_, tiles_;
    AmplitudeCoordinates amplitudes_;
    size_t first_phase_, size_;
    Tiler::Labels labels_;
    std::vector<Index> changed_;
    std::vector<int> cuts_;
    std::vector<std::pair<double, double>> sums_;
};

std::unique_ptr<Coordinates> TiledSpace::coordinates(Span /*extent*/) const {
    return std::make_unique<Regrouping>(*this);
}

}  // namespace beamfront
