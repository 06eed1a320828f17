#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "metrics/terms.hpp"

namespace beamfront {

struct Conditions;

// Turns a pattern into a number. To add one, write a file with its class and a make_NAME function,
// and put NAME into registry.inc.
class Metric {
public:
    virtual ~Metric() = default;

    [[nodiscard]] virtual double value(Pattern& pattern) const = 0;
    // The metric on designs like this one. With no terms, no local search can follow it.
    [[nodiscard]] virtual Terms terms(const Array& /*array*/) const { return {}; }
    // Whether only the thread that started the work may ask for its value.
    [[nodiscard]] virtual bool single_threaded() const { return false; }
    // Those over which it takes its worst case, if it does.
    [[nodiscard]] virtual const Conditions* conditions() const { return nullptr; }
};
using SharedMetric = std::shared_ptr<const Metric>;

// A metric's settings, each a list of numbers. Angles are in degrees.
class MetricOptions {
public:
    using Lists = std::map<std::string, std::vector<double>>;

    MetricOptions() = default;
    MetricOptions(std::initializer_list<Lists::value_type> lists) : lists_(lists) {}
    explicit MetricOptions(Lists lists) : lists_(std::move(lists)) {}

    [[nodiscard]] double number(const std::string& key, double otherwise = 0) const;
    [[nodiscard]] bool flag(const std::string& key) const { return number(key, 1) != 0; }
    [[nodiscard]] MatrixView rows(const std::string& key, size_t width) const;

    // From "beyond_deg" or "beyond_uv".
    [[nodiscard]] Region sidelobe_region() const;
    // From "sectors": rows of theta from and to, phi from and to (NaN if not given), and a level.
    [[nodiscard]] std::vector<FieldBound::Zone> zones() const;

private:
    Lists lists_;
};

// `name` is that of a spec file, such as "peak-sidelobe".
SharedMetric make_metric(std::string name, const MetricOptions& options = {});

}  // namespace beamfront
