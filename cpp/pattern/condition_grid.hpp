#pragma once

// How finely a scan range and a band must be sampled, and the samples.

#include "pattern/conditions.hpp"

namespace beamfront {

// Steps between conditions: in radians between beams, the same along the rim of a cone, and in
// multiples of the design frequency.
struct Spacing {
    double beam, rim, frequency;

    [[nodiscard]] Spacing times(double factor) const {
        return {factor * beam, factor * rim, factor * frequency};
    }
};

// The steps at which no lobe can rise by more than kHiddenDb between samples, or pass unseen
// through a fixed region that is `clearance` wide in sine space.
Spacing spacing_for(const Array& array, const Conditions& conditions, double clearance);
inline constexpr double kHiddenDb = 3;
// The steps that carry a lobe a third of its width past a fixed direction.
Spacing sweeping_spacing(const Array& array, const Conditions& conditions);

// Rings of beams at each of some frequencies. The first node is on the rim at the highest.
class ConditionGrid {
public:
    // Coarser than `wanted` if that would make more than `most` nodes, but never without the ends
    // of a range or anything that is listed. `kinks` are frequencies to include in a fine grid.
    ConditionGrid(const Conditions& conditions, Spacing wanted, double most = kInfinity,
                  std::span<const double> kinks = {});

    [[nodiscard]] size_t size() const { return beams_.size() * tones_.size(); }
    [[nodiscard]] Condition operator[](size_t node) const {
        const Beam& beam = beams_[node % beams_.size()];
        return {beam.theta, beam.phi, tones_[node / beams_.size()]};
    }
    [[nodiscard]] const Spacing& spacing() const { return spacing_; }
    // Those beside a node at its frequency, and with `across_band` above and below it.
    [[nodiscard]] std::vector<size_t> neighbours(size_t node, bool across_band) const;

private:
    struct Beam {
        double theta, phi;
        size_t ring;
    };

    [[nodiscard]] size_t ring_steps() const;
    [[nodiscard]] size_t spokes_on(size_t ring, size_t steps) const;
    [[nodiscard]] size_t tone_steps() const;
    [[nodiscard]] double count() const;

    const Conditions& conditions_;
    Spacing spacing_;
    std::vector<Beam> beams_;
    // The first beam of each ring, and the end of the last.
    std::vector<size_t> rings_;
    std::vector<double> tones_;
};

// The condition whose beam is moved by an angle along theta (`axis` 0) or across it (1), as far as
// the range allows.
Condition with_beam_moved(const Conditions& conditions, Condition at, int axis, double angle);

}  // namespace beamfront
