#include "problems/mimo_space.hpp"

namespace beamfront {
namespace {

constexpr double kMimoMarginWl = 2e-5;
// A move may leave a design as far from the rules as a penalty does.
constexpr double kMoveSlackWl = 0.03;
constexpr int kTriesForMove = 30;

}  // namespace

// The decision vector itself, with the rules as constraints. Every kick keeps them, and on a grid
// kicks are the only way to move.
class MimoSpace::Positions final : public Coordinates {
public:
    Positions(const MimoSpace& space, Span extent)
        : space_(space),
          pairs_(space.settings_.rules),
          multipliers_(space.multiplier_count()),
          widest_(extent.high),
          slack_(space.on_grid() ? 1e-9 : kMoveSlackWl) {
        space.lay_out(space.fallback_, board_);
        least_span_ = space.total_span(board_);
        span_ = std::max(std::min(space.settings_.span.value_or(kInfinity),
                                  space.is_line() ? extent.high : kInfinity),
                         least_span_);
    }

    std::vector<double> from_vector(ConstRow x) override {
        std::vector<double> y(x.size());
        to_vector(x, y);
        return y;
    }

    void to_vector(ConstRow y, Row x) override {
        std::ranges::copy(y, x.begin());
        if (!space_.make_valid(x, span_)) std::ranges::copy(space_.fallback_, x.begin());
    }

    // A random walk from the known design. Most fill the room, but the best beam may be wider.
    std::vector<double> draw(Stream& stream) override {
        const double share = stream.chance(0.7) ? 1 : std::exp(stream.uniform(-2.5, 0));
        const double span = space_.is_line() ? std::lerp(least_span_, span_, share) : kInfinity;
        space_.lay_out(space_.fallback_, board_);
        for (size_t k = 0; k < 6 * space_.size(); ++k) move(span, share, stream);
        std::vector<double> y(space_.size());
        space_.write(board_, y);
        return y;
    }

    void kick(Row y, double reach, Stream& stream) override {
        space_.lay_out(y, board_);
        const double span = std::max(span_, space_.total_span(board_));
        const auto moves = static_cast<size_t>(1 + square(reach) * real(board_.size()) / 2);
        for (size_t k = 0; k < moves; ++k) move(span, 0, stream);
        space_.write(board_, y);
    }

    void place(ConstRow y, Excitation& design) override {
        space_.lay_out(y, board_);
        for (size_t n = 0; n < board_.size(); ++n) design.positions[space_.order_[n]] = board_[n];
    }

    void pull_back(ConstRow y, const Excitation& slopes, AugmentedLagrangian& constraints,
                   Row gradient) override {
        if (space_.on_grid()) return static_cast<void>(std::ranges::fill(gradient, 0));
        space_.lay_out(y, board_);
        forces_.resize(board_.size());
        for (size_t n = 0; n < board_.size(); ++n) forces_[n] = slopes.positions[space_.order_[n]];
        space_.push(board_, pairs_, span_, kMimoMarginWl, constraints, multipliers_, forces_);
        if (!space_.is_line() && std::isfinite(widest_)) hold_diameter(constraints);
        space_.write(forces_, gradient);
    }

    // Each group counts from its own middle, and one may come to take the room of both.
    [[nodiscard]] double reach_wl(ConstRow y) const override {
        Board board;
        space_.lay_out(y, board);
        double widest = 0;
        for (const Vec3 axis : {kX, kY}) {
            const double room =
                space_.is_line() ? kInfinity : space_.settings_.groups[0].area.span(axis).width();
            const std::array own{space_.extent(board, 0, axis).width(),
                                 space_.extent(board, 1, axis).width()};
            widest = std::max({widest, own[0], own[1], std::min(room, 1.3 * (own[0] + own[1]))});
        }
        return widest / 2 + 1;
    }

    [[nodiscard]] bool changes_weights() const override { return false; }

