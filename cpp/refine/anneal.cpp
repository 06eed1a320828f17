#include "refine/anneal.hpp"

#include <cstdlib>
#include <list>

#include "pattern/viewer.hpp"
#include "refine/probes.hpp"
#include "runtime/cancel.hpp"

namespace beamfront {
double tune(const char* name, double fallback) { const char* s = std::getenv(name); return s ? std::atof(s) : fallback; }
namespace {

constexpr size_t kStages = 48;
constexpr size_t kStagesPerSurvey = 8;
constexpr size_t kLuckTable = 1024;

// Draws the moves of a design.
class Moves {
public:
    Moves(const SwitchedSpace& space, std::vector<State>& states) : space_(space), states_(states), place_(states.size()) {
        for (Index v = 0; v < states.size() && space.binary(); ++v) {
            place_[v] = static_cast<Index>(sets_[states[v]].size());
            sets_[states[v]].push_back(v);
        }
    }

    // False if the draw gave no valid move.
    bool draw(Stream& stream, Move& move) {
        const std::uint64_t bits = stream.bits();
        const auto pick = [&](unsigned shift, size_t count) { return static_cast<Index>((bits >> shift & 0xffffffU) * count >> 24U); };
        const bool single = (bits >> 48U & 7U) == 0;
        if (space_.binary()) {
            if (single && !space_.fixed_count()) {
                const Index v = pick(0, states_.size());
                move = {{v, v}, {states_[v] == 0 ? 1.0 : -1.0, 0.0}};
                next_.fill(static_cast<State>(1 - states_[v]));
                return states_[v] == 0 || sets_[1].size() > 1;
            }
            if (sets_[0].empty() || sets_[1].empty()) return false;
            move = {{sets_[0][pick(0, sets_[0].size())], sets_[1][pick(24, sets_[1].size())]}, {1.0, -1.0}};
            next_ = {1, 0};
            return !space_.fixed_count() || space_.group_sizes()[move.variable[0]] == space_.group_sizes()[move.variable[1]];
        }
        const std::vector<Complex>& multipliers = space_.multipliers();
        const int count = static_cast<int>(multipliers.size());
        move.variable = {pick(0, states_.size()), pick(24, states_.size())};
        for (unsigned k = 0; k < 2; ++k) {
            // Steps of 1, and now and then of 2 or more; finer shifters get longer ones.
            const auto draw = static_cast<int>(bits >> (52 + 6 * k) & 63U);
            const int size = draw < 48 ? 1 : 2 + (draw - 48) / 2 * count / 64;
            const int from = states_[move.variable[k]];
            int to = from + (1 - 2 * (draw & 1)) * size;
            to = space_.cyclic() ? to & (count - 1) : to < 0 || to >= count ? 2 * from - to : to;
            next_[k] = static_cast<State>(std::clamp(to, 0, count - 1));
            move.change[k] = multipliers[next_[k]] - multipliers[static_cast<size_t>(from)];
        }
        if (single || move.variable[0] == move.variable[1]) {
            move.variable[1] = move.variable[0];
            move.change[1] = 0;
            next_[1] = next_[0];
        }
        return true;
    }

    // Makes the move that was drawn last.
    void make(const Move& move) {
        for (size_t k = 0; k < 2; ++k) {
            const Index v = move.variable[k];
            if (space_.binary() && states_[v] != next_[k]) {
                std::vector<Index>&from = sets_[states_[v]], &to = sets_[next_[k]];
                from[place_[v]] = from.back();
                place_[from.back()] = place_[v];
                from.pop_back();
                place_[v] = static_cast<Index>(to.size());
                to.push_back(v);
            }
            states_[v] = next_[k];
        }
    }

private:
    const SwitchedSpace& space_;
    std::vector<State>& states_;
    // When thinning: the variables that are off and on, and each one's place in its list.
    std::array<std::vector<Index>, 2> sets_;
    std::vector<Index> place_;
    std::array<State, 2> next_{};
};

// One annealing run. Its guide is the objective plus penalties on the bounds, each in units of what
// one typical move changes. Designs that look like a new best are confirmed on the continuous pattern.
class Chain {
public:
    Chain(const Columns& columns, std::vector<Aim> aims, ConstRow start, double widening)
        : space_(columns.space()), aims_(std::move(aims)), found_(0, start.size()) {
        space_.to_states(start, states_);
        Pattern& pattern = view(kSearch);
        columns.at(pattern.beam(), beam_column_);
        const std::vector<Complex>& multipliers = space_.multipliers();
        step_ = magnitude(multipliers[1] - multipliers[0]);
        for (size_t k = 0; k < aims_.size(); ++k) {
            const Aim& aim = aims_[k];
            Term term{&aim, k == 0, aim.sign * linearized(*aim.metric, aim.bound)};
            if (aim.metric->is_level() && aim.sign > 0) {
                term.probes = &probes_.emplace_back(columns, *aim.metric, pattern, widening);
                levels_.push_back(term);
            } else if (aim.metric->kind != Metric::Kind::kPointingLoss) {
                // Levels are taken relative to the field at the aim, which holds the beam there.
                additive_.push_back(term);
            }
        }
        std::ranges::stable_sort(levels_, {}, [](const Term& term) { return std::pair(term.objective, term.probes->size()); });
    }

