#pragma once

#include "pattern/conditions.hpp"
#include "pattern/workspace.hpp"
#include "refine/criteria.hpp"
#include "refine/levels/sample_list.hpp"
#include "refine/levels/tangent.hpp"

namespace beamfront {

// A metric's level as ratios count it. The ends of the range are 300 dB from 1.
inline double log_level(double level) { return std::log(std::clamp(level, 1e-15, 1e15)); }

// About how many nanoseconds it takes to find the lobes of an array's pattern.
double pattern_cost(const Array& array);

// How the pattern is sampled, for designs near to the present one.
struct Sampling {
    // Samples per sidelobe.
    double density = 4;
    // The factor on the main lobe's width, which leaves it room to grow.
    double widening = 1;
    // Whether the true peak is the reference, and the true extremes join the samples.
    bool fine = false;
    // Whether the true extremes are the only samples, which serves for one step.
    bool extremes_only = false;
    // How far a tangent is trusted, as a share of the gains; 0 for any distance.
    double trust = 0;
    // How far from the origin the elements may move.
    double moving_reach_wl = 0;
    // Whether a working set will do, with no survey of further conditions.
    bool few_conditions = false;
};

// What random errors add to the upper norm of a ratio. Their field is normal, and its power is that
// of the weights times a factor. The two levels add like the parts of a q-norm.
struct Noise {
    // Of the weights, unless their power is fixed.
    Norm* weights = nullptr;
    double offset = 0, q = 2;
    // How many times its mean the power is, at the asked risk.
    double tail = 1;
    // How far the upper norm is above the level that it stands for. That comes off first.
    double gap = 0;
    // Its share in the sum, as last evaluated.
    double share = 0;

    [[nodiscard]] double level() const {
        return offset + (weights == nullptr ? 0 : weights->level);
    }
    [[nodiscard]] double added_to(double signal) const {
        const double own = level();
        return std::max(signal, own) + std::log1p(std::exp(-q * std::abs(signal - own))) / q;
    }
};

// The logarithm of a metric's level at one condition: scale (over - under) + offset. A missing norm
// counts as 0. With a tangent, that takes the place of the norms.
struct Ratio {
    Norm *over = nullptr, *under = nullptr;
    double scale = 1, offset = 0;
    std::shared_ptr<const Tangent> tangent = nullptr;
    // Its place in the working set.
    size_t condition = 0;
    std::optional<Noise> noise = std::nullopt;
};

// All that a metric's terms become. Its level is that of the worst ratio.
struct Level {
    std::vector<Ratio> ratios;
    // Whether it has to be lowered again as the design changes.
    bool depends_on_design = false;
    // Whether it holds every condition, and needs no working set.
    bool is_complete = true;
};

// What a criterion keeps from one lowering to the next.
struct WorkingSet {
    struct Member {
        Condition at;
        // The directions of the extremes seen so far.
        std::vector<Vec3> tops;
    };
    std::vector<Member> members;
    // Whether a beam stands for the opposite one too, as it does for real tapers on flat tiles.
    bool is_halved = false;
    [[nodiscard]] Condition representative(Condition at) const {
        if (is_halved) at.theta = std::abs(at.theta);
        if (is_halved) at.phi -= kPi * std::floor(at.phi / kPi + 1e-9);
        return at;
    }
    // The samples of merged conditions, and the lattice that they were made for.
    std::optional<SampleList> merged;
    std::pair<double, size_t> merged_lattice;
};

// Turns the terms of metrics into ratios of norms on an operator. No code above it looks at a term.
class Lowering {
public:
    // `pattern` is that of the design. New norms go into `norms`. The beam is taken to be where the
    // `followed` criteria want it.
    Lowering(FieldOperator& field, const Excitation& design, Pattern& pattern,
             const Sampling& sampling, std::span<const Criterion* const> followed,
             std::deque<Norm>& norms);

    Level lower(const Criterion& criterion, WorkingSet& working);

private:
    // The design at one condition.
    struct Scene {
        Condition at;
        ConditionWindow window;
        Array design;
        std::unique_ptr<PatternWorkspace> patterns;
        Pattern* loaded = nullptr;
        std::vector<Vec3> peaks;
        std::array<Norm*, 5> references{};
        bool peak_moves = false;
    };

    void start_working_set(WorkingSet& working) const;
    [[nodiscard]] bool surveys_foci() const;
    void add_surveyed_foci(const Region& region);
    Scene& scene_at(const Conditions& conditions, const Condition& at);
    Pattern& pattern();
    const std::vector<Vec3>& peaks();
    Vec3 top_of(const FieldFloor& floor);
    [[nodiscard]] SampleList new_list(Norm::Kind kind) const {
        return {field_, scene_->window.source, kind};
    }
    [[nodiscard]] Element element_in(Polarization polarization) const {
        return scene_->design.element->in(polarization);
    }
    void add(SampleList& list, const Element& element, Vec3 toward, double factor) const;
    Norm* finish(const SampleList& list, const Element& element, bool exact = false);
    void note_tops(std::span<const Lobe> lobes);

    Norm* at_points(std::span<const Vec3> points, Norm::Kind kind,
                    std::span<const double> factors = {});
    Norm* reference(Reference kind);
    Norm* of_gains(Norm::Kind kind);
    Norm* mean_over(const Region* region, Polarization polarization, bool per_side);
    Norm* over_zones(const FieldBound& bound, Norm::Kind kind, bool shaped = false);
    Norm* combination(std::span<const Complex> factors, size_t components);
    [[nodiscard]] bool needs_double_precision() const;
    [[nodiscard]] bool merges() const;
    void merge(WorkingSet& working);

    void add_noise(std::span<Ratio> ratios);
    void add_ratios(std::monostate /*none*/) {}
    void add_ratios(const FieldBound& bound);
    void add_ratios(const FieldFloor& floor);
    void add_ratios(const MeanPower& mean);
    void add_ratios(const TwinLobes& twins);
    void add_ratios(const PortBound& bound);
    void add_ratios(const HalfPowerWidth& planes);
    void add_ratios(const PolarizationTargets& wanted);
    void add_ratios(AmplitudeRatio /*ratio*/);
    void add_ratios(PositionFunction function);
    void add_ratios(SmoothFunction /*function*/);

    FieldOperator& field_;
    const Excitation& design_;
    const Sampling& sampling_;
    std::span<const Criterion* const> followed_;
    std::deque<Norm>& norms_;
    // The first is the design as it stands.
    std::deque<Scene> scenes_;

    // What is being lowered, where, and what has come of it so far.
    const Criterion* criterion_ = nullptr;
    Scene* scene_ = nullptr;
    std::vector<Vec3>* tops_ = nullptr;
    // Whether a survey of the foci takes the place of the true tops of their patterns.
    bool surveys_ = false;
    Level level_;
    Norm* weight_power_ = nullptr;
};

}  // namespace beamfront
