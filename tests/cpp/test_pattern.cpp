#include "check.hpp"
#include "pattern/workspace.hpp"
#include "problems/tolerance.hpp"

namespace beamfront {
namespace {

Array random_array(Stream& stream, Vec3 extent, const Element& element) {
    Array array;
    for (size_t n = 0, count = 1 + stream.below(14); n < count; ++n) {
        array.positions.push_back({extent.x * stream.uniform(), extent.y * stream.uniform(),
                                   extent.z * stream.uniform()});
        array.weights.push_back(std::polar(stream.uniform(0.2, 1), stream.uniform(-0.4, 0.4)));
    }
    array.aim = array.steer = direction(stream.chance(0.2) ? kPi / 2 : stream.uniform(-1, 1), 0);
    array.element = &element;
    array.orient(array.positions);
    return array;
}

double direct_power(const Array& array, Vec3 toward) {
    Complex field;
    for (size_t n = 0; n < array.size(); ++n)
        field += array.true_weight(n, 0) * std::polar(1.0, kTau * dot(array.positions[n], toward));
    return std::norm(field) * array.element->power(toward);
}

const Test kLobes("lobes are real, and no sampled direction is higher", [] {
    const std::array elements = {Element(), Element::cosine(1), Element::dipole(0, true)};
    Stream stream(1);
    PatternWorkspace patterns;
    for (size_t trial = 0; trial < 45; ++trial) {
        const Array array =
            random_array(stream, {5, trial % 3 == 0 ? 0 : 2.0, trial % 9 == 1 ? 1.0 : 0},
                         elements[trial / 3 % 3]);
        Pattern& pattern = patterns.load(array, kReport);
        const double peak = pattern.peak().power;
        const Region far{Region::Kind::kBeyondAngle, 0.5};
        for (const Region& region :
             {Region{}, far, Region{Region::Kind::kSector, 0, 0.3, 0.4, -0.1, 0.1}}) {
            for (const Lobe& lobe : pattern.lobes(region, 0))
                check_near(lobe.power, direct_power(array, lobe.direction), 1e-6 * peak);
        }
        const double highest = pattern.highest(far).value_or(0);
        for (int k = 0; k < 500; ++k) {
            const Vec3 toward = array.view.is_cut()
                                    ? array.view.in_cut(stream.uniform(-1, 1))
                                    : array.view.global(direction(stream.uniform(0, kPi / 2),
                                                                  stream.uniform(0, kTau)));
            const bool beyond = dot(toward, pattern.beam()) < std::cos(0.5);
            check(direct_power(array, toward) <= (beyond ? highest : peak) + 1e-7 * peak);
        }
    }
});

const Test kUniform("a uniform half-wave line has its textbook figures", [] {
    const Element isotropic;
    Array array;
    array.element = &isotropic;
    for (int n = 0; n < 1000; ++n) array.positions.push_back({n / 2.0, 0, 0});
    array.weights.assign(1000, 1);
    PatternWorkspace patterns;
    for (const Accuracy& accuracy : {kSearch, kReport}) {
        Pattern& pattern = patterns.load(array, accuracy);
        check_near(make_metric("peak-sidelobe")->value(pattern), -13.2614, 1e-3);
        check_near(make_metric("directivity")->value(pattern), 30, 1e-9);
        check_near(make_metric("beamwidth")->value(pattern), degrees(0.885893 / 500), 1e-5);
    }
    const Matrix counts =
        measure_faulty_copies(array, {make_metric("element-count")}, {0.01, 1, 0.1, 0.2}, 2, 1);
    check_near(counts[1][0], 800, 50);
});

}  // namespace
}  // namespace beamfront
