#pragma once

#include "fields/factor.hpp"

namespace beamfront {
// The field of elements with one port each, whether or not they share a pattern. Any threads may
// read it at once, and the radiators must outlive it.
class ResponseSum {
public:
    void load(const Radiators& array, Vec3 origin = {});

    [[nodiscard]] FieldVector field(Vec3 toward) const;
    [[nodiscard]] double power(Vec3 toward) const {
        return power_of(element_->components_of(field(toward), toward));
    }

private:
    const Element* element_ = nullptr;
    // If the element varies, every site has an entry.
    Sources sources_;
};

// What each element adds to the field, with its weight: a row for each component, whose powers add
// up. If all share a pattern, one row does, with that pattern's magnitude or, if `bare`, without.
void field_terms(const Radiators& array, const Element& element, Vec3 origin, Vec3 toward,
                 bool bare, std::vector<Complex>& terms);

}  // namespace beamfront
