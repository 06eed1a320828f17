#pragma once

#include "refine/smooth/newton.hpp"
#include "runtime/lbfgs.hpp"

namespace beamfront {

struct DescentSettings {
    // Newton's method needs gains and rows. Otherwise the steps are those of L-BFGS.
    bool newton = false;
    BackEnd back_end = BackEnd::kTransform;
    // Samples per sidelobe, before and in the fine stages.
    Span densities{4, 4};
    // Of all stages together, in the step rule's own steps and in about nanoseconds.
    double steps = 0, most_work = kInfinity;
    // What goes to hopping before those, in a space that hops.
    double hopping_work = 0;
    // Whether the samples lie too far apart for a sharp norm, which would only find their gaps.
    bool blunt = false;

    [[nodiscard]] unsigned last_order() const { return newton ? 4096 : blunt ? 128 : 1024; }
    [[nodiscard]] DescentSettings shortened(double share) const {
        return {newton, back_end, densities, share * steps, share * most_work, share * hopping_work,
                blunt};
    }
};

// Lowers a merit by continuation: the order of its norms rises from stage to stage, so that a
// smooth problem leads to the minimax one.
class Descent {
public:
    // All must outlive it. For Newton's method the coordinates are GainCoordinates.
    Descent(Merit& merit, Coordinates& coordinates, const DescentSettings& settings,
            std::vector<double> start);

    // Goes to the most promising of some new designs.
    void draw(size_t count, Stream& stream);
    void stage(unsigned order, double steps, double widening);
    // Takes the best of so many short descents from new starts, on few samples.
    void screen(size_t starts, size_t draws, Stream& stream);
    // For about so many nanoseconds. `heat` runs from 0, which stays near, to 1.
    void hop(const Hopping& rule, double work, double heat, Stream& stream);
    void run(unsigned first_order, unsigned last_order, double widening);
    // Goes on, aiming ever further inside, until the nearest valid design meets every limit.
    void finish(Row x);

    [[nodiscard]] const std::vector<double>& coordinates() const { return y_; }
    // Evaluates the merit at the present design.
    Merit::Standing look();

private:
    class KickScreen;

    void lower(bool fine, double widening, unsigned order);
    double evaluate(ConstRow y, Row gradient);
    void descend(double steps, double tolerance);
    // The merit after so many steps. With any, it includes the space's own constraints.
    double settle(Row y, size_t steps);

    Merit& merit_;
    Coordinates& coordinates_;
    DescentSettings settings_;
    std::optional<Newton> newton_;
    Lbfgs lbfgs_;
    // Now, and before the last stage.
    std::vector<double> y_, earlier_;
    Excitation design_, slopes_;
    std::optional<Sampling> sampling_;
    // That of the space's own constraints.
    double penalty_ = 1;
    // What limits that are kept with room to spare cost the objective, as of the last round.
    double lost_ = 0;
    bool is_screening_ = false;
};

}  // namespace beamfront