    Matrix run(double moves, double hot, double cold, Stream stream) {
        std::array<float, kLuckTable> luck{};
        for (size_t k = 0; k < kLuckTable; ++k) luck[k] = static_cast<float>(-std::log((real(k) + 0.5) / kLuckTable));
        Moves neighbourhood(space_, states_);
        Move move;
        const double soft = tune("R0", 0.02), hard = tune("R1", 1);
        size_t accepted = 0;
        for (size_t stage = 0; stage < kStages; ++stage) {
            const double progress = real(stage) / (kStages - 1);
            const double temperature = hot * std::pow(cold / hot, progress);
            penalty_ = soft * std::pow(hard / soft, progress);
            begin_stage(stage % kStagesPerSurvey == 0);
            // A move that is made costs as much as many that are rejected.
            const double making = 8 + real(probes_.empty() ? 0 : levels_.back().probes->size()) / 16;
            size_t tried = 0, made = 0;
            for (double work = 0; work < moves / kStages; ++work) {
                if (++tried % 4096 == 0) poll();
                if (!neighbourhood.draw(stream, move) || !accepts(move, temperature * luck[stream.bits() % kLuckTable])) continue;
                neighbourhood.make(move);
                make(move);
                work += making; ++made;
                if (promising()) {
                    confirm();
                    work += 4 * making;
                }
                // Rounding and the additive models drift.
                if (++accepted % 256 == 0) begin_stage(false);
            }
            if (tune("TRACE", 0) > 0 && stage % 4 == 3) { std::printf("T %.4f rho %.3f acc %.5f best %.3f |", temperature, penalty_, real(made) / real(tried), 20*std::log10(best_)); for (auto& t : levels_) std::printf(" %.2f", 20*std::log10(t.probes->level()/magnitude(beam_))); std::printf("\n"); }
        }
        if (found_.rows() == 0) record();
        return found_;
    }

private:
    struct Term {
        const Aim* aim;
        bool objective;
        double bound;
        // A level is followed on probes. Any other metric is taken to be a sum over the variables.
        Probes* probes = nullptr;
        std::vector<Complex> slopes{};
        // The guide's measure now and after the last move tested, and where its penalty starts.
        double value = 0, trial = 0, threshold = 0;
        // What one typical move changes, and the cost of one unit of `value`.
        double unit = 1, price = 1;

        [[nodiscard]] double cost(double measure) const { return price * (objective ? measure : std::max(0.0, measure - threshold)); }
    };

    Pattern& view(const Accuracy& accuracy) {
        space_.build(states_, array_);
        return viewer_.view(array_, accuracy);
    }

    static double signed_value(const Aim& aim, Pattern& pattern) { return aim.sign * linearized(*aim.metric, measure(*aim.metric, pattern)); }

    [[nodiscard]] static double reference(const Term& term, Complex beam) { return term.aim->metric->normalized ? magnitude(beam) + 1e-12 : 1; }

