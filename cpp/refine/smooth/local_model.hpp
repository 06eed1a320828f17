#pragma once

#include <map>

#include "problems/spaced_line.hpp"
#include "refine/merit.hpp"

namespace beamfront {

// A convex model of one level near a design: the largest of some pieces, each made of rows that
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

// Models the criteria of a line from a merit whose only samples are the true extremes. Values are
// levels, not their logarithms, times the criterion's direction.
class Modeller {
public:
    Modeller(const SpacedLine& space, const GainMap& map, std::span<const Criterion> criteria)
        : space_(space), merit_(map, BackEnd::kDirectSums, criteria, Merit::Steps::kContinuous) {}

    void move_to(ConstRow x);
    double measure(size_t criterion);
    // After all have been measured. A limit that sleeps has no slope.
    void model(std::span<LocalModel> models);

private:
    // A value, or the logarithm of one, with its gradient.
    struct Branch {
        double value = 0;
        std::vector<double> gradient;
        Vec3 where;
    };

    std::vector<double> pulled_back();
    Branch sample_branch(const Block& block, size_t sample, Complex cotangent, double value);
    const std::vector<Branch>& branches_of(Norm* norm);
    void add_row(LocalModel& model, double value, const Branch& one, double factor,
                 const Branch& other, double other_factor) const;
    void model_null(const Ratio& ratio, LocalModel& model);
    void model_entry(const Merit::Entry& entry, LocalModel& model);

    const SpacedLine& space_;
    Merit merit_;
    Array array_;
    Excitation design_, slopes_;
    std::vector<Complex> row_;
    std::map<const Norm*, std::vector<Branch>> branches_;
};

}  // namespace beamfront
