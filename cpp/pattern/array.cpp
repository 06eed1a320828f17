#include "pattern/array.hpp"

namespace beamfront {
namespace {

// Whether the element is nowhere much stronger behind a plane than at the mirror image in front.
bool faces(const Element& element, Vec3 normal) {
    if (element.isotropic()) return true;
    constexpr int kDirections = 200;
    const Tangents tangents = tangents_at(normal);
    double strongest = 0, strongest_exception = 0;
    for (int k = 0; k < kDirections; ++k) {
        const Vec3 level = turned(tangents.theta, tangents.phi, 2.39996 * k);
        const double elevation = std::asin((k + 0.5) / kDirections);
        const double front = element.power(turned(level, normal, elevation));
        const double back = element.power(turned(level, normal, -elevation));
        strongest = std::max(strongest, front);
        if (back > 1.001 * front) strongest_exception = std::max(strongest_exception, back);
    }
    return strongest_exception <= 0.05 * strongest;
}

// Turns a line's cut about its axis if the element is weak in it, as a row of upright dipoles is.
void turn_cut(const Element& element, Frame& line) {
    constexpr int kSides = 24;
    Vec3 best = line.normal;
    for (int k = 1; k < kSides; ++k) {
        const Vec3 side = turned(line.normal, line.second, kTau * k / kSides);
        if (element.power(side) > 1.001 * element.power(best)) best = side;
    }
    if (element.power(best) > 2 * element.power(line.normal))
        line = {1, line.first, cross(best, line.first), best};
}

}  // namespace

void Array::orient(std::span<const Vec3> layout) {
    frame = layout.empty() ? Frame{} : frame_of(layout);
    if (frame.dimensions == 1) {
        const Vec3 normal = frame.normal;
        if (!element->isotropic()) turn_cut(*element, frame);
        if (aim && frame.normal != normal) aim = frame.in_cut(dot(*aim, frame.first));
        return;
    }
    const double side = aim ? dot(*aim, frame.normal) : 0;
    if (side > -1e-9 && faces(*element, frame.normal)) return;
    if (frame.dimensions == 2 && side < 1e-9 && faces(*element, -1 * frame.normal)) {
        frame = {2, frame.first, -1 * frame.second, -1 * frame.normal};
    } else {
        frame = {.dimensions = 3};
    }
}

}  // namespace beamfront
