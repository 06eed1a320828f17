// The operator, the levels and the merit, on random pairings and against differences.

#include "check.hpp"
#include "pairings.hpp"
#include "refine/discrete/swap_model.hpp"
#include "refine/smooth/local_model.hpp"
#include "refine/smooth/newton.hpp"

namespace beamfront {
namespace {

using enum SpaceKind;
constexpr std::array kBackEnds{BackEnd::kTransform, BackEnd::kStoredRows, BackEnd::kDirectSums};

// A random design of a continuous space, with the metric as the objective and as a broken limit.
struct Trial {
    Terms terms;
    std::vector<Criterion> criteria;
    std::unique_ptr<GainMap> map;
    std::unique_ptr<Coordinates> coordinates;
    std::vector<double> y;
    Excitation design;

    Trial(const Pairing& pairing, Stream& stream) {
        const Space& space = *pairing.space;
        std::vector<double> x(space.size());
        space.sample(stream, x);
        Array array;
        space.decode(x, array);
        terms = pairing.metric->terms(array);
        criteria.emplace_back(pairing.metric.get(), terms, pairing.sign());
        if (const auto* moving = dynamic_cast<const MovingSpace*>(&space)) {
            map = std::make_unique<GainMap>(*moving, array, true);
            coordinates = moving->coordinates({0, kInfinity});
            design.positions.resize(array.size());
        } else {
            map = std::make_unique<GainMap>(space);
            coordinates = std::make_unique<GainCoordinates>(space, *map, criteria);
        }
        design.gains.assign(map->count, 1);
        y = coordinates->from_vector(x);
        coordinates->place(y, design);
    }

    void add_broken_limit() {
        Array array;
        map->build(design, array);
        criteria.push_back(criteria[0]);
        criteria[1].bound = 0.95 * terms.scale.level_of(criteria[0].metric->value(
                                       PatternWorkspace().load(array, kSearch)));
    }

    void lower(Merit& merit, bool fine, unsigned order) {
        merit.look_at(design, kSearch);
        merit.lower({fine ? 8.0 : 3.0, 1, fine, false, 0, coordinates->reach_wl(y)});
        merit.set_order(order, order);
        merit.evaluate(design);
        merit.estimate();
    }

