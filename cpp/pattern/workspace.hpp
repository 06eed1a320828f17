#pragma once

#include "pattern/line.hpp"
#include "pattern/surface.hpp"

namespace beamfront {

// Gives any array the kind of pattern that suits its shape, reusing memory from one to the next.
class PatternWorkspace {
public:
    Pattern& load(const Array& array, const Accuracy& accuracy) {
        if (array.frame.dimensions == 1) {
            line_.load(array, accuracy);
            return line_;
        }
        surface_.load(array, accuracy);
        return surface_;
    }

private:
    Line line_;
    Surface surface_;
};

}  // namespace beamfront
