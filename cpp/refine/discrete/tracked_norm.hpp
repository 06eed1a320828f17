#pragma once

#include "refine/discrete/moves.hpp"
#include "refine/field/norm.hpp"

namespace beamfront {

// Any norm of a changing design, from the operator's columns in single precision. Values are
// magnitudes. Unlike Probes, it looks at every sample for every move.
class TrackedNorm {
public:
    TrackedNorm(FieldOperator& field, const Norm& norm);

    void set(std::span<const Complex> gains);
    void apply(const Move& move);

    [[nodiscard]] double value() const { return value_; }
    [[nodiscard]] double value_after(const Move& move) const;
    // What the norm stands for: the extreme sample, if it is an extreme.
    [[nodiscard]] double level() const { return level_; }
    // The gradient of the logarithm of the value by each gain. That of a long sum lags a little.
    [[nodiscard]] const std::vector<Complex>& slopes() const { return slopes_; }
    [[nodiscard]] size_t size() const { return stride_ / 2; }

private:
    void add_column(size_t variable, Complex factor);
    void update(bool with_slopes);

    size_t count_, components_, stride_;
    bool inverse_, extreme_;
    // Each holds the real and then the imaginary parts, once for each component.
    std::vector<float> field_, columns_;
    std::vector<double> powers_;
    std::vector<Complex> slopes_;
    float scale_ = 1;
    double value_ = 0, level_ = 0;
    size_t moves_since_slopes_ = 0;
};

}  // namespace beamfront