    // Fits each variable's share in an additive metric, by changing it alone.
    void survey() {
        const std::vector<Complex>& multipliers = space_.multipliers();
        const size_t count = multipliers.size();
        for (Term& term : additive_) term.slopes.assign(states_.size(), 0);
        const size_t on = static_cast<size_t>(std::ranges::count(states_, 1));
        for (size_t v = 0; v < states_.size() && !additive_.empty(); ++v) {
            poll();
            const State own = states_[v];
            if (space_.binary() && own == 1 && on == 1) continue;
            std::array<Complex, 2> change{};
            std::array<std::vector<double>, 2> effect;
            for (size_t k = 0; k < std::min<size_t>(count - 1, 2); ++k) {
                states_[v] = static_cast<State>((own + (k + 1) * std::max<size_t>(count / 3, 1)) % count);
                change[k] = multipliers[states_[v]] - multipliers[own];
                Pattern& pattern = view(kSearch);
                for (const Term& term : additive_) effect[k].push_back(signed_value(*term.aim, pattern) - term.value);
            }
            states_[v] = own;
            const double area = change[0].real() * change[1].imag() - change[0].imag() * change[1].real();
            for (size_t t = 0; t < additive_.size(); ++t) {
                additive_[t].slopes[v] = std::abs(area) < 1e-9 ? change[0] * (effect[0][t] / power_of(change[0]))
                                                               : Complex(0, 1 / area) * (effect[1][t] * change[0] - effect[0][t] * change[1]);
            }
        }
        for (Term& term : additive_) {
            double squares = 0;
            for (const Complex slope : term.slopes) squares += power_of(slope);
            term.unit = step_ * std::sqrt(squares / real(states_.size())) + 1e-12;
        }
    }

    void begin_stage(bool resurvey) {
        beam_ = beam_column_.back();
        for (size_t v = 0; v < states_.size(); ++v) beam_ += beam_column_[v] * space_.multipliers()[states_[v]];
        if (!additive_.empty()) {
            Pattern& pattern = view(kSearch);
            for (Term& term : additive_) term.value = signed_value(*term.aim, pattern);
        }
        if (resurvey) survey();
        for (Term& term : levels_) {
            const Metric& metric = *term.aim->metric;
            const double scale = reference(term, beam_);
            term.probes->set(states_);
            term.unit = step_ * term.probes->typical_column() / scale;
            const double level = term.probes->level() / scale;
            const bool null = metric.kind == Metric::Kind::kNullDepth;
            const double centre = null ? std::max({term.objective ? 0 : term.bound, 0.02 * term.unit, level / 300}) : std::max(level, term.unit);
            term.probes->centre_on(square(scale * centre));
            term.value = term.probes->norm_after({}, kInfinity) / scale;
            // The norm is not the metric, so its threshold is the bound times their usual ratio.
            const double points = real(std::max<size_t>(metric.points.size(), 1));
            const double ratio = !null ? 0.98 * std::min(term.value / (level + 1e-12), 1.3) : metric.worst ? 1 : std::min(1.0, 1.4 / (metric.normalized ? points : std::sqrt(points)));
            term.threshold = term.bound * ratio * (null ? tune("NT", 1) : 1);
        }
        for (Term& term : additive_) term.threshold = term.bound;
        for (std::vector<Term>* terms : {&levels_, &additive_}) {
            for (Term& term : *terms) term.price = (term.objective ? 1 : penalty_) / term.unit;
        }
    }

    // Whether a move raises the guide by less than `allowance`. The cheap terms come first, and each
    // tells the next how much is left.
    bool accepts(const Move& move, double allowance) {
        for (Term& term : additive_) {
            term.trial = term.value + inner(term.slopes[move.variable[0]], move.change[0]) + inner(term.slopes[move.variable[1]], move.change[1]);
            allowance -= term.cost(term.trial) - term.cost(term.value);
        }
        trial_beam_ = beam_;
        for (size_t k = 0; k < 2; ++k) {
            const Complex column = beam_column_[move.variable[k]], change = move.change[k];
            trial_beam_ += Complex(inner(std::conj(column), change), column.real() * change.imag() + column.imag() * change.real());
        }
        for (Term& term : levels_) {
            // Later terms may pay a little of this one's cost, but hardly ever more than this.
            const double hope = &term == &levels_.back() ? 0 : hope_;
            const double budget = term.cost(term.value) + allowance + hope;
            if (budget < 0) return false;
            const double scale = reference(term, trial_beam_);
            term.trial = term.probes->norm_after(move, scale * (budget / term.price + (term.objective ? 0 : term.threshold)));
            if (term.trial == kInfinity) return false;
            term.trial /= scale;
            allowance -= term.cost(term.trial) - term.cost(term.value);
        }
        return allowance >= 0;
    }

