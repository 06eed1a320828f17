#include "problems/mimo_space.hpp"

#include <numeric>
#include <stdexcept>

#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

// The most places of a lattice that are tried for one element.
constexpr double kMostPlaces = 4e4;

std::vector<Vec3> outline_of(const MimoSpace::Settings& settings) {
    return settings.span ? std::vector<Vec3>{} : std::vector<Vec3>{{}, kX, kY};
}

}  // namespace

MimoSpace::MimoSpace(Settings settings, const Mounting& mounting)
    : MovingSpace(outline_of(settings), 1, mounting, true), settings_(std::move(settings)) {
    const auto& [tx, rx] = settings_.groups;
    settings_.rules.fixed = tx.fixed.size() + rx.fixed.size();
    layout_.transmit = tx.fixed.size() + tx.free;
    const auto add = [&](Index group, size_t first, size_t count) {
        for (size_t k = 0; k < count; ++k) {
            groups_.push_back(group);
            order_.push_back(static_cast<Index>(group * layout_.transmit + first + k));
        }
    };
    for (const Index group : {0U, 1U}) add(group, 0, settings_.groups[group].fixed.size());
    for (const Index group : {0U, 1U})
        add(group, settings_.groups[group].fixed.size(), settings_.groups[group].free);
    Span x = tx.area.span(kX), y = tx.area.span(kY);
    for (size_t n = fixed(); n < groups_.size(); ++n) {
        for (size_t axis = 0; axis < (is_line() ? 1U : 2U); ++axis) {
            const Span range = area_of(n).span(axis == 0 ? kX : kY);
            lower.push_back(range.low);
            upper.push_back(range.high);
            for (const double end : {range.low, range.high}) (axis == 0 ? x : y).include(end);
        }
    }
    // Only the list of neighbours looks at this.
    settings_.rules.inside = {{{x.middle(), y.middle(), 0}, std::max(x.width(), y.width()), {}}};
    fallback_.resize(size());
    for (const bool from_corner : {false, true}) {
        const Board board = packed(from_corner);
        if (board.size() < groups_.size()) continue;
        write(board, fallback_);
        return;
    }
    throw std::invalid_argument("no way was found to place them");
}

Vec3 MimoSpace::snapped(Vec3 place) const {
    const Vec3 step = settings_.grid;
    if (!on_grid()) return place;
    return {step.x * std::round(place.x / step.x),
            is_line() ? place.y : step.y * std::round(place.y / step.y), 0};
}

void MimoSpace::lay_out(ConstRow x, Board& board) const {
    board = settings_.groups[0].fixed;
    board.insert(board.end(), settings_.groups[1].fixed.begin(), settings_.groups[1].fixed.end());
    for (const double* next = x.data(); board.size() < groups_.size(); next += is_line() ? 1 : 2)
        board.push_back({next[0], is_line() ? area_of(board.size()).centre.y : next[1], 0});
}

void MimoSpace::write(const Board& board, Row x) const {
    for (size_t n = fixed(), i = 0; n < board.size(); ++n) {
        x[i++] = board[n].x;
        if (!is_line()) x[i++] = board[n].y;
    }
}

Span MimoSpace::extent(std::span<const Vec3> board, size_t group, Vec3 axis) const {
    Span all{kInfinity, -kInfinity};
    for (size_t n = 0; n < board.size(); ++n) {
        if (groups_[n] == group) all.include(dot(board[n], axis));
    }
    return all.low <= all.high ? all : Span{0, 0};
}

double MimoSpace::total_span(std::span<const Vec3> board) const {
    return extent(board, 0, kX).width() + extent(board, 1, kX).width();
}

bool MimoSpace::fits(std::span<const Vec3> board, size_t n, double slack) const {
    const PackingRules& rules = settings_.rules;
    for (size_t other = 0; other < board.size(); ++other) {
        if (other != n && rules.overlap(board[n] - board[other]).value > slack) return false;
    }
    return area_of(n).depth(board[n]).value >= -slack &&
           std::ranges::all_of(rules.outside, [&](const Shape& shape) {
               return shape.depth(board[n]).value <= slack;
           });
}

