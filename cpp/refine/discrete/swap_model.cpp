#include "refine/discrete/swap_model.hpp"

#include <numeric>

namespace beamfront {
namespace {

// Of the samples on no transform, so many with the most curvature stand for all.
constexpr size_t kMostRows = 192;

}  // namespace

SwapModel::SwapModel(Merit& merit)
    : merit_(merit),
      field_(merit.field()),
      starts_(field_.map().count + 3),
      sites_(field_.map().sites.size()) {
    const std::vector<Index>& variables = field_.map().gain_of_weight;
    for (const Index variable : variables) ++starts_[variable + 2];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (Index site = 0; site < sites_.size(); ++site)
        sites_[starts_[variables[site] + 1]++] = site;
    slopes_.gains.resize(field_.map().count);
}

double SwapModel::nanoseconds_each() const {
    double total = 5 * real(terms_.size());
    for (const Spectra& spectra : spectra_)
        total += spectra.taken[0] ? 2 * spectra.parts[0].nanoseconds_each() : 0;
    return total;
}

void SwapModel::choose_rows() {
    terms_.clear();
    for (const Block* block : field_.open_blocks()) {
        if (block->kind != Block::Kind::kStored && block->kind != Block::Kind::kDirect) continue;
        for (size_t component = 0; component < block->components; ++component) {
            for (size_t k = 0; k < block->size; ++k) {
                if (const double a = block->own.cotangents.re[component * block->stride() + k];
                    a > 0)
                    terms_.push_back({block, k, component, a, 0});
            }
        }
    }
    if (terms_.size() > kMostRows) std::ranges::stable_sort(terms_, std::greater{}, &RowTerm::a);
    const size_t count = field_.map().count, kept = std::min(terms_.size(), kMostRows);
    double all = 0, chosen = 0;
    for (size_t k = 0; k < terms_.size(); ++k) {
        all += terms_[k].a;
        chosen += k < kept ? terms_[k].a : 0;
    }
    terms_.resize(kept);
    columns_.resize(count * kept);
    std::vector<Complex> row;
    for (size_t k = 0; k < kept; ++k) {
        field_.row(*terms_[k].block, terms_[k].sample, row);
        const double scale = std::sqrt(all / chosen);
        for (size_t v = 0; v < count; ++v)
            columns_[v * kept + k] = scale * row[terms_[k].component * (count + 1) + v];
    }
}

void SwapModel::take_curvature(Norm::Derivative which) {
    const size_t part = which == Norm::Derivative::kCurvatureA ? 0 : 1;
    // Raising a highest level has no curvature to keep a search in check, so it gets none.
    for (Norm& norm : merit_.norms()) {
        if (norm.slope * norm.exponent() > 0) norm.add_cotangents(which, norm.slope);
    }
    if (part == 0) choose_rows();
    for (RowTerm& term : terms_)
        term.b = term.block->own.cotangents[term.component * term.block->stride() + term.sample];
    for (Spectra& spectra : spectra_) spectra.taken[part] = false;
    diagonals_[part].clear();
    for (const Block* block : field_.open_blocks()) {
        if (block->kind == Block::Kind::kGains) {
            diagonals_[part].resize(field_.map().count);
            for (size_t k = 0; k < diagonals_[part].size(); ++k)
                diagonals_[part][k] += block->own.cotangents[k];
        }
        if (block->samples == &block->own) continue;
        if (spectra_.size() <= block->source) spectra_.resize(block->source + 1);
        SampledField& transform = *field_.source(block->source).transform;
        Spectra& spectra = spectra_[block->source];
        // A spectrum leaves out the heights, and those turn B's phase.
        if ((part == 1 && transform.layers() > 4) || std::exchange(spectra.taken[part], true))
            continue;
        transform.take_spectrum(spectra.parts[part],
                                block->source == 0 && field_.map().has_real_weights());
        field_.work += 1.5 * transform.transform().cost();
    }
    field_.close_cotangents();
}

void SwapModel::look_up() {
    same_.assign(pairs_.size(), 0);
    opposite_.assign(pairs_.size(), 0);
    for (size_t index = 0; index < 2 * spectra_.size(); ++index) {
        const size_t part = index % 2;
        if (!spectra_[index / 2].taken[part]) continue;
        const FieldOperator::Source& source = field_.source(index / 2);
        const SampledField& transform = *source.transform;
        places_.clear();
        for (const auto& [first, second] : pairs_) {
            for (const Index n : sites_of(first)) {
                const Vec3 from = (part == 0 ? -1 : 1) * transform.place_of(n);
                for (const Index m : sites_of(second))
                    places_.push_back(transform.place_of(m) + from);
            }
        }
        spectra_[index / 2].parts[part].at(places_, sums_);
        const std::vector<Complex>& base = source.sites.weights;
        std::vector<Complex>& out = part == 0 ? same_ : opposite_;
        for (size_t pair = 0, k = 0; pair < pairs_.size(); ++pair) {
            for (const Index n : sites_of(pairs_[pair].first)) {
                const Complex own = part == 0 ? std::conj(base[n]) : base[n];
                for (const Index m : sites_of(pairs_[pair].second))
                    out[pair] += times(times(own, base[m]), sums_[k++]);
            }
        }
    }
    for (size_t pair = 0; pair < pairs_.size() && (!terms_.empty() || !diagonals_[0].empty());
         ++pair) {
        const auto [first, second] = pairs_[pair];
        for (size_t k = 0; k < terms_.size(); ++k) {
            const Complex one = columns_[first * terms_.size() + k],
                          other = columns_[second * terms_.size() + k];
            same_[pair] += terms_[k].a * times(std::conj(one), other);
            opposite_[pair] += times(terms_[k].b, times(one, other));
        }
        if (first != second || diagonals_[0].empty()) continue;
        same_[pair] += diagonals_[0][first];
        opposite_[pair] += diagonals_[1][first];
    }
    field_.work += real(pairs_.size()) * (nanoseconds_each() + 10);
}

void SwapModel::fit(const Excitation& design) {
    merit_.gradient(design, slopes_);
    take_curvature(Norm::Derivative::kCurvatureA);
    take_curvature(Norm::Derivative::kCurvatureB);
    const auto count = static_cast<Index>(design.gains.size());
    pairs_.resize(count);
    for (Index variable = 0; variable < count; ++variable) pairs_[variable] = {variable, variable};
    look_up();
    variables_.resize(count);
    for (Index variable = 0; variable < count; ++variable)
        variables_[variable] = {
            {variable, 0, 0},       0, std::conj(slopes_.gains[variable]), opposite_[variable],
            same_[variable].real(), 0};
}

void SwapModel::interactions(std::span<const Offer> firsts, std::span<const Offer> seconds,
                             std::vector<double>& costs) {
    pairs_.clear();
    for (const Offer& first : firsts) {
        for (const Offer& second : seconds)
            pairs_.emplace_back(first.change.variable, second.change.variable);
    }
    look_up();
    costs.resize(pairs_.size());
    for (size_t k = 0; k < costs.size(); ++k) {
        const Complex d = firsts[k / seconds.size()].change.change,
                      e = seconds[k % seconds.size()].change.change;
        costs[k] = 2 * times(times(std::conj(d), same_[k]) + times(d, opposite_[k]), e).real();
    }
}

void SwapModel::make(const Change& change, std::span<Offer> others) {
    pairs_.clear();
    for (const Offer& other : others) pairs_.emplace_back(change.variable, other.change.variable);
    look_up();
    for (size_t k = 0; k < others.size(); ++k) {
        others[k].slope +=
            2.0 * (times(std::conj(change.change), same_[k]) + times(change.change, opposite_[k]));
        others[k].update_cost();
    }
}

}  // namespace beamfront
