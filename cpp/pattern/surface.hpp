#pragma once

#include "fields/factor.hpp"
#include "pattern/pattern.hpp"

namespace beamfront {

// The pattern of a planar array over the half space in front of it, or of a 3-D array over the
// whole sphere. surface.cpp evaluates and integrates it, and surface_lobes.cpp searches it.
class Surface final : public Pattern {
public:
    void load(const Array& array, const Accuracy& accuracy);

    double power_at(Vec3 toward) override;
    void powers_at(std::span<const Vec3> directions, std::span<double> powers) override;
    std::span<const Lobe> lobes(const Region& region, double share) override;
    HalfPower half_power(bool across) override;
    void mean_nodes(const Region& region, bool per_side, Nodes& nodes) override;

    // Whether a direction lies in a region other than kSidelobes.
    bool contains(const Region& region, Vec3 toward);
    // The visible point, if any, at this angle around the beam on the edge of a kBeyond region. A
    // circle in (u, v) has one in front of the array (side 1) and one behind it (side -1).
    std::optional<Vec3> on_edge(const Region& region, double angle, double side);

private:
    // A sample that is higher than its neighbours, with an upper estimate of its lobe's power.
    struct Candidate {
        Vec3 start;
        double bound;
        std::optional<Lobe> refined;
    };
    // The power and its derivatives along two tangents.
    struct Jet {
        double power, a, b, aa, ab, bb;
    };
    using Curve = FunctionRef<std::optional<Vec3>(double)>;

    Lobe find_peak() override;
    double integrate_sphere() override;
    bool integrates_quickly() override;

    [[nodiscard]] bool planar() const { return array().frame.dimensions == 2; }
    [[nodiscard]] Vec3 local(Vec3 toward) const;
    [[nodiscard]] Vec3 in_front(Vec3 toward) const;
    [[nodiscard]] Jet jet(Vec3 toward, const Tangents& tangents) const;
    [[nodiscard]] Lobe climb(Vec3 start) const;
    [[nodiscard]] double density() const;

    std::vector<Candidate>& candidates();
    void sample_plane();
    void add_horizon_lobes();
    void sample_sector(const Region& sector, double step, std::vector<Candidate>& into);
    void refine(std::vector<Candidate>& list, double share, FunctionRef<bool(const Lobe&)> wanted);
    void search_curve(Curve curve, double from, double to, double arc, double share);
    void search_sector(const Region& sector, double share);
    bool joins_main_lobe(const Lobe& lobe);

    Sources sources_;
    // Twice the reach of the elements along the frame's axes, and in any direction.
    Vec3 extent_;
    double aperture_ = 0;
    bool sampled_ = false;
    std::vector<Candidate> candidates_;
    std::vector<Lobe> found_;
    std::vector<float> grid_;

    // The element's power on the last (u, v) grid, which a search asks for again and again.
    struct GainKey {
        std::uint64_t element = 0;
        size_t columns = 0, rows = 0;
        Vec3 first, normal;

        bool operator==(const GainKey&) const = default;
    };
    GainKey gain_key_;
    std::vector<float> gains_;
};

}  // namespace beamfront
