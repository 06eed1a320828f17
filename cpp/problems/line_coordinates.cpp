#include <numeric>

#include "problems/spaced_line.hpp"

namespace beamfront {
namespace {

// The nearest rising sequence, by pooling adjacent violators.
void make_rising(std::vector<double>& values) {
    std::vector<std::pair<double, size_t>> pools;
    for (const double value : values) {
        pools.emplace_back(value, 1);
        while (pools.size() > 1 && pools[pools.size() - 2].first > pools.back().first) {
            const auto [mean, count] = pools.back();
            pools.pop_back();
            pools.back().second += count;
            pools.back().first +=
                (mean - pools.back().first) * real(count) / real(pools.back().second);
        }
    }
    auto out = values.begin();
    for (const auto& [mean, count] : pools) out = std::fill_n(out, count, mean);
}

}  // namespace

// The positions, and not the gaps: one gap moves every element beyond it, so in gaps a long line is
// badly conditioned. A symmetric line keeps those to the right of its centre.
class SpacedLine::Positions final : public Coordinates {
public:
    Positions(const SpacedLine& space, Span extent)
        : space_(space),
          count_(space.symmetric_ ? space.gaps_ : space.elements_),
          amplitudes_(count_, space.size() - space.gaps_, {space.lower.back(), space.upper.back()}),
          multipliers_(2 * space.gaps_ + 2) {
        const Span possible{total(space.lower), total(space.upper)};
        extent_ = {std::clamp(extent.low, possible.low, possible.high),
                   std::clamp(extent.high, possible.low, possible.high)};
        limited_ = extent.high < possible.high;
    }

    std::vector<double> from_vector(ConstRow x) override {
        Array array;
        space_.decode(x, array);
        std::vector<double> y;
        for (const Vec3& position : std::span(array.positions).last(count_))
            y.push_back(position.x);
        amplitudes_.append_all(x, y);
        return y;
    }

    // With the least gaps taken out, the positions must rise.
    void to_vector(ConstRow y, Row x) override {
        std::vector<double> slack(space_.elements_);
        double least = 0;
        for (size_t n = 0; n < slack.size(); ++n) {
            slack[n] = position(y, n) - least;
            if (n + 1 < slack.size()) least += space_.lower[gap_after(n)];
        }
        make_rising(slack);
        const double surplus =
            std::max(0.0, slack.back() - slack.front() + least - extent_.high * (1 - 1e-12));
        const Span kept{slack.front() + surplus / 2,
                        std::max(slack.back() - surplus / 2, slack.front() + surplus / 2)};
        for (double& value : slack) value = std::clamp(value, kept.low, kept.high);
        for (size_t n = 0; n + 1 < slack.size(); ++n) {
            const size_t gap = gap_after(n);
            x[gap] = std::min(space_.lower[gap] + (slack[n + 1] - slack[n]), space_.upper[gap]);
        }
        amplitudes_.to_vector(y, x);
    }

    std::vector<double> draw(Stream& stream) override {
        const size_t elements = space_.elements_, half = (elements + 1) / 2;
        const double usual = std::clamp(real(elements), extent_.low, extent_.high);
        const double extent =
            limited_ && stream.chance(0.7)
                ? extent_.high
                : stream.uniform(extent_.low, stream.chance(0.7) ? usual : extent_.high);
        const double mean_gap = extent / real(elements - 1), least = space_.lower[space_.gaps_ - 1];
        const std::vector<double> distances =
            tapered_distances(half, 1, stream.uniform(0.5, 6),
                              {mean_gap / space_.upper[space_.gaps_ - 1], mean_gap / least});
        std::vector<double> y(count_);
        const double jitter = 0.1 * stream.uniform();
        for (size_t k = 0; k < count_; ++k) {
            const size_t n = elements - count_ + k;
            const double side = 2 * n + 1 == elements ? 0 : 2 * n < elements ? -1 : 1;
            y[k] = side * extent / 2 * distances[amplitude_index(n, true)] / distances.back();
        }
        for (size_t k = 1; k + 1 < count_; ++k)
            y[k] += jitter * std::max(y[k + 1] - y[k] - least, 0.0) * stream.normal();
        const double depth = stream.uniform();
        for (size_t k = 0; k < amplitudes_.count(); ++k)
            amplitudes_.append_tapered(
                position(y, elements - amplitudes_.count() + k) / (extent / 2), depth, y);
        return y;
    }

