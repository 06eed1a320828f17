#include "fields/response_sum.hpp"

namespace beamfront {
void ResponseSum::load(const Radiators& array, Vec3 origin) {
    element_ = array.element;
    if (!element_->varies()) return sources_.load(array, origin);
    sources_.reset(element_->sites(), 1, false);
    for (auto* column :
         {&sources_.x, &sources_.y, &sources_.z, sources_.re.data(), sources_.im.data()})
        std::ranges::fill(*column, 0);
    sources_.complex = true;
    for (size_t n = 0; n < array.size(); ++n) {
        const size_t site = array.sites[n];
        const Vec3 place = array.positions[n] - origin;
        const Complex weight = array.true_weight(n, 0);
        sources_.x[site] = place.x;
        sources_.y[site] = place.y;
        sources_.z[site] = place.z;
        sources_.re[0][site] = weight.real();
        sources_.im[0][site] = weight.imag();
    }
}

FieldVector ResponseSum::field(Vec3 toward) const {
    FieldVector total{};
    if (element_->varies()) {
        kernels().response_sum(sources_.view(0), &toward.x, element_->site_fields(toward).data(),
                               element_->parts(), reinterpret_cast<double*>(total.data()));
        return total;
    }
    Complex factor;
    array_factor(sources_.view(0), {&toward, 1}, {&factor, 1});
    total = element_->field(toward);
    for (Complex& part : total) part = times(part, factor);
    return total;
}

void field_terms(const Radiators& array, const Element& element, Vec3 origin, Vec3 toward,
                 bool bare, std::vector<Complex>& terms) {
    const size_t count = array.size();
    thread_local std::vector<double> scratch;
    scratch.resize(3 * count);
    double *turns = scratch.data(), *cos = turns + count, *sin = cos + count;
    for (size_t n = 0; n < count; ++n)
        turns[n] = dot(array.positions[n] - origin, toward - array.steer);
    kernels().phasors(turns, count, cos, sin);
    terms.resize(count * (element.varies() ? element.components() : 1));
    const double gain = element.varies() || bare ? 1 : std::sqrt(element.power(toward));
    for (size_t n = 0; n < count; ++n) terms[n] = gain * times(array.weights[n], {cos[n], sin[n]});
    if (!element.varies()) return;

    const std::span<const double> rows = element.site_fields(toward);
    const size_t parts = element.parts(), run = rows.size() / (2 * parts);
    const Projection project = element.projection(toward);
    for (size_t n = 0; n < count; ++n) {
        FieldVector own{};
        for (size_t part = 0; part < parts; ++part)
            own[part] = {rows[2 * part * run + array.sites[n]],
                         rows[(2 * part + 1) * run + array.sites[n]]};
        const Components seen = parts > 1 ? project(own) : Components{own[0], 0};
        if (terms.size() > count) terms[count + n] = times(terms[n], seen[1]);
        terms[n] = times(terms[n], seen[0]);
    }
}

}  // namespace beamfront
