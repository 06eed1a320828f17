#include "refine/smooth/gradient_search.hpp"

#include "pattern/workspace.hpp"
#include "refine/matrix_free.hpp"
#include "runtime/lbfgs.hpp"

namespace beamfront {
namespace {

constexpr double kWorkPerRun = 1.5e10, kStepsForPositions = 4000, kStepsForWeights = 8000;
// New designs start the searches in this share of a run, each the best of so many draws.
constexpr double kFreshShare = 0.3;
constexpr size_t kDraws = 10;
// Samples per sidelobe, before and in the fine stages.
constexpr Span kLineDensity{4, 6}, kPlaneDensity{3.5, 4.5};
// Free weights level all sidelobes, whose tops then hide between coarse samples.
constexpr Span kWeightedPlaneDensity{3.5, 8};
constexpr size_t kMemory = 12;
constexpr double kFirstStep = 0.3, kWallStiffness = 30;
constexpr unsigned kFirstExponent = 2;

// The exponent of the power doubles from one stage to the next.
constexpr unsigned kLastExponent = 1024;
// From here on the norm is close to the maximum, and the tops of the lobes join the samples.
constexpr unsigned kFineExponent = 64;

// One run from one start.
class Continuation {
public:
    Continuation(const ContinuousSpace& space, std::span<const Criterion> criteria, Span extent,
                 ConstRow start, double most_density)
        : space_(space),
          coordinates_(space.coordinates(extent)),
          merit_(criteria, false),
          most_density_(most_density),
          descent_(kMemory, kFirstStep) {
        space.decode(start, array_);
        y_ = coordinates_->from_vector(start);
    }

    void kick(double reach, Stream& stream) { coordinates_->kick(y_, reach, stream); }

    // Takes the most promising of some new designs.
    void draw(size_t count, Stream& stream) {
        std::vector<double> best;
        double lowest = kInfinity;
        merit_.set_exponent(kFirstExponent);
        for (size_t k = 0; k < count; ++k) {
            y_ = coordinates_->draw(stream);
            const double reach = coordinates_->reach_wl(y_);
            if (k == 0 || merit_.depends_on_design() ||
                std::abs(reach - traits_.moving_reach_wl) > 0.05 * reach)
                sample(false, 1);
            coordinates_->place(y_, array_);
            const double value = merit_.evaluate(array_);
            if (value < lowest || k == 0) std::tie(lowest, best) = std::pair(value, y_);
        }
        y_ = std::move(best);
        sampled_ = false;
    }

    std::vector<double> run(unsigned first_exponent, double evaluations, double widening) {
        const double stages = std::log2(kLastExponent / first_exponent) + 1;
        for (unsigned exponent = first_exponent; exponent <= kLastExponent; exponent *= 2) {
            const bool fine = exponent >= kFineExponent;
            const bool outgrown = coordinates_->reach_wl(y_) > 1.08 * traits_.moving_reach_wl;
            if (!sampled_ || fine != fine_ || outgrown || merit_.depends_on_design())
                sample(fine, fine ? 1.02 : widening);
            stage(exponent, evaluations / stages);
        }
        return finish(evaluations / stages / 4);
    }

private:
    Pattern& pattern() { return patterns_.load(array_, kCheck); }

    void sample(bool fine, double widening) {
        coordinates_->place(y_, array_);
        traits_ = {coordinates_->real_weights(), coordinates_->reach_wl(y_)};
        const bool cut = array_.view.is_cut();
        const Span densities = cut                           ? kLineDensity
                               : traits_.moving_reach_wl > 0 ? kPlaneDensity
                                                             : kWeightedPlaneDensity;
        const double density = fine ? densities.high : densities.low;
        merit_.sample(pattern(), array_, traits_, std::min(density, most_density_), widening);
        by_position_.resize(traits_.moving_reach_wl > 0 ? array_.size() : 0);
        by_weight_.resize(coordinates_->changes_weights() ? array_.size() : 0);
        sampled_ = true;
        fine_ = fine;
    }

    double evaluate(ConstRow y, Row gradient) {
        coordinates_->place(y, array_);
        const double merit = merit_.evaluate(array_);
        if (!std::isfinite(merit)) return kInfinity;
        merit_.gradient(array_, by_position_, by_weight_);
        AugmentedLagrangian constraints{stiffness_};
        coordinates_->pull_back(y, by_position_, by_weight_, constraints, gradient);
        return merit + constraints.value;
    }

    SampledMerit::Estimate look() {
        coordinates_->place(y_, array_);
        merit_.evaluate(array_);
        return merit_.estimate();
    }

    void stage(unsigned exponent, double evaluations) {
        merit_.set_exponent(exponent);
        const SampledMerit::Estimate now = look();
        merit_.calibrate(pattern());
        // The walls are about as stiff as the norm is for one element.
        const double lobe = std::clamp(std::exp(now.objective), 0.003, 0.3) * real(array_.size());
        stiffness_ = kWallStiffness * exponent / square(std::max(lobe, 1.0));
        descent_.forget();
        descend(evaluations, 1e-3 / exponent);
    }

