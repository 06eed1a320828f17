#pragma once

#include "fields/factor.hpp"

namespace beamfront {
// The field of elements with one port each, whether or not they share a pattern. Any threads may
// read it at once, and the radiators must outlive it.
class ResponseSum {
public:
    // The origin only turns the field's phase, and a near field ignores it.
    void load(const Radiators& array, Vec3 origin = {});

    [[nodiscard]] FieldVector field(Vec3 toward) const;
    // At the point that lies one over `nearness` from the origin, if the element has a surface. It
    // counts from the field of an element at the origin, and without `spreads` only phases do.
    [[nodiscard]] FieldVector near_field(Vec3 toward, double nearness, bool spreads = true) const;
    [[nodiscard]] double power(Vec3 toward) const {
        return power_of(element_->components_of(field(toward), toward));
    }

private:
    // Elements nearby. The field of a two-way array is the product of two groups'.
    struct Group {
        Element element;
        Sources sources;
        std::vector<Index> sites;
    };
    void load_nearby(const Radiators& array);

    const Element* element_ = nullptr;
    std::vector<Group> groups_;
    // If the element varies, every site has an entry.
    Sources sources_;
};

// About how many nanoseconds the field of such elements takes in one direction.
inline double response_cost(const Radiators& array) {
    const double each = array.surface() == nullptr ? 15 : array.element->has_pattern() ? 25 : 1.5;
    const size_t terms = array.surface() != nullptr && array.receivers > 0
                             ? array.receivers + array.size() / array.receivers
                             : array.size();
    return (array.surface() == nullptr ? 300 : 60) + each * real(terms);
}

// The sum of w e exp(-j 2 pi d) / d at points, for an element with a surface: a scalar each, or the
// parts along x, y and z. Without `spreads`, only the phases of the paths count.
void fields_at(const Radiators& array, std::span<const Vec3> points, bool spreads, Complex* fields);

// What each element adds to the field, with its weight: a row for each component, whose powers add
// up. If all share a pattern, one row does, with that pattern's magnitude or, if `bare`, without.
void field_terms(const Radiators& array, const Element& element, Vec3 origin, Vec3 toward,
                 bool bare, std::vector<Complex>& terms);

}  // namespace beamfront