    [[nodiscard]] std::optional<Hopping> hopping() const override {
        if (space_.on_grid()) return Hopping{.orders = {16, 16}, .is_smooth = false};
        return Hopping{.orders = {8, 8}, .settling_steps = 25};
    }

private:
    // The diameters of the two groups add up to no less than that of the virtual array.
    void hold_diameter(AugmentedLagrangian& constraints) {
        std::array<std::pair<size_t, size_t>, 2> ends{};
        std::array<Vec3, 2> spans{};
        for (size_t n = 0; n < board_.size(); ++n) {
            const size_t group = space_.groups_[n];
            for (size_t m = 0; m < n; ++m) {
                const Vec3 gap = board_[n] - board_[m];
                if (space_.groups_[m] != group || dot(gap, gap) <= dot(spans[group], spans[group]))
                    continue;
                spans[group] = gap;
                ends[group] = {n, m};
            }
        }
        const double force =
            constraints.add(length(spans[0]) + length(spans[1]) - widest_ + 100 * kMimoMarginWl,
                            multipliers_.back());
        for (size_t group = 0; group < 2; ++group) {
            const Vec3 pull = force / (length(spans[group]) + 1e-300) * spans[group];
            forces_[ends[group].first] = forces_[ends[group].first] + pull;
            forces_[ends[group].second] = forces_[ends[group].second] - pull;
        }
    }

    size_t any_free(Stream& stream) const {
        return space_.fixed() + stream.below(board_.size() - space_.fixed());
    }

    // One element goes to a random place: in this share of its area, or with 0 among its group.
    bool jump(double share, Stream& stream) {
        const size_t n = any_free(stream), group = space_.groups_[n];
        const auto place_along = [&](Vec3 axis) {
            const Span area = space_.area_of(n).span(axis),
                       own = space_.extent(board_, group, axis);
            const double spare = 0.1 * own.width() + space_.settings_.rules.reach();
            return share > 0 && !space_.is_line()
                       ? area.middle() + share * area.width() * stream.uniform(-0.5, 0.5)
                       : std::clamp(stream.uniform(own.low - spare, own.high + spare), area.low,
                                    area.high);
        };
        const double x = place_along(kX), y = space_.is_line() ? board_[n].y : place_along(kY);
        board_[n] = space_.snapped({x, y, 0});
        return space_.fits(board_, n, slack_);
    }

    // One gap of a row widens and another narrows by as much, which keeps the sum of the spans. In
    // a third of the moves only one changes.
    bool trade_gaps(double span, Stream& stream) {
        const double least = space_.on_grid() ? space_.settings_.grid.x : 0.3;
        const double size = least * std::pow(std::max(span / least / 2, 1.0), stream.uniform());
        const Vec3 shift = space_.snapped({stream.chance(0.5) ? size : -size, 0, 0});
        const int changes = stream.chance(1.0 / 3) ? 1 : 2;
        for (int change = 0; change < changes; ++change) {
            const size_t pivot = any_free(stream);
            const double side = stream.chance(0.5) ? 1 : -1, from = board_[pivot].x;
            for (size_t n = space_.fixed(); n < board_.size(); ++n) {
                if (space_.groups_[n] == space_.groups_[pivot] && side * (board_[n].x - from) >= 0)
                    board_[n] = space_.snapped(board_[n] + (change == 0 ? side : -side) * shift);
            }
        }
        centre_rows();
        for (size_t n = space_.fixed(); n < board_.size(); ++n) {
            if (!space_.fits(std::span(board_).first(n + 1), n, slack_)) return false;
        }
        return true;
    }

    // A row that nothing ties to the board would otherwise drift to the end of its room.
    void centre_rows() {
        for (size_t group = 0; group < 2 && space_.settings_.rules.outside.empty(); ++group) {
            if (!space_.settings_.groups[group].fixed.empty()) continue;
            const Vec3 middle = space_.snapped({space_.extent(board_, group, kX).middle(), 0, 0});
            for (size_t n = space_.fixed(); n < board_.size(); ++n) {
                if (space_.groups_[n] == group) board_[n] = space_.snapped(board_[n] - middle);
            }
        }
    }

    void move(double span, double share, Stream& stream) {
        forces_ = board_;
        for (int tries = 0; tries < kTriesForMove; ++tries, board_ = forces_) {
            const bool fits = space_.is_line() && stream.chance(0.5) ? trade_gaps(span, stream)
                                                                     : jump(share, stream);
            if (fits && board_ != forces_ && space_.total_span(board_) <= span + 1e-9) return;
        }
    }

    const MimoSpace& space_;
    Packing pairs_;
    std::vector<double> multipliers_;
    // The limit on the extent, and the range of the sum of the spans that follows from it in rows.
    double widest_, least_span_ = 0, span_ = 0;
    double slack_;
    Board board_, forces_;
};

std::unique_ptr<Coordinates> MimoSpace::coordinates(Span extent) const {
    return std::make_unique<Positions>(*this, extent);
}

}  // namespace beamfront