    void make(const Move& move) {
        beam_ = trial_beam_;
        for (Term& term : additive_) term.value = term.trial;
        for (Term& term : levels_) {
            term.value = term.trial;
            term.probes->apply(move);
        }
    }

    // Whether the design may meet the bounds and beat the best so far.
    [[nodiscard]] bool promising() const {
        const auto passes = [&](const Term& term, double estimate) { return estimate < (term.objective ? best_ : term.bound); };
        return std::ranges::all_of(levels_, [&](const Term& term) { return passes(term, term.probes->level() / reference(term, beam_)); }) &&
               std::ranges::all_of(additive_, [&](const Term& term) { return passes(term, term.value - 0.02 * term.unit); });
    }

    void confirm() {
        Pattern& pattern = view(kGradient);
        for (Term& term : additive_) term.value = signed_value(*term.aim, pattern);
        for (const Aim& aim : std::span(aims_).subspan(1)) {
            if (aim.sign * measure(*aim.metric, pattern) > aim.sign * aim.bound) return;
        }
        const double value = signed_value(aims_[0], pattern);
        if (value >= best_) return;
        best_ = value;
        record();
    }

    // Keeps the last few bests, as the earlier ones may lie elsewhere on the front.
    void record() {
        constexpr size_t kKept = 8;
        if (found_.rows() == kKept) {
            std::copy_n(found_[1].data(), (kKept - 1) * found_.columns(), found_.data());
        } else {
            found_.resize(found_.rows() + 1, found_.columns());
        }
        space_.from_states(states_, found_[found_.rows() - 1]);
    }

    const SwitchedSpace& space_;
    std::vector<Aim> aims_;
    std::vector<State> states_;
    std::list<Probes> probes_;
    std::vector<Term> levels_, additive_;
    std::vector<Complex> beam_column_;
    Complex beam_, trial_beam_;
    double step_ = 1, penalty_ = 0, best_ = kInfinity, hope_ = tune("HOPE", 0.1);
    Array array_;
    Viewer viewer_;
    Matrix found_;
};

class Annealing final : public LocalSearch {
public:
    Annealing(const Synthesis& problem, const SwitchedSpace& space) : problem_(problem), columns_(space) {}

    [[nodiscard]] bool usable() const { return !columns_.grid().empty(); }

    [[nodiscard]] Matrix improve(const Goal& goal, ConstRow start, double reach, Stream stream) const override {
        const double cold = tune("T1", 0.02), hot = cold * std::pow(tune("T0", 0.1) / cold, reach);
        Chain chain(columns_, aims_of(problem_, goal), start, stream.uniform(tune("W0", 0.95), tune("W1", 1.1)));
        return chain.run(tune("MOVES", 1e7) * share_of_work(reach), hot, cold, stream);
    }

    [[nodiscard]] double work_per_search() const override { return 40 * tune("MOVES", 1e7); }
    [[nodiscard]] double work_per_run() const override { return 5e10; }
    [[nodiscard]] double share_of_work(double reach) const override { return std::max(reach * reach, 0.02); }

    [[nodiscard]] double exploring_reach(double /*progress*/, Stream& /*stream*/) const override { return 1; }
    [[nodiscard]] double settling_reach() const override { return 0.25; }

    [[nodiscard]] bool can_aim_at(size_t column) const override {
        const auto guides_well = [](const Metric& metric) { return metric.is_level() && metric.kind != Metric::Kind::kNullDepth; };
        const auto objectives = std::span(problem_.metrics()).first(problem_.objectives());
        return guides_well(problem_.metrics()[column]) || std::ranges::none_of(objectives, guides_well);
    }

private:
    const Synthesis& problem_;
    Columns columns_;
};

}  // namespace

std::unique_ptr<LocalSearch> make_annealing(const Synthesis& problem, const SwitchedSpace& space) {
    if (space.layout().ports != 1) return nullptr;
    auto search = std::make_unique<Annealing>(problem, space);
    return search->usable() ? std::move(search) : nullptr;
}

}  // namespace beamfront
