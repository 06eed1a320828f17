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

    [[nodiscard]] Polarization polarization() const {
        return static_cast<Polarization>(static_cast<int>(number("polarization")));
    }
    // From rows of theta and phi.
    [[nodiscard]] std::vector<Vec3> directions(const std::string& key) const;
    // From "field_of_view": the radius in sine space, or the largest u and v.
    [[nodiscard]] FieldOfView field_of_view() const;
    // From "beyond_deg" or "beyond_uv", about any "beams" and within any field of view.
    [[nodiscard]] Region sidelobe_region() const;
    // From "sectors": rows of theta from and to, phi from and to (NaN if not given), and a level.
    // Each row of "profiles" is the number of a zone, a Profile::Kind, an angle and its level. With
    // "off_axis" the thetas count from the beam, and "within_uv" is a disc around it.
    [[nodiscard]] std::vector<FieldBound::Zone> zones() const;

private:
    Lists lists_;
};

// A metric whose value is the level of terms that are the same for every array.
template <class Form>
class LevelMetric final : public Metric {
public:
    LevelMetric(Form form, Scale scale) : form_(std::move(form)), scale_(scale) {}

    [[nodiscard]] double value(Pattern& pattern) const override {
        const double power = power_of(form_, pattern);
        if (scale_.kind == Scale::Kind::kDecibels)
            return scale_.inverse ? 0 - decibels(power) : decibels(power);
        return scale_.value_of(std::sqrt(power));
    }
    [[nodiscard]] Terms terms(const Array& /*array*/) const override { return {form_, scale_}; }

private:
    Form form_;
    Scale scale_;
};

template <class Form>
SharedMetric level_of(Form form, Scale scale = {Scale::Kind::kDecibels}) {
    return std::make_shared<LevelMetric<Form>>(std::move(form), scale);
}

// `name` is that of a spec file, such as "peak-sidelobe".
SharedMetric make_metric(std::string name, const MetricOptions& options = {});

}  // namespace beamfront
