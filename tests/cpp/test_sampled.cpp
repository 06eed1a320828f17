// The matrix-free searches' transforms and gradients, against direct sums and differences.

#include "check.hpp"
#include "pattern/workspace.hpp"
#include "problems/smooth_spaces.hpp"
#include "refine/matrix_free.hpp"
#include "runtime/lbfgs.hpp"

namespace beamfront {
namespace {

struct Scatter {
    bool plane, lattice, real_weights;
    double height;
};

Array scattered(const Scatter& shape, Stream& stream) {
    static const FreeWeights kLine({{}, kX}, 1, {}, {}), kPlane({{}, kX, kY}, 1, {}, {});
    Array array = (shape.plane ? kPlane : kLine).layout();
    array.positions.clear();
    array.weights.clear();
    array.basis = nullptr;
    array.steer = direction(0.4, shape.plane ? 0.7 : 0);
    array.aim = array.steer;
    const auto place = [&] {
        const double x = stream.uniform(-6, 6);
        return shape.lattice ? std::round(2 * x) / 2 : x;
    };
    for (int n = 0; n < 150; ++n) {
        array.positions.push_back(
            {place(), shape.plane ? place() : 0, shape.height * stream.uniform()});
        array.weights.emplace_back(stream.uniform(0.2, 1),
                                   shape.real_weights ? 0 : stream.uniform(-0.3, 0.3));
    }
    return array;
}

template <class Body>
void for_each_shape(Body body) {
    Stream stream(3);
    for (unsigned bits = 0; bits < 16; ++bits) {
        const Scatter shape{(bits & 1U) != 0, (bits & 2U) != 0, (bits & 4U) != 0,
                            (bits & 8U) != 0 ? 0.1 : 0};
        body(shape, scattered(shape, stream));
    }
}

const Test kSampledField("a sampled field equals the direct sum, on its grid and between", [] {
    for_each_shape([](const Scatter& shape, const Array& array) {
        SampledField field(array, {shape.real_weights}, 4);
        const auto direct = [&](Vec3 toward) {
            Complex sum;
            for (size_t n = 0; n < array.size(); ++n)
                sum += array.weights[n] *
                       std::polar(1.0, kTau * dot(array.positions[n], toward - array.steer));
            return std::abs(sum);
        };
        const std::vector<Vec3> between{direction(0.123, shape.plane ? 2 : 0), direction(1.3, kPi)};
        PointSamples& points = field.add_points();
        field.set_points(points, {field.offset_of(between[0]), field.offset_of(between[1])}, false);
        check(field.evaluate(array) && field.has_grid());
        for (size_t k = 0; k < between.size(); ++k)
            check_near(std::abs(points.values[k]), direct(between[k]), 0.03);
        const TransformAxis &u = field.transform().u(), &v = field.transform().v();
        size_t seen = 0;
        for (size_t k = 0; k < field.transform().size(); k += shape.plane ? 37 : 1) {
            field.for_each_direction(
                u.sine(k / v.samples), v.sine(k % v.samples), [&](Vec3 toward) {
                    check_near(std::abs(field.grid().values[k]), direct(toward), 0.03);
                    ++seen;
                });
        }
        check(seen > 50);
    });
});

const Test kSampledGradient("the gradient of a sampled merit equals its differences", [] {
    for_each_shape([](const Scatter& shape, Array array) {
        const SharedMetric metric = make_metric("peak-sidelobe", {{"beyond_uv", {0.2}}});
        const Terms terms = metric->terms(array);
        const std::array criteria{Criterion{metric.get(), &terms, 1, 0}};
        const bool moves = !shape.lattice && shape.height == 0 && shape.real_weights;
        SampledMerit merit(criteria, false);
        PatternWorkspace patterns;
        merit.sample(patterns.load(array, kCheck), array, {shape.real_weights, moves ? 8.0 : 0}, 4,
                     1);
        merit.set_exponent(4);
        merit.evaluate(array);
        std::vector<Vec3> by_position(moves ? array.size() : 0);
        std::vector<Complex> by_weight(array.size());
        merit.gradient(array, by_position, by_weight);
        const auto slope = [&](double& value, double step) {
            value += step;
            const double after = merit.evaluate(array);
            value -= 2 * step;
            const double before = merit.evaluate(array);
            value += step;
            return (after - before) / (2 * step);
        };
        for (size_t n = 0; n < 5; ++n) {
            const Complex weight = array.weights[n];
            array.weights[n] = weight + 0.02;
            const double after = merit.evaluate(array);
            array.weights[n] = weight - 0.02;
            check_near(by_weight[n].real(), (after - merit.evaluate(array)) / 0.04, 2e-4);
            array.weights[n] = weight;
            if (moves) check_near(by_position[n].x, slope(array.positions[n].x, 0.005), 1e-3);
        }
    });
});

const Test kLbfgs("L-BFGS finds the foot of Rosenbrock's valley", [] {
    std::vector<double> x{-1.2, 1};
    const auto valley = [](ConstRow at, Row gradient) {
        const double across = at[1] - square(at[0]);
        gradient[0] = -400 * at[0] * across - 2 * (1 - at[0]);
        gradient[1] = 200 * across;
        return 100 * square(across) + square(1 - at[0]);
    };
    Lbfgs(6, 0.3).minimize(valley, x, 300, 0);
    check_near(x[0], 1, 1e-3);
});

}  // namespace
}  // namespace beamfront
