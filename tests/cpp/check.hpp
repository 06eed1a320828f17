#pragma once

// A few lines of test harness, so that the tests cross-compile with nothing but a compiler.

#include <cmath>
#include <functional>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

#include "runtime/random.hpp"

namespace beamfront {

struct Test {
    std::string name;
    std::function<void()> body;

    Test(std::string title, std::function<void()> run)
        : name(std::move(title)), body(std::move(run)) {
        all().push_back(this);
    }

    static std::vector<const Test*>& all() {
        static std::vector<const Test*> tests;
        return tests;
    }
};

inline void check(bool holds, int line = __builtin_LINE()) {
    if (!holds) throw std::runtime_error("line " + std::to_string(line));
}

inline void check_near(double value, double expected, double slack, int line = __builtin_LINE()) {
    if (std::abs(value - expected) <= slack) return;
    std::ostringstream message;
    message.precision(17);
    message << "line " << line << ": " << value << " is not " << expected;
    throw std::runtime_error(message.str());
}

inline std::vector<double> random_values(Stream& stream, std::size_t count, double reach) {
    std::vector<double> values(count);
    for (double& value : values) value = stream.uniform(-reach, reach);
    return values;
}

}  // namespace beamfront
