#include "pattern/steered_field.hpp"

#include "pattern/sphere_mean.hpp"
#include "pattern/windows.hpp"

namespace beamfront {

SteeredField::SteeredField(const Array& array, const Conditions& conditions,
                           Polarization polarization, bool windowed, double directions)
    : array_(array),
      conditions_(conditions),
      polarization_(polarization),
      part_(array.element->in(polarization)) {
    if (!windowed) return;
    sources_.load(unsteered(array), centre_of(array.positions), array.view);
    sources_.tolerance = 1e-8;
    sources_.line = array.view.is_cut();
    // On a tilted plane, the widest beam of a range may lie anywhere on its rim.
    const double high = conditions.band.high;
    const double reach =
        1e-6 + (conditions.scan == Conditions::Scan::kRange ? high + std::max(high, 1.0)
                                                            : Windows(array, conditions).reach());
    factor_.emplace(sources_, true, directions, Span{-reach, reach},
                    array.view.is_cut() ? Span{0, 0} : Span{-reach, reach});
}

void SteeredField::set(const Condition& at) {
    if (at_ == at) return;
    at_ = at;
    if (!factor_) {
        conditions_.apply(array_, at, changed_);
        sum_.load(changed_);
        if (array_.element->has_band()) part_ = changed_.element->in(polarization_);
        beam_ = changed_.aim;
        commanded_ = changed_.wanted;
        shift_ = at.frequency * array_.view.scan_axes().local(beam_.value_or(Vec3{}));
    } else if (conditions_.scan != Conditions::Scan::kNone || array_.aim) {
        const Vec3 commanded = conditions_.beam(array_, at);
        commanded_ = commanded;
        beam_ = conditions_.squinted(array_.view, commanded, at.frequency);
        shift_ = (conditions_.delays ? at.frequency : 1) * array_.view.local(commanded);
    }
}

double SteeredField::factor_power(Vec3 toward) const {
    Vec3 offset = offset_of(toward);
    offset.z = 0;
    Complex field;
    if (factor_) factor_->at(0, {&offset, 1}, {&field, 1});
    return power_of(field);
}

double SteeredField::power(Vec3 toward) const {
    if (factor_) return factor_power(toward) * part_.power(toward);
    return power_of(part_.components_of(sum_.field(toward), toward));
}

double SteeredField::total_power(Vec3 toward) const {
    return factor_ ? factor_power(toward) * array_.element->power(toward) : sum_.power(toward);
}

double SteeredField::mean_power() {
    if (!factor_) return beamfront::mean_power(changed_);
    if (nodes_.weights.empty()) {
        Array widest = array_;
        for (Vec3& position : widest.positions) position = conditions_.band.high * position;
        const SphereRule rule(widest);
        for (size_t ring = 0; ring < rule.rings(); ++ring) rule.add_ring(ring, nodes_);
    }
    std::vector<Vec3> offsets = nodes_.directions;
    for (Vec3& offset : offsets) {
        offset = offset_of(offset);
        offset.z = 0;
    }
    std::vector<Complex> fields(offsets.size());
    factor_->at(0, offsets, fields);
    double total = 0;
    for (size_t k = 0; k < fields.size(); ++k) total += nodes_.weights[k] * power_of(fields[k]);
    return total;
}

Vec3 SteeredField::offset_of(Vec3 toward) const {
    const Vec3 own = array_.view.scan_axes().local(toward);
    const double frequency = at_.value_or(Condition{}).frequency;
    return {frequency * own.x - shift_.x, array_.view.is_cut() ? 0 : frequency * own.y - shift_.y,
            own.z < -1e-9 ? -1.0 : 1.0};
}

bool SteeredField::shows(Vec3 offset) const {
    const double v = array_.view.is_cut() ? 0 : offset.y + shift_.y;
    return square(offset.x + shift_.x) + square(v) <= square(at_.value_or(Condition{}).frequency);
}

Vec3 SteeredField::toward(Vec3 offset) const {
    const double frequency = at_.value_or(Condition{}).frequency;
    const double u = (offset.x + shift_.x) / frequency,
                 v = array_.view.is_cut() ? 0 : (offset.y + shift_.y) / frequency;
    const double height = std::sqrt(std::max(Frame::height_squared(u, v), 0.0));
    return unit(array_.view.scan_axes().global({u, v, offset.z * height}));
}

}  // namespace beamfront
