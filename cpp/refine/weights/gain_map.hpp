#pragma once

#include "problems/space.hpp"
#include "refine/criteria.hpp"
#include "runtime/kernels.hpp"

namespace beamfront {
// The gains that a search varies: those of a feed, or fewer where mirrors tie them together.
struct GainMap {
    // With kReal, a gain has either sign. kAmplitude is the square of its variable.
    enum class Form : std::uint8_t { kComplex, kReal, kAmplitude, kPhase };

    GainMap(const Array& sites, const Feed& feed);
    // Ties the gains that the mirrors of the layout, the element and all criteria exchange.
    void fold(const Array& sites, std::span<const Criterion> criteria);
    // Whether a direction stands for its mirror images, or lies within `slack` of one that does.
    [[nodiscard]] bool represents(Vec3 toward, double slack) const;

    [[nodiscard]] size_t variables() const { return form == Form::kComplex ? 2 * count : count; }
    // The real and the imaginary parts of a row are each this long. One more column holds the sites
    // that have no gain.
    [[nodiscard]] size_t run() const { return round_up(count + 1, kSourcePadding / 2); }

    // Between the gains of the feed and those here.
    [[nodiscard]] std::vector<Complex> folded(std::span<const Complex> gains) const;
    [[nodiscard]] std::vector<Complex> unfolded(std::span<const Complex> gains) const;
    // Between the gains here and a search's variables.
    void to_variables(std::span<const Complex> gains, std::vector<double>& x) const;
    void to_gains(ConstRow x, std::vector<Complex>& gains) const;

    Form form;
    size_t count;
    std::vector<Index> of_site, of_feed;
    // Each is where the view's first and second axis go.
    std::vector<std::array<Vec3, 2>> mirrors;
    Frame axes;
    // Whether the mirrors include a half turn, so that real gains give a real field.
    bool turns = false;
};

}  // namespace beamfront