    // Only elements with room around them can move far.
    void kick(Row y, double reach, Stream& stream) override {
        const double least = space_.lower[space_.gaps_ - 1], share = 0.5 * reach;
        for (size_t k = 1; k + 1 < count_; ++k) {
            const double room = y[k + 1] - y[k - 1] - 2 * least;
            if (room > 0 && stream.chance(share)) y[k] = y[k - 1] + least + room * stream.uniform();
        }
    }

    void place(ConstRow y, Excitation& design) override {
        for (size_t n = 0; n < space_.elements_; ++n) {
            design.positions[n].x = position(y, n);
            design.gains[n] = amplitudes_.amplitude(y, amplitude_index(n, space_.symmetric_));
        }
    }

    void pull_back(ConstRow y, const Excitation& slopes, AugmentedLagrangian& constraints,
                   Row gradient) override {
        const size_t elements = space_.elements_, skipped = elements - count_;
        std::ranges::fill(gradient, 0);
        const auto add = [&](size_t n, double slope) {
            if (n >= skipped) gradient[n - skipped] += slope;
            if (n < skipped && n < count_) gradient[count_ - 1 - n] -= slope;
        };
        const auto hold = [&](size_t left, size_t right, Span range, double* multipliers) {
            const double gap = position(y, right) - position(y, left);
            const double force = constraints.add(gap - range.high, multipliers[0]) -
                                 constraints.add(range.low - gap, multipliers[1]);
            add(right, force);
            add(left, -force);
        };
        for (size_t n = 0; n < elements; ++n) add(n, slopes.positions[n].x);
        for (size_t gap = 0, n = elements - 1 - space_.gaps_; gap < space_.gaps_; ++gap, ++n)
            hold(n, n + 1, {space_.lower[gap], space_.upper[gap]}, &multipliers_[2 * gap]);
        hold(0, elements - 1, extent_, &multipliers_[2 * space_.gaps_]);
        for (size_t n = 0; n < slopes.gains.size(); ++n)
            amplitudes_.add_slope(amplitude_index(n, space_.symmetric_), slopes.gains[n], gradient);
        amplitudes_.push(y, constraints, gradient);
    }

    [[nodiscard]] double reach_wl(ConstRow y) const override {
        return 2 + 1.2 * std::max(std::abs(y[count_ - 1]), std::abs(y[0]));
    }
    [[nodiscard]] bool changes_weights() const override { return amplitudes_.count() > 0; }

private:
    [[nodiscard]] double position(ConstRow y, size_t n) const {
        const size_t skipped = space_.elements_ - count_;
        return n >= skipped ? y[n - skipped] : n < count_ ? -y[count_ - 1 - n] : 0;
    }
    [[nodiscard]] size_t amplitude_index(size_t n, bool mirrored) const {
        return mirrored ? std::max(n, space_.elements_ - 1 - n) - space_.elements_ / 2 : n;
    }
    // The variable of the gap between elements n and n + 1.
    [[nodiscard]] size_t gap_after(size_t n) const {
        const size_t last = space_.elements_ - 2;
        return space_.symmetric_ ? std::max(n, last - n) - (last + 1) / 2 : n;
    }
    [[nodiscard]] double total(const std::vector<double>& gaps) const {
        double sum = 0;
        for (size_t n = 0; n + 1 < space_.elements_; ++n) sum += gaps[gap_after(n)];
        return sum;
    }

    const SpacedLine& space_;
    size_t count_;
    AmplitudeCoordinates amplitudes_;
    std::vector<double> multipliers_;
    Span extent_{0, 0};
    bool limited_ = false;
};

std::unique_ptr<Coordinates> SpacedLine::coordinates(Span extent) const {
    return std::make_unique<Positions>(*this, extent);
}

}  // namespace beamfront