    // The merit, and its gradient, at y + share step.
    double evaluate(Merit& merit, ConstRow step, double share, std::vector<double>& gradient) {
        std::vector<double> moved = y;
        for (size_t i = 0; i < y.size(); ++i) moved[i] += share * step[i];
        coordinates->place(moved, design);
        const double value = merit.evaluate(design);
        Excitation slopes = design;
        merit.gradient(design, slopes);
        AugmentedLagrangian ignored{1e-30};
        gradient.resize(y.size());
        coordinates->pull_back(moved, slopes, ignored, gradient);
        return value;
    }
};

double product(ConstRow a, ConstRow b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

const Test kOperator(
    "the back ends agree with each other, with their rows and with their adjoints", [] {
        for_each_pairing(
            {kLine, kPlane, kFree, kAmplitude, kSubarrays}, 40, 1,
            [](const Pairing& pairing, Stream& stream) {
                const Trial trial(pairing, stream);
                const Array& sites = trial.map->sites;
                std::vector<Vec3> offsets(9);
                for (Vec3& offset : offsets)
                    offset = sites.view.above(stream.uniform(-0.7, 0.7),
                                              sites.view.is_cut() ? 0 : stream.uniform(-0.7, 0.7)) -
                             sites.steer;
                for (const BackEnd back_end : kBackEnds) {
                    FieldOperator field(*trial.map, back_end);
                    field.reset(
                        trial.design, 6,
                        {trial.map->has_real_weights(), trial.coordinates->reach_wl(trial.y)});
                    Block& block = field.add_points(0, offsets, *sites.element, false);
                    check(field.apply(trial.design) && !field.open_cotangents(block));
                    std::vector<Complex> row;
                    double expected = 0;
                    for (size_t k = 0; k < block.size; ++k) {
                        field.row(block, k, row);
                        for (size_t component = 0; component < block.components; ++component) {
                            Complex sum;
                            for (size_t i = 0; i < trial.map->count; ++i)
                                sum += row[component * (trial.map->count + 1) + i] *
                                       trial.design.gains[i];
                            check_near(std::abs(block.value(k, component)), std::abs(sum), 0.01);
                            // Every back end has its own phase centre, which the power does not
                            // show.
                            block.samples->cotangents.set(
                                component * block.stride() + k,
                                real(k) * std::conj(block.value(k, component)));
                            expected += real(k) * power_of(sum);
                        }
                    }
                    Excitation slopes = trial.design;
                    field.adjoint(slopes);
                    double found = 0;
                    for (size_t i = 0; i < trial.map->count; ++i)
                        found += inner(slopes.gains[i], trial.design.gains[i]);
                    check_near(found / expected, 1, 0.005);
                }
            });
    });

void check_level(const Pairing& pairing, Stream& stream) {
    Trial trial(pairing, stream);
    Merit merit(*trial.map, kBackEnds[stream.below(3)], trial.criteria, Merit::Steps::kContinuous);
    Merit::Entry& entry = merit.entries()[0];
    // The first measurement brings in the worst condition.
    for (int round = 0; round < 2; ++round) {
        trial.lower(merit, true, 64);
        merit.measure(entry);
    }
    check_near(entry.smooth + entry.sharpening, log_level(entry.truth),
               entry.criterion->conditions() != nullptr ? 0.08 : 0.02);
}

const Test kLevels("the lowered terms give the metric's own level", [] {
    for_each_pairing({kLine, kPlane, kFree, kSubarrays}, 45, 2, check_level);
});

void check_gradient(const Pairing& pairing, Stream& stream) {
    Trial trial(pairing, stream);
    trial.add_broken_limit();
    Merit merit(*trial.map, kBackEnds[stream.below(3)], trial.criteria, Merit::Steps::kContinuous);
    trial.lower(merit, false, 2);
    merit.calibrate(true);
    const std::vector<double> step = random_values(stream, trial.y.size(), 1);
    std::vector<double> gradient, unused;
    trial.evaluate(merit, step, 0, gradient);
    const double slope =
        (trial.evaluate(merit, step, 3e-4, unused) - trial.evaluate(merit, step, -3e-4, unused)) /
        6e-4;
    check_near(product(gradient, step), slope,
               0.02 * std::sqrt(product(gradient, gradient)) + 0.005);
}

const Test kGradient("the gradient of a merit equals its differences", [] {
    for_each_pairing({kLine, kPlane, kFree, kPhase, kAmplitude, kSubarrays}, 60, 3, check_gradient);
});

const Test kBoardGradient("a board's merit has its metric's level, and its differences", [] {
    // The metrics of power come last in the list, and mean nothing on a two-way array.
    for (const size_t number : {0U, 1U, 2U, 3U, 4U, 6U, 7U, 8U, 9U}) {
        Stream stream = Stream(7).branch(number);
        const Pairing pairing(kMimo, number, stream);
        check_pairing(pairing, stream, check_level);
        check_pairing(pairing, stream, check_gradient);
    }
});

const Test kNearGradient("a near field's merit has its metric's level, and its differences", [] {
    for (size_t k = 0; k < 14; ++k) {
        Stream stream = Stream(8).branch(k);
        const Pairing pairing(std::array{kLine, kPlane, kMimo, kFree, kSubarrays}[k % 5],
                              std::array<size_t, 3>{0, 2, 4}[k % 3], stream, true);
        check_pairing(pairing, stream, check_level);
        check_pairing(pairing, stream, check_gradient);
    }
});

const Test kHessian("the Hessian of a merit equals the differences of its gradient", [] {
    for_each_pairing({kFree, kPhase, kAmplitude, kSubarrays}, 45, 4,
                     [](const Pairing& pairing, Stream& stream) {
                         Trial trial(pairing, stream);
                         trial.add_broken_limit();
                         Merit merit(*trial.map, BackEnd::kStoredRows, trial.criteria,
                                     Merit::Steps::kContinuous);
                         trial.lower(merit, false, 3);
                         merit.calibrate(true);
                         Newton newton(merit, dynamic_cast<GainCoordinates&>(*trial.coordinates));
                         const std::vector<double> step = random_values(stream, trial.y.size(), 1);
                         std::vector<double> after(step.size()), before;
                         newton.evaluate(trial.y);
                         const Matrix hessian = newton.differentiate(trial.y, after, false);
                         trial.evaluate(merit, step, 3e-4, after);
                         trial.evaluate(merit, step, -3e-4, before);
                         double error = 0, size = 0;
                         for (size_t i = 0; i < step.size(); ++i) {
                             const double expected = (after[i] - before[i]) / 6e-4;
                             error += square(product(step, hessian[i]) - expected);
                             size += square(expected);
                         }
                         check_near(std::sqrt(error), 0, 0.02 * std::sqrt(size) + 0.01);
                     });
});

const Test kSwapModel("the model of swaps is the merit's second-order expansion", [] {
    const SharedMetric metric =
        make_metric("mean-sidelobe", {{"beyond_deg", {35}}, {"normalized", {0}}});
    for_each_pairing(
        {kThinned, kStepped, kListed}, 12, 5, [&](const Pairing& pairing, Stream& stream) {
            const GainMap map(*pairing.space);
            const Terms terms = metric->terms(map.sites);
            const std::array criteria{Criterion(metric.get(), terms, 1)};
            const bool is_real = map.form == GainMap::Form::kReal;
            const auto random_gain = [&] {
                return Complex(stream.uniform(0.5, 1), is_real ? 0 : stream.uniform(-0.2, 0.2));
            };
            Excitation design{{}, std::vector<Complex>(map.count)};
            std::ranges::generate(design.gains, random_gain);
            Merit merit(map, kBackEnds[stream.below(map.sites.view.is_cut() ? 3 : 1)], criteria,
                        Merit::Steps::kDiscrete);
            merit.look_at(design, kSearch);
            merit.lower({6});
            const double before = merit.evaluate(design);
            SwapModel model(merit);
            model.fit(design);
            std::array offers{model.variables()[1], model.variables()[6]};
            for (SwapModel::Offer& offer : offers) {
                design.gains[offer.change.variable] += offer.change.change = 0.3 * random_gain();
                offer.update_cost();
            }
            std::vector<double> together;
            model.interactions({offers.data(), 1}, {&offers[1], 1}, together);
            // A mean power is quadratic in the gains, and the model is that of half its relative
            // change.
            const double change = std::expm1(2 * (merit.evaluate(design) - before)) / 2;
            check_near(offers[0].cost + offers[1].cost + together[0], change,
                       map.sites.element->varies() ? 0.02 : 0.002);
        });
});

const Test kLocalModel("a local model predicts a small step", [] {
    for_each_pairing({kLine}, 60, 6, [](const Pairing& pairing, Stream& stream) {
        if (pairing.metric->conditions() != nullptr) return;
        const auto& space = dynamic_cast<const SpacedLine&>(*pairing.space);
        const Trial trial(pairing, stream);
        std::vector<double> x(space.size()), step = random_values(stream, x.size(), 1e-4);
        space.sample(stream, x);
        Modeller modeller(space, *trial.map, trial.criteria);
        std::array<LocalModel, 1> models;
        modeller.move_to(x);
        const double before = modeller.measure(0);
        modeller.model(models);
        for (size_t i = 0; i < x.size(); ++i) x[i] += step[i] * (space.upper[i] - space.lower[i]);
        modeller.move_to(x);
        double predicted = -kInfinity;
        for (const LocalModel::Piece& piece : models[0].pieces)
            predicted = std::max(predicted, models[0].value(piece, step));
        const double change = modeller.measure(0) - before;
        check_near(predicted - before, change, 0.03 * std::abs(change) + 3e-7 * before);
    });
});

}  // namespace
}  // namespace beamfront
