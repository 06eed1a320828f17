#pragma once

#include "pattern/angular_cut.hpp"
#include "pattern/line.hpp"
#include "pattern/surface.hpp"

namespace beamfront {

// Gives any array the kind of pattern that suits its view, reusing memory from one to the next.
class PatternWorkspace {
public:
    Pattern& load(const Array& array, const Accuracy& accuracy) {
        const auto loaded = [&](auto& pattern) -> Pattern& {
            pattern.load(array, accuracy);
            return pattern;
        };
        if (!array.view.is_cut()) return loaded(surface_);
        return Line::suits(array) ? loaded(line_) : loaded(angular_);
    }

private:
    Line line_;
    AngularCut angular_;
    Surface surface_;
};

}  // namespace beamfront