bool MimoSpace::is_valid(const Board& board, double span) const {
    for (size_t n = fixed(); n < board.size(); ++n) {
        if (!fits(std::span(board).first(n + 1), n)) return false;
    }
    return total_span(board) <= span + 1e-12;
}

size_t MimoSpace::multiplier_count() const {
    return 1 + (groups_.size() - fixed()) * (1 + settings_.rules.outside.size());
}

void MimoSpace::push(const Board& board, Packing& pairs, double span, double margin,
                     AugmentedLagrangian& constraints, Row multipliers,
                     std::span<Vec3> forces) const {
    pairs.push_pairs(board, margin, constraints, forces);
    double* multiplier = multipliers.data();
    for (size_t n = fixed(); n < board.size(); ++n) {
        const auto hold = [&](const Shape& shape, double side) {
            const Shape::Depth depth = shape.depth(board[n]);
            forces[n] =
                forces[n] +
                side * constraints.add(side * depth.value + margin, *multiplier++) * depth.inward;
        };
        hold(area_of(n), -1);
        for (const Shape& shape : settings_.rules.outside) hold(shape, 1);
    }
    if (!is_line()) return;
    const std::array ends{extent(board, 0, kX), extent(board, 1, kX)};
    const double force =
        constraints.add(ends[0].width() + ends[1].width() - span + margin, *multiplier);
    for (size_t n = fixed(); force > 0 && n < board.size(); ++n) {
        if (board[n].x == ends[groups_[n]].high) forces[n].x += force;
        if (board[n].x == ends[groups_[n]].low) forces[n].x -= force;
    }
}

bool MimoSpace::settle(Board& board, double span) const {
    const PackingRules& rules = settings_.rules;
    const Vec3 step = on_grid() ? settings_.grid
                                : 0.25 * Vec3{std::max(rules.spacing, rules.size.x),
                                              std::max(rules.spacing, rules.size.y), 0};
    const auto most = static_cast<int>(is_line() ? kMostPlaces / 2 : std::sqrt(kMostPlaces) / 2);
    for (size_t n = fixed(); n < board.size(); ++n) {
        const std::span<const Vec3> so_far = std::span(board).first(n + 1);
        const Vec3 wanted = board[n];
        const auto takes = [&](int column, int row) {
            board[n] = snapped(wanted + Vec3{column * step.x, row * step.y, 0});
            return fits(so_far, n) && total_span(so_far) <= span + 1e-12;
        };
        const double widest = std::max(area_of(n).span(kX).width() / step.x,
                                       is_line() ? 0 : area_of(n).span(kY).width() / step.y);
        bool placed = takes(0, 0);
        for (int ring = 1; !placed && ring <= std::min<double>(most, widest + 1); ++ring) {
            placed = takes(ring, 0) || takes(-ring, 0);
            for (int k = -ring; !placed && !is_line() && k <= ring; ++k)
                placed = takes(k, ring) || takes(k, -ring) || takes(ring, k) || takes(-ring, k);
        }
        if (!placed) return false;
    }
    return true;
}

bool MimoSpace::make_valid(Row x, double span) const {
    Board board, forces;
    lay_out(x, board);
    for (size_t n = fixed(); n < board.size(); ++n) board[n] = snapped(board[n]);
    const double shrink = span / total_span(board);
    if (shrink < 0.99) {
        const std::array middles{extent(board, 0, kX).middle(), extent(board, 1, kX).middle()};
        for (size_t n = fixed(); n < board.size(); ++n)
            board[n].x = std::lerp(middles[groups_[n]], board[n].x, shrink);
    }
    write(board, x);
    if (!on_grid() && !is_valid(board, span)) {
        Packing pairs(settings_.rules);
        std::vector<double> multipliers(multiplier_count());
        push_apart(x, settings_.rules.reach(), 14,
                   [&](ConstRow at, double margin, AugmentedLagrangian& constraints, Row gradient) {
                       lay_out(at, board);
                       forces.assign(board.size(), {});
                       push(board, pairs, span, margin, constraints, multipliers, forces);
                       write(forces, gradient);
                   });
        lay_out(x, board);
    }
    if (!settle(board, span)) return false;
    write(board, x);
    for (size_t i = 0; i < x.size(); ++i) x[i] = std::clamp(x[i], lower[i], upper[i]);
    return true;
}

