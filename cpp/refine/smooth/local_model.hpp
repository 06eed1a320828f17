#pragma once

#include "pattern/workspace.hpp"
#include "refine/criteria.hpp"

namespace beamfront {

// A convex model of one metric near a design: the largest of some pieces, each made of rows that
// are linear in the step. Steps are measured in shares of each variable's range.
//
// A sidelobe is one row, its height. A null is the norm of the rows of its complex field, which
// stays a good model at zero, where the level itself has a kink.
struct LocalModel {
    struct Piece {
        size_t first, count;
        // The piece is the sum of the norms of groups of this many rows; with 0 it is its one row.
        size_t group;
        // Identifies the piece from one design to the next.
        Vec3 where;
    };
    std::vector<Piece> pieces;
    std::vector<double> values;
    Matrix gradients;

    [[nodiscard]] double value(const Piece& piece, ConstRow step) const;
    // The factors of the rows in the plane that touches a piece at this step.
    void tangent(const Piece& piece, ConstRow step, std::vector<double>& factors) const;
    [[nodiscard]] const Piece* counterpart(const Piece& other) const;
    // The steepest slope among the rows of the highest piece.
    [[nodiscard]] double steepness() const;
};

// Measures the designs of a smooth space, and models their terms from analytic gradients. A mean
// over the sphere, polarization and functions of no known form use differences.
class Modeller {
public:
    explicit Modeller(const SmoothSpace& space) : space_(space), gradient_(space.size()) {}

    void move_to(ConstRow x);
    // Sign times the linearized value.
    double value(const Criterion& criterion);
    void model(const Criterion& criterion, LocalModel& model);

private:
    Row add_row(LocalModel& model, double value) const;
    double add_power_gradient(Vec3 toward, double scale, Row into);
    void add_field_rows(LocalModel& model, Vec3 toward, double scale);
    Row add_piece(LocalModel& model, double value, Vec3 where = {}) const;
    const std::vector<double>& log_gradient(Reference reference);
    void model_bound(const FieldBound& bound, LocalModel& model);
    void model_mean(const MeanPower& mean, const Criterion& criterion, LocalModel& model);
    void model_width(const HalfPowerWidth& planes, LocalModel& model);
    void model_amplitudes(const Scale& scale, LocalModel& model);
    void model_by_differences(const Criterion& criterion, LocalModel& model);

    const SmoothSpace& space_;
    std::vector<double> x_;
    Array array_, nearby_;
    PatternWorkspace patterns_, nearby_patterns_;
    Pattern* pattern_ = nullptr;
    std::vector<Complex> gradient_;
    // The gradient of the logarithm of each reference's power; empty until it is asked for.
    std::array<std::vector<double>, 5> log_gradients_;
    std::vector<Complex> by_weight_;
    Nodes nodes_;
};

}  // namespace beamfront