    // Rounds of descent, between which the multipliers and the tops of the lobes are brought up to
    // date.
    void descend(double evaluations, double tolerance) {
        const auto round = static_cast<size_t>(std::clamp(evaluations / 4, 12.0, 50.0));
        std::vector<double> unused(y_.size());
        for (size_t used = 0, settled = 0; real(used) < evaluations && settled < 2;) {
            if (fine_) {
                look();
                merit_.follow_peaks();
                look();
            }
            const size_t spent =
                descent_.minimize([&](ConstRow y, Row gradient) { return evaluate(y, gradient); },
                                  y_, round, tolerance);
            used += spent;
            const double excess = merit_.estimate().excess;
            merit_.update_prices();
            AugmentedLagrangian constraints{stiffness_, true};
            coordinates_->pull_back(y_, by_position_, by_weight_, constraints, unused);
            settled = spent < round && excess < 1e-3 && constraints.worst < 1e-3 ? settled + 1 : 0;
        }
    }

    // Goes on, aiming ever further inside, until the valid design nearest to it meets every bound.
    std::vector<double> finish(double evaluations) {
        std::vector<double> x(space_.size());
        for (int attempt = 0; attempt < 7; ++attempt) {
            coordinates_->to_vector(y_, x);
            look();
            space_.decode(x, array_);
            if (merit_.calibrate(pattern())) break;
            if (merit_.depends_on_design()) sample(true, 1.02);
            merit_.set_margin(kMargin * std::pow(3, attempt));
            descend(std::max(evaluations, 40.0), 1e-7);
        }
        return x;
    }

    static constexpr double kMargin = 2e-4;

    const ContinuousSpace& space_;
    std::unique_ptr<Coordinates> coordinates_;
    SampledMerit merit_;
    double most_density_, stiffness_ = 1;
    Lbfgs descent_;
    SampledField::Traits traits_;
    bool sampled_ = false, fine_ = false;
    Array array_;
    PatternWorkspace patterns_;
    std::vector<double> y_;
    std::vector<Vec3> by_position_;
    std::vector<Complex> by_weight_;
};

class GradientSearch final : public MatrixFreeSearch {
public:
    GradientSearch(const Synthesis& problem, const ContinuousSpace& space, double effort)
        : MatrixFreeSearch(problem), space_(space) {
        const std::unique_ptr<Coordinates> coordinates =
            space.coordinates(limits_on(PositionFunction::kExtent, criteria_of(problem, {})));
        Stream stream(0);
        Array typical;
        std::vector<double> x(space.size());
        const std::vector<double> y = coordinates->draw(stream);
        coordinates->to_vector(y, x);
        space.decode(x, typical);
        moves_ = coordinates->reach_wl(y) > 0;
        step_ns_ =
            2 * size_up(typical, {coordinates->real_weights(), coordinates->reach_wl(y)}, 4) +
            25 * real(space.size());
        // A search needs a few thousand steps at any size. Small problems get more searches.
        const double wanted = moves_ ? kStepsForPositions : kStepsForWeights;
        const double run = std::min(kWorkPerRun, (moves_ ? 400 : 2) * wanted * step_ns_);
        const double evaluations = std::clamp(run / 2 / step_ns_, 1200.0, wanted);
        // In a short run, depth gains more than restarts do.
        const double affordable = std::max(run / 2, evaluations * step_ns_) * effort / step_ns_;
        evaluations_ =
            std::max(60.0, std::min(evaluations * std::max(0.25, std::sqrt(effort)), affordable));
        work_per_search_ = (evaluations_ + steps_to_measure(typical)) * step_ns_;
        const double searches =
            !moves_ && problem.objectives() == 1
                ? 2
                : std::max(run * effort / work_per_search_, 4 * real(problem.objectives()) - 3);
        work_per_run_ = searches * work_per_search_ / effort;
    }

    [[nodiscard]] Matrix improve(const Goal& goal, ConstRow start, double reach,
                                 Stream stream) const override {
        const std::vector<Criterion> criteria = criteria_of(problem_, goal);
        Continuation run(space_, criteria, limits_on(PositionFunction::kExtent, criteria), start,
                         most_density_);
        unsigned exponent = 8;
        if (reach >= 1) {
            run.draw(kDraws, stream);
            exponent = kFirstExponent;
        } else if (reach > 0) {
            run.kick(reach, stream);
            exponent = 2 * kFirstExponent;
        }
        const std::vector<double> x = run.run(exponent, evaluations_, stream.uniform(1.05, 1.25));
        return Matrix({x.data(), 1, x.size()});
    }

    // A wide range of gaps would make most random lines far too long, and dear to measure.
    void draw(Stream& stream, Row x) const override {
        const std::unique_ptr<Coordinates> coordinates =
            space_.coordinates(limits_on(PositionFunction::kExtent, criteria_of(problem_, {})));
        coordinates->to_vector(coordinates->draw(stream), x);
    }

    [[nodiscard]] double share_of_work(double /*reach*/) const override { return 1; }
    [[nodiscard]] double exploring_reach(double progress, Stream& stream) const override {
        return progress < kFreshShare ? 1 : stream.uniform(0.1, 0.9);
    }
    [[nodiscard]] double settling_reach() const override { return 0; }

private:
    const ContinuousSpace& space_;
    bool moves_ = false;
    double step_ns_ = 0, evaluations_ = 0;
};

}  // namespace

std::unique_ptr<LocalSearch> make_gradient_search(const Synthesis& problem,
                                                  const ContinuousSpace& space, double effort) {
    if (space.layout().ports != 1) return nullptr;
    auto search = std::make_unique<GradientSearch>(problem, space, effort);
    return search->usable() ? std::move(search) : nullptr;
}

}  // namespace beamfront