void MimoSpace::canonicalize(Row x) const {
    if (!make_valid(x, settings_.span.value_or(kInfinity))) std::ranges::copy(fallback_, x.begin());
}

// Takes the places of a lattice wherever an element fits: from the middle outward, or row by row.
// The board is short if they run out.
MimoSpace::Board MimoSpace::packed(bool from_corner) const {
    const PackingRules& rules = settings_.rules;
    Board board;
    lay_out(lower, board);
    board.resize(fixed());
    for (size_t group = 0; group < 2; ++group) {
        const Group& own = settings_.groups[group];
        const Span x = own.area.span(kX), y = own.area.span(kY);
        Vec3 step = on_grid() ? settings_.grid
                              : 0.25 * Vec3{std::max(rules.spacing, rules.size.x),
                                            std::max(rules.spacing, rules.size.y), 0};
        const double places = x.width() / step.x * (is_line() ? 1 : y.width() / step.y);
        step = std::ceil(std::pow(places / kMostPlaces + 1e-9, is_line() ? 1 : 0.5)) * step;
        const Vec3 middle{own.fixed.empty() ? x.middle() : extent(board, group, kX).middle(),
                          is_line() ? own.area.centre.y : y.middle(), 0};
        const Vec3 origin = snapped(from_corner && !is_line()         ? Vec3{x.low, y.low, 0}
                                    : is_line() && !own.fixed.empty() ? own.fixed[0]
                                                                      : middle);
        const int columns = static_cast<int>(x.width() / step.x) + 1,
                  rows = is_line() ? 0 : static_cast<int>(y.width() / step.y) + 1;
        std::vector<Vec3> sites;
        for (int row = -rows; row <= rows; ++row) {
            for (int column = -columns; column <= columns; ++column) {
                const Vec3 site = snapped(origin + Vec3{column * step.x, row * step.y, 0});
                if (own.area.depth(site).value >= -1e-12) sites.push_back(site);
            }
        }
        if (!from_corner)
            std::ranges::stable_sort(sites, {}, [&](Vec3 site) { return length(site - middle); });
        const size_t wanted = board.size() + own.free;
        for (size_t k = 0; k < sites.size() && board.size() < wanted; ++k) {
            poll();
            board.push_back(sites[k]);
            if (!fits(board, board.size() - 1) ||
                total_span(board) > settings_.span.value_or(kInfinity) + 1e-12)
                board.pop_back();
        }
        if (board.size() < wanted) break;
    }
    return board;
}

void MimoSpace::decode(ConstRow x, Array& array) const {
    std::vector<double> valid(x.begin(), x.end());
    canonicalize(valid);
    Board board;
    lay_out(valid, board);
    prepare(board.size(), array);
    for (size_t n = 0; n < board.size(); ++n) array.positions[order_[n]] = board[n];
    std::ranges::fill(array.weights, 1);
    std::iota(array.sites.begin(), array.sites.end(), 0);
}

void MimoSpace::sample(Stream& stream, Row x) const {
    const std::unique_ptr<Coordinates> own = coordinates({0, kInfinity});
    own->to_vector(own->draw(stream), x);
}

// The known design and, in rows, those whose virtual array is filled: one group is dense, and the
// other steps by that group's length.
std::vector<std::vector<double>> MimoSpace::plain_designs() const {
    std::vector<std::vector<double>> all{fallback_};
    const double least = std::max({0.5, settings_.rules.spacing, settings_.rules.size.x}),
                 gap = on_grid() ? settings_.grid.x * std::ceil(least / settings_.grid.x - 1e-9)
                                 : least;
    for (size_t dense = 0; dense < 2 && is_line() && fixed() == 0; ++dense) {
        std::vector<double> x;
        for (size_t group = 0; group < 2; ++group) {
            const size_t count = settings_.groups[group].free;
            const double step = group == dense ? gap : gap * real(settings_.groups[dense].free);
            const double first = snapped({-step * real(count - 1) / 2, 0, 0}).x;
            for (size_t k = 0; k < count; ++k) x.push_back(first + step * real(k));
        }
        Board board;
        lay_out(x, board);
        if (is_valid(board, settings_.span.value_or(0))) all.push_back(std::move(x));
    }
    return all;
}

}  // namespace beamfront
