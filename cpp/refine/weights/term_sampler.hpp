#pragma once

#include <deque>

#include "pattern/conditions.hpp"
#include "refine/weights/level_set.hpp"

namespace beamfront {
// The level of some terms at one beam and frequency: that of one set less that of another.
struct LevelRatio {
    LevelSet *over, *under;

    [[nodiscard]] double level() const { return over->level - under->level; }
};

// Lays out the sets of any terms, for designs near to one whose pattern is known. The order of a
// set is left at +-2 where it stands for an extreme, so that a search can raise it.
class TermSampler {
public:
    static constexpr double kExtreme = 2;
    static bool follows(const Terms& terms);
    // The distance between samples in sine space.
    static double spacing_for(const Array& sites);

    // `sites` has every site at unit gain, under the same condition as the pattern.
    TermSampler(const GainMap& map, const Array& sites, Pattern& pattern,
                std::deque<LevelSet>& sets);

    // Levels that count from the peak take it to be where these criteria want the beam, unless
    // `at_peak`.
    void choose_reference(std::span<const Criterion> criteria, bool at_peak);

    // `tops` are directions to add to the even samples, and with `follow` the pattern's own
    // extremes join them. `width` is that at which a beam's level is taken.
    struct Request {
        std::vector<Vec3>* tops;
        bool follow;
        double widening, width;
    };
    std::vector<LevelRatio> sample(const Terms& terms, const Request& request);

private:
    LevelSet& new_set(double order, Polarization polarization = Polarization::kTotal);
    void add(LevelSet& set, Vec3 toward, double factor, bool bare = false);
    LevelSet& at_points(std::span<const Vec3> points, double order);
    LevelSet& reference(Reference kind);
    LevelSet& gains(double order);
    LevelSet& sphere();
    template <class Form>
    LevelSet& over_zones(const Form& form, double order, const Request& request);
    Vec3 top_of(const FieldFloor& floor);

    LevelRatio sample_floor(const FieldFloor& floor, const Request& request);
    LevelRatio sample_mean(const MeanPower& mean);
    LevelRatio sample_twins(const TwinLobes& twins);
    std::vector<LevelRatio> sample_ports(const PortBound& bound);

    const GainMap& map_;
    const Array& sites_;
    Pattern& pattern_;
    std::deque<LevelSet>& sets_;
    // In the polarization of the set that is being filled.
    Element element_;
    Vec3 centre_;
    double spacing_;
    std::vector<Vec3> peaks_;
    std::array<LevelSet*, 5> references_{};
    std::vector<Complex> terms_;
};

}  // namespace beamfront
