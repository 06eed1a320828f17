#include "fields/response_sum.hpp"

#include "runtime/parallel.hpp"

namespace beamfront {
namespace {

void near_terms(const Radiators& array, const Element& element, Vec3 origin, Vec3 toward,
                std::vector<Complex>& terms) {
    const size_t count = array.size();
    const FocalSurface& surface = *element.surface();
    const double nearness = surface.nearness(toward);
    const Projection project = element.projection(toward);
    const bool is_two_way = array.transmit > 0 || array.receivers > 0;
    const std::vector<Element> roles =
        is_two_way ? std::vector{element.role(0), element.role(1)} : std::vector<Element>();
    thread_local std::vector<double> scratch;
    scratch.assign(3 * count, 0);
    double *turns = scratch.data(), *cos = turns + count, *sin = cos + count;
    terms.resize(count * element.components());
    for (size_t n = 0; n < count; ++n) {
        const auto along = [&](const Element& own, Vec3 place) {
            const FocalSurface::Path path = FocalSurface::path(place, toward, nearness);
            turns[n] += path.lead;
            const FieldVector field = own.field_of(array.sites[n], place, path.toward);
            const Components seen = element.polarized() ? project(field) : Components{field[0], 0};
            return Components{path.gain * seen[0], path.gain * seen[1]};
        };
        const Vec3 place =
            array.positions[n] - (array.receivers > 0 ? array.transmitter_of(n) : Vec3{});
        Components seen = along(is_two_way ? roles[n < array.transmit ? 0 : 1] : element, place);
        if (array.receivers > 0) seen[0] *= along(roles[0], array.transmitter_of(n))[0];
        turns[n] -= array.lead(n, array.steer) + dot(origin, toward - array.steer);
        for (size_t k = 0; k < element.components(); ++k)
            terms[k * count + n] = times(array.weights[n], seen[k]);
    }
    kernels().phasors(turns, count, cos, sin);
    for (size_t k = 0; k < terms.size(); ++k)
        terms[k] = times(terms[k], {cos[k % count], sin[k % count]});
}

}  // namespace

// The weights of a virtual array are products, so its first row and column give both groups'.
void ResponseSum::load_nearby(const Radiators& array) {
    const size_t receivers = array.receivers;
    groups_.resize(receivers > 0 ? 2 : 1);
    for (size_t role = 0; role < groups_.size(); ++role) {
        Group& group = groups_[role];
        const size_t stride = receivers > 0 && role == 0 ? receivers : 1,
                     count = role == 1 ? receivers : array.size() / stride;
        group.element = receivers > 0 ? element_->role(role) : *element_;
        group.sources.reset(count, 1, false);
        group.sources.complex = true;
        group.sites.clear();
        for (size_t k = 0; k < count; ++k) {
            const size_t n = k * stride;
            const Vec3 place = receivers == 0 ? array.positions[n]
                               : role == 0    ? array.transmitter_of(n)
                                              : array.positions[n] - array.first_transmitter;
            const Complex weight =
                array.true_weight(n, 0) / (role == 1 ? array.true_weight(0, 0) : 1);
            group.sources.x[k] = place.x;
            group.sources.y[k] = place.y;
            group.sources.z[k] = place.z;
            group.sources.re[0][k] = weight.real();
            group.sources.im[0][k] = weight.imag();
            group.sites.push_back(array.sites[n]);
        }
    }
}

FieldVector ResponseSum::near_field(Vec3 toward, double nearness, bool spreads) const {
    const std::array point{toward.x, toward.y, toward.z, nearness};
    const size_t parts = element_->has_pattern() && spreads ? element_->parts() : 0;
    thread_local std::vector<double> rows;
    FieldVector total{};
    for (const Group& group : groups_) {
        const SourceView view = group.sources.view(0);
        if (parts > 0) rows.assign(2 * parts * view.count, 0);
        for (size_t n = 0; parts > 0 && n < group.sites.size(); ++n) {
            const Vec3 place{view.x[n], view.y[n], view.z[n]};
            const FieldVector own =
                group.element.field_of(group.sites[n], place, unit(toward - nearness * place));
            for (size_t part = 0; part < parts; ++part) {
                rows[2 * part * view.count + n] = own[part].real();
                rows[(2 * part + 1) * view.count + n] = own[part].imag();
            }
        }
        const Complex before = total[0];
        kernels().near_sum(view, point.data(), spreads, parts > 0 ? rows.data() : nullptr, parts,
                           reinterpret_cast<double*>(total.data()));
        if (&group != groups_.data()) total[0] = times(total[0], before);
    }
    return total;
}

void ResponseSum::load(const Radiators& array, Vec3 origin) {
    element_ = array.element;
    if (array.surface() != nullptr) return load_nearby(array);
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
    if (const FocalSurface* surface = element_->surface())
        return near_field(toward, surface->nearness(toward));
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

void fields_at(const Radiators& array, std::span<const Vec3> points, bool spreads,
               Complex* fields) {
    const size_t width = spreads ? array.element->parts() : 1;
    const double ways = array.receivers > 0 ? 2 : 1;
    ResponseSum sum;
    sum.load(array);
    parallel_ranges(points.size(), response_cost(array), [&](size_t begin, size_t end) {
        const size_t count = end - begin;
        std::vector<double> distances(count), turns(count), cos(count), sin(count);
        // The origin itself has no direction, so a point beside it stands in.
        const auto point = [&](size_t k) { return points[begin + k] + 1e-12 * kZ; };
        for (size_t k = 0; k < count; ++k) turns[k] = -ways * (distances[k] = length(point(k)));
        kernels().phasors(turns.data(), count, cos.data(), sin.data());
        for (size_t k = 0; k < count; ++k) {
            const double nearness = 1 / distances[k], size = !spreads   ? 1
                                                             : ways > 1 ? square(nearness)
                                                                        : nearness;
            const FieldVector field = sum.near_field(nearness * point(k), nearness, spreads);
            for (size_t part = 0; part < width; ++part)
                fields[(begin + k) * width + part] = size * times(field[part], {cos[k], sin[k]});
        }
    });
}

void field_terms(const Radiators& array, const Element& element, Vec3 origin, Vec3 toward,
                 bool bare, std::vector<Complex>& terms) {
    if (element.surface() != nullptr) return near_terms(array, element, origin, toward, terms);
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
