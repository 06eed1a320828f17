// The single-precision transform against direct sums, and L-BFGS.

#include "check.hpp"
#include "pattern/sampled_field.hpp"
#include "problems/free_weights.hpp"
#include "runtime/lbfgs.hpp"

namespace beamfront {
namespace {

struct Scatter {
    bool plane, lattice, real_weights;
    double height;
};

Array scattered(const Scatter& shape, Stream& stream) {
    static const FreeWeights kLine({{}, kX}, 1, {}), kPlane({{}, kX, kY}, 1, {});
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
        const auto direct = [&](Vec3 offset) {
            Complex sum;
            for (size_t n = 0; n < array.size(); ++n)
                sum += array.weights[n] * std::polar(1.0, kTau * dot(array.positions[n], offset));
            return std::abs(sum);
        };
        const std::vector<Vec3> between{direction(0.123, shape.plane ? 2 : 0) - array.steer,
                                        direction(1.3, kPi) - array.steer};
        PointSamples& points = field.add_points();
        field.set_points(points, between);
        check(field.evaluate(array) && field.covers(between[0]) && !field.covers({9, 0, 0}));
        for (size_t k = 0; k < between.size(); ++k)
            check_near(std::abs(points.values[k]), direct(between[k]), 0.03);
        const TransformAxis &u = field.transform().u(), &v = field.transform().v();
        size_t seen = 0;
        for (size_t k = 0; k < field.transform().size(); k += shape.plane ? 37 : 1) {
            const Vec3 offset = field.offset_at(u.sine(k / v.samples), v.sine(k % v.samples));
            if (length(across(offset + array.steer, kZ)) > 1) continue;
            check_near(std::abs(field.grid().values[k]), direct(offset), 0.03);
            ++seen;
        }
        check(seen > 20);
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
