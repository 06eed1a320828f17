#include "refine/field/field_operator.hpp"

#include "fields/response_sum.hpp"
#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

// Past this, rows are worked out each time that they are needed.
constexpr double kMostStoredBytes = 3e8;
// Up to so many samples cost less as rows of their own than as stencils or a transposed sum.
constexpr size_t kFewSamples = 4;

double transform_work(const FieldOperator::Source& source) {
    return (source.sites.transmit > 0 ? 2 : 1) * source.transform->transform().cost() +
           15 * real(source.sites.size());
}

TransformAxis axis_over(double reach, double step) {
    const auto half = static_cast<size_t>(reach / step) + 1;
    return {step, 0, 2 * half + 1, 1, -static_cast<std::ptrdiff_t>(half), 0};
}

}  // namespace

Vec3 Lattice::representative(Vec3 offset) const {
    Vec3 best = offset;
    for (const Mirror& mirror : mirrors) {
        const Vec3 other = image(mirror, offset);
        if (dot(other - best, upward) > 1e-12) best = other;
    }
    return best;
}

double FieldOperator::spacing_of(const Array& sites, double density) {
    double extent = 2;
    for (const Vec3 axis : {sites.view.first, sites.view.second, sites.view.normal})
        extent = std::max(extent, sites.extent(axis));
    return 1 / (density * (extent + sites.detail_wl() / 2));
}

void FieldOperator::reset(const Excitation& design, double density,
                          const SampledField::Traits& traits) {
    open_.clear();
    blocks_.clear();
    near_.clear();
    stored_bytes_ = 0;
    density_ = density;
    sources_.resize(1);
    Source& source = sources_[0];
    source.sites = map_.sites;
    if (map_.moves) source.sites.positions = design.positions;
    lay_lattice(source, traits);
}

size_t FieldOperator::add_source(const Array& sites) {
    sources_.emplace_back().sites = sites;
    lay_lattice(sources_.back(), {});
    return sources_.size() - 1;
}

void FieldOperator::lay_lattice(Source& source, const SampledField::Traits& traits) {
    const Array& sites = source.sites;
    const View& view = sites.view;
    source.weighted = sites;
    if (map_.regroups) source.unlagged = sites.weights;
    source.centre = centre_of(sites.positions);
    source.spacing = spacing_of(sites, density_);
    source.flat = !sites.element->varies() && sites.is_flat();
    source.transform.reset();
    source.grid = nullptr;
    Lattice& lattice =
        source.lattice = {view, {}, {}, {}, view.is_cut() ? view.first : view.second, {}};
    lattice.u.samples = 0;
    const Mirror half_turn{-1 * kX, -1 * kY};
    if (back_end_ == BackEnd::kTransform && SampledField::suits(sites, traits)) {
        SampledField& field =
            *(source.transform = std::make_unique<SampledField>(sites, traits, density_));
        source.spacing = field.spacing();
        lattice.frame = field.frame();
        lattice.u = field.transform().u();
        lattice.v = field.transform().v();
        lattice.upward = view.is_cut() ? lattice.frame.first : lattice.frame.second;
        if (field.folded()) lattice.mirrors = {half_turn};
        Block& grid = *(source.grid = &blocks_.emplace_back());
        grid.kind = Block::Kind::kGrid;
        grid.source = sources_.size() - 1;
        grid.size = lattice.size();
        grid.samples = &field.grid();
        return;
    }
    if (!source.flat) return;
    // No lattice direction is at right angles to this, so images never tie.
    if (!view.is_cut()) lattice.upward = view.second + 0.41 * view.first;
    if (map_.moves) lattice.mirrors = {half_turn};
    if (!map_.moves && !map_.regroups && sources_.size() == 1) find_mirrors(source);
    const Vec3 middle =
        traits.sine_reach > 0 ? sites.aim.value_or(view.normal) - sites.steer : -1 * sites.steer;
    const double reach =
        std::max(traits.sine_reach, 1.0) + length(across(middle - lattice.centre, view.normal));
    lattice.u = axis_over(reach, source.spacing);
    if (!view.is_cut()) lattice.v = lattice.u;
}

// A row is a sum of waves, so a random design that has a symmetry at two arbitrary offsets has it
// at all, and so has every other design.
void FieldOperator::find_mirrors(Source& source) {
    const View& view = source.sites.view;
    Stream stream(0);
    std::vector<Complex> gains(map_.count + 1, 1);
    const bool is_real =
        map_.form == GainMap::Form::kReal || map_.form == GainMap::Form::kAmplitude;
    for (Complex& gain : std::span(gains).first(map_.count))
        gain = {stream.uniform(-1, 1), is_real ? 0 : stream.uniform(-1, 1)};
    Block probe;
    probe.components = source.sites.ports;
    const auto power_at = [&](Vec3 offset) {
        probe.offsets = {offset};
        compute_row(probe, 0, entries_);
        Complex field;
        for (size_t k = 0; k < gains.size(); ++k) field += times(entries_[k], gains[k]);
        return power_of(field);
    };
    Lattice trial = source.lattice;
    for (const Vec3 centre :
         {Vec3{},
          across(source.sites.aim.value_or(view.normal) - source.sites.steer, view.normal)}) {
        trial.centre = centre;
        trial.mirrors.clear();
        const std::vector<Mirror> all = Mirror::all_of(view);
        for (const Mirror& mirror : std::span(all).subspan(1)) {
            const auto is_kept = [&](Vec3 own) {
                const Vec3 offset = view.global(own);
                const double power = power_at(offset);
                return std::abs(power_at(trial.image(mirror, offset)) - power) < 1e-7 * power;
            };
            if (is_kept({0.3137, 0.1731, 0}) && is_kept({-0.1219, 0.6877, 0}))
                trial.mirrors.push_back(mirror);
        }
        if (trial.mirrors.size() > source.lattice.mirrors.size()) source.lattice = trial;
    }
}

Block& FieldOperator::add_points(size_t source, std::vector<Vec3> offsets, const Element& element,
                                 bool exact) {
    Block& block = blocks_.emplace_back();
    block.source = source;
    block.element = element;
    block.components = element.varies() ? element.components() : map_.sites.ports;
    block.samples = &block.own;
    SampledField* transform = sources_[source].transform.get();
    const bool few = !offsets.empty() && offsets.size() <= kFewSamples;
    const double bytes = 16 * real(offsets.size() * block.components * run());
    if (transform != nullptr && !exact && !few &&
        std::ranges::all_of(offsets, [&](Vec3 offset) { return transform->covers(offset); })) {
        block.kind = Block::Kind::kInterpolated;
        block.samples = &transform->add_points();
    } else if (!map_.moves && !map_.regroups && back_end_ != BackEnd::kDirectSums &&
               stored_bytes_ + bytes <= kMostStoredBytes) {
        block.kind = Block::Kind::kStored;
        stored_bytes_ += bytes;
    }
    block.is_shared =
        block.kind == Block::Kind::kDirect && !exact && NearSums::suits(sources_[source].sites);
    if (block.is_shared) near_.clear();
    move_points(block, std::move(offsets));
    return block;
}

void FieldOperator::move_points(Block& block, std::vector<Vec3> offsets) {
    block.offsets = std::move(offsets);
    block.size = block.offsets.size();
    if (block.kind == Block::Kind::kInterpolated) {
        work += 60 * real(block.size);
        return sources_[block.source].transform->set_points(
            static_cast<PointSamples&>(*block.samples), block.offsets);
    }
    block.own.assign(block.components * round_up(block.size, kSamplePadding));
    if (block.kind != Block::Kind::kStored) return;
    block.rows.clear();
    block.rows.reserve(2 * run() * block.components * block.size);
    for (size_t k = 0; k < block.size; ++k) {
        if (k % 256 == 255) poll();
        compute_row(block, k, entries_);
        store(block, entries_);
    }
}

Block& FieldOperator::add_combination(size_t source, std::span<const Complex> factors,
                                      size_t components) {
    Block& block = blocks_.emplace_back();
    block.kind = Block::Kind::kStored;
    block.source = source;
    block.size = 1;
    block.components = components;
    block.samples = &block.own;
    block.own.assign(components * kSamplePadding);
    const std::vector<Complex>& weights = sources_[source].sites.weights;
    terms_.resize(factors.size());
    for (size_t i = 0; i < factors.size(); ++i)
        terms_[i] = times(factors[i], weights[i % weights.size()]);
    gather(terms_, entries_);
    store(block, entries_);
    return block;
}

// The gains of a site's two ports are its two components. With one port, the last sample is the 1
// of the fixed weights.
Block& FieldOperator::add_gains() {
    Block& block = blocks_.emplace_back();
    block.kind = Block::Kind::kGains;
    block.components = map_.sites.ports;
    block.size = (map_.count + 1) / block.components;
    block.samples = &block.own;
    block.own.assign(block.components * round_up(block.size, kSamplePadding));
    return block;
}

void FieldOperator::gather(std::span<const Complex> terms, std::vector<Complex>& entries) const {
    const size_t weights = map_.gain_of_weight.size(), width = map_.count + 1;
    entries.assign(terms.size() / weights * width, 0);
    for (size_t first = 0, out = 0; first < terms.size(); first += weights, out += width) {
        for (size_t i = 0; i < weights; ++i)
            entries[out + map_.gain_of_weight[i]] += terms[first + i];
    }
}

void FieldOperator::store(Block& block, std::span<const Complex> entries) const {
    for (size_t first = 0; first < entries.size(); first += map_.count + 1) {
        block.rows.resize(block.rows.size() + 2 * run());
        double* row = &block.rows[block.rows.size() - 2 * run()];
        for (size_t k = 0; k <= map_.count; ++k) {
            row[k] = entries[first + k].real();
            row[run() + k] = entries[first + k].imag();
        }
    }
}

void FieldOperator::compute_row(const Block& block, size_t sample, std::vector<Complex>& entries) {
    const Source& source = sources_[block.source];
    const Array& sites = source.sites;
    const Vec3 offset = block.offsets[sample];
    const size_t count = sites.size(), ports = sites.ports;
    if (block.element.varies()) {
        work += 40 * real(count) + 300;
        const Vec3 origin =
            sites.surface() != nullptr ? Vec3{} : source.centre + block.element.mean_phase_centre();
        field_terms(sites, block.element, origin, offset + sites.steer, false, terms_);
        gather(terms_, entries);
    } else {
        work += 6 * real(count * ports) + 40;
        scratch_.resize(3 * count);
        double *turns = scratch_.data(), *cos = turns + count, *sin = cos + count;
        for (size_t n = 0; n < count; ++n)
            turns[n] = dot(sites.positions[n] - source.centre, offset);
        kernels().phasors(turns, count, cos, sin);
        entries.assign(ports * (map_.count + 1), 0);
        for (size_t port = 0; port < ports; ++port) {
            Complex* own = &entries[port * (map_.count + 1)];
            for (size_t n = 0, i = port; n < count; ++n, i += ports)
                own[map_.gain_of_weight[i]] += times(sites.weights[i], {cos[n], sin[n]});
        }
    }
    if (sites.transmit == 0) return;
    // In a two-way field, each element's term is multiplied by the whole other group.
    std::array<Complex, 2> factors{};
    for (size_t n = 0; n < count; ++n) factors[n < sites.transmit ? 1 : 0] += entries[n];
    for (size_t n = 0; n < count; ++n)
        entries[n] = times(entries[n], factors[n < sites.transmit ? 0 : 1]);
}

void FieldOperator::row(const Block& block, size_t sample, std::vector<Complex>& entries) {
    const size_t width = map_.count + 1;
    if (block.kind == Block::Kind::kStored) {
        entries.resize(block.components * width);
        for (size_t component = 0; component < block.components; ++component) {
            const double* own = &block.rows[2 * run() * (sample * block.components + component)];
            for (size_t k = 0; k < width; ++k)
                entries[component * width + k] = {own[k], own[run() + k]};
        }
    } else if (block.kind == Block::Kind::kGains) {
        entries.assign(block.components * width, 0);
        for (size_t component = 0; component < block.components; ++component)
            entries[component * width + sample * block.components + component] = 1;
    } else {
        compute_row(block, sample, entries);
    }
}

void FieldOperator::add_slopes(const Block& block, size_t sample, std::span<const Complex> entries,
                               Complex cotangent, Excitation& slopes) const {
    for (size_t k = 0; k < slopes.gains.size(); ++k)
        slopes.gains[k] += std::conj(times(cotangent, entries[k]));
    if (block.offsets.empty()) return;
    const Array& array = sources_[block.source].weighted;
    const Vec3 offset = block.offsets[sample], toward = offset + array.steer;
    for (size_t n = 0; n < slopes.positions.size(); ++n) {
        const Complex term = array.weights[n].real() * times(cotangent, entries[n]);
        Vec3 slope = -kTau * term.imag() * offset;
        if (const FocalSurface* surface = array.surface()) {
            const FocalSurface::Path path = surface->path(array.positions[n], toward);
            slope = array.frequency *
                    (term.real() * surface->nearness(toward) * path.gain * path.toward -
                     kTau * term.imag() * (path.toward - array.lead_slope(n, array.steer)));
        }
        slopes.positions[n] = slopes.positions[n] + slope;
    }
}

bool FieldOperator::is_plain_factor(const Block& block) const {
    return block.components == 1 && !block.element.varies() && block.size > kFewSamples &&
           map_.sites.transmit == 0;
}

void FieldOperator::lag(Source& source, std::span<const Vec3> offsets) {
    const size_t count = offsets.size();
    scratch_.resize(3 * count);
    double *turns = scratch_.data(), *cos = turns + count, *sin = cos + count;
    for (size_t n = 0; n < count; ++n) turns[n] = source.sites.tile_lag(n, offsets[n]);
    kernels().phasors(turns, count, cos, sin);
    for (size_t n = 0; n < count; ++n)
        source.sites.weights[n] = times(source.unlagged[n], {cos[n], sin[n]});
    work += 8 * real(count);
}

FieldOperator::Step FieldOperator::step_between(const Excitation& from, const Excitation& to) {
    Step step;
    for (size_t n = 0; n < map_.count; ++n) {
        if (from.offsets[n] == to.offsets[n] && from.gains[n] == to.gains[n]) continue;
        for (const Source& source : sources_) {
            const double turns =
                source.sites.tile_lag(n, to.offsets[n]) - source.sites.tile_lag(n, from.offsets[n]);
            const Complex change =
                times(to.gains[n], std::polar(1.0, kTau * turns)) - from.gains[n];
            step.slope += inner(source.slopes.gains[n], change);
            step.size += power_of(change) / real(sources_.size());
        }
        work += 25 * real(sources_.size());
    }
    return step;
}

void FieldOperator::share_near_sums() {
    for (Block& block : blocks_) {
        if (!block.is_shared || block.size == 0) continue;
        const Array& array = sources_[block.source].weighted;
        const auto known =
            std::ranges::find_if(near_, [&](const NearSums& sums) { return sums.takes(array); });
        (known == near_.end() ? near_.emplace_back() : *known).add(array, block.offsets, block.own);
    }
}

bool FieldOperator::apply(const Excitation& design) {
    if (near_.empty()) share_near_sums();
    for (Source& source : sources_) {
        for (size_t n = 0; map_.moves && n < design.positions.size(); ++n)
            source.sites.positions[n] = source.weighted.positions[n] =
                source.sites.frequency * design.positions[n];
        if (map_.regroups) lag(source, design.offsets);
        if (map_.moves || source.transform || !near_.empty())
            map_.weigh(design.gains, source.sites, source.weighted);
        source.columns.count = 0;
        if (!source.transform) continue;
        if (!source.transform->evaluate(source.weighted)) return false;
        work += transform_work(source);
    }
    real_probe_.clear();
    for (NearSums& sums : near_) work += sums.apply();
    for (Block& block : blocks_) {
        if (!block.is_shared) apply_to(block, design);
    }
    return true;
}

void FieldOperator::apply_to(Block& block, const Excitation& design) {
    const auto gain = [&](size_t k) { return k < map_.count ? design.gains[k] : 1; };
    const auto set = [&, stride = block.stride()](size_t index, Complex value) {
        const bool single = block.components == 1;
        block.own.values.set(single ? index : index % 2 * stride + index / 2, value);
    };
    const size_t total = block.size * block.components;
    Source& source = sources_[block.source];
    if (block.kind == Block::Kind::kGains) {
        for (size_t i = 0; i < total; ++i) set(i, gain(i));
    } else if (block.kind == Block::Kind::kStored) {
        if (real_probe_.empty()) {
            real_probe_.assign(2 * run(), 0);
            imaginary_probe_.assign(2 * run(), 0);
            for (size_t k = 0; k <= map_.count; ++k) {
                real_probe_[k] = imaginary_probe_[run() + k] = gain(k).real();
                imaginary_probe_[k] = gain(k).imag();
                real_probe_[run() + k] = -gain(k).imag();
            }
        }
        scratch_.resize(2 * total);
        kernels().row_products(block.rows.data(), total, 2 * run(), real_probe_.data(),
                               imaginary_probe_.data(), scratch_.data());
        for (size_t i = 0; i < total; ++i) set(i, {scratch_[2 * i], scratch_[2 * i + 1]});
        work += real(total) * (0.8 * real(run()) + 5);
    } else if (block.kind == Block::Kind::kDirect && block.components == 1 &&
               !block.element.varies() && map_.sites.transmit == 0) {
        if (source.columns.count == 0) {
            map_.weigh(design.gains, source.sites, source.weighted);
            // An offset has the steering in it already.
            const Vec3 steer = std::exchange(source.weighted.steer, {});
            source.columns.load(source.weighted, source.centre);
            source.weighted.steer = steer;
        }
        terms_.resize(block.size);
        array_factor(source.columns.view(0), block.offsets, terms_);
        for (size_t k = 0; k < block.size; ++k) set(k, terms_[k]);
        work += real(block.size) * (2 * real(source.sites.size()) + 10);
    } else if (block.kind == Block::Kind::kDirect) {
        for (size_t k = 0; k < block.size; ++k) {
            if (k % 256 == 255) poll();
            compute_row(block, k, entries_);
            for (size_t component = 0; component < block.components; ++component) {
                Complex sum;
                for (size_t i = 0; i <= map_.count; ++i)
                    sum += times(entries_[component * (map_.count + 1) + i], gain(i));
                // A two-way row holds the field once for each group.
                set(k * block.components + component, map_.sites.transmit > 0 ? sum / 2.0 : sum);
            }
        }
    } else if (block.kind == Block::Kind::kInterpolated) {
        work += 25 * real(block.size);
    }
}

bool FieldOperator::open_cotangents(Block& block) {
    if (!block.samples->has_cotangents) open_.push_back(&block);
    return std::exchange(block.samples->has_cotangents, true);
}

void FieldOperator::close_cotangents() {
    for (const Block* block : open_) {
        block->samples->has_cotangents = false;
        if (Block* grid = sources_[block->source].grid) grid->samples->has_cotangents = false;
    }
    open_.clear();
}

void FieldOperator::add_by_weight(const Source& source, std::span<Complex> by_gain) const {
    for (size_t n = 0; n < by_weight_.size() && !by_gain.empty(); ++n) {
        if (const Index gain = map_.gain_of_weight[n]; gain < map_.count)
            by_gain[gain] += times(std::conj(source.sites.weights[n]), by_weight_[n]);
    }
}

void FieldOperator::adjoint(Excitation& slopes) {
    std::ranges::fill(slopes.positions, Vec3{});
    std::ranges::fill(slopes.gains, 0);
    const auto slopes_of = [&](size_t source) -> Excitation& {
        return map_.regroups ? sources_[source].slopes : slopes;
    };
    for (size_t index = 0; index < sources_.size(); ++index) {
        if (map_.regroups) sources_[index].slopes.gains.assign(slopes.gains.size(), 0);
        const Source& source = sources_[index];
        const auto is_transformed = [&](const Block* block) {
            return block->source == index && block->samples != &block->own;
        };
        if (!source.transform || std::ranges::none_of(open_, is_transformed)) continue;
        by_weight_.resize(slopes.gains.empty() ? 0 : source.sites.size());
        source.transform->pull_back(source.weighted, slopes.positions, by_weight_);
        add_by_weight(source, slopes_of(index).gains);
        work += transform_work(source);
    }
    for (NearSums& sums : near_) {
        work += sums.adjoint(!slopes.positions.empty());
        sums.add_position_slopes(slopes.positions);
        for (size_t index = 0; index < sources_.size() && !slopes.gains.empty(); ++index) {
            if (sums.weight_slopes(sources_[index].weighted, by_weight_))
                add_by_weight(sources_[index], slopes_of(index).gains);
        }
    }
    for (const Block* block : open_) {
        Excitation& own = slopes_of(block->source);
        if (block->kind == Block::Kind::kStored) adjoint_of_stored(*block, own.gains);
        if (block->kind == Block::Kind::kDirect && !block->is_shared)
            adjoint_of_direct(*block, own);
        const size_t ports = block->components, stride = block->stride();
        for (size_t i = 0; block->kind == Block::Kind::kGains && i < slopes.gains.size(); ++i)
            own.gains[i] += std::conj(block->own.cotangents[i % ports * stride + i / ports]);
    }
    for (size_t index = 0; map_.regroups && index < sources_.size(); ++index) {
        for (size_t k = 0; k < slopes.gains.size(); ++k)
            slopes.gains[k] += sources_[index].slopes.gains[k];
    }
    close_cotangents();
}

void FieldOperator::adjoint_of_stored(const Block& block, std::span<Complex> by_gain) {
    constexpr size_t kBatch = 16;
    std::array<const double*, kBatch> rows{};
    std::array<double, kBatch> re{}, im{};
    const size_t width = run(), stride = block.stride();
    size_t held = 0;
    scratch_.resize(4 * width);
    const auto flush = [&] {
        double* sums = scratch_.data();
        kernels().blend_rows(rows.data(), re.data(), held, 2 * width, sums);
        kernels().blend_rows(rows.data(), im.data(), held, 2 * width, sums + 2 * width);
        for (size_t k = 0; k < by_gain.size(); ++k)
            by_gain[k] +=
                Complex(sums[k] - sums[3 * width + k], -sums[2 * width + k] - sums[width + k]);
        work += real(std::exchange(held, 0) + 2) * real(width);
    };
    for (size_t k = 0; k < block.size; ++k) {
        for (size_t component = 0; component < block.components; ++component) {
            const Complex cotangent = block.own.cotangents[component * stride + k];
            if (cotangent == 0.0) continue;
            rows[held] = &block.rows[2 * width * (k * block.components + component)];
            re[held] = cotangent.real();
            im[held] = cotangent.imag();
            if (++held == kBatch) flush();
        }
    }
    if (held > 0) flush();
}

// The transposed sum is an array factor too, with the offsets as its elements.
void FieldOperator::adjoint_of_direct(const Block& block, Excitation& slopes) {
    const Samples& cotangents = block.own.cotangents;
    const size_t width = map_.count + 1, stride = block.stride();
    std::vector<Vec3> offsets;
    std::vector<Complex> factors;
    for (size_t k = 0; k < block.size; ++k) {
        if (cotangents[k] == 0.0 && cotangents[(block.components - 1) * stride + k] == 0.0)
            continue;
        if (is_plain_factor(block)) {
            offsets.push_back(block.offsets[k]);
            factors.push_back(cotangents[k]);
            continue;
        }
        // Moving the elements leaves the field at the offset 0 as it is.
        if (slopes.gains.empty() && block.offsets[k] == Vec3{} && !block.element.varies()) continue;
        compute_row(block, k, entries_);
        for (size_t component = 0; component < block.components; ++component)
            add_slopes(block, k, std::span(entries_).subspan(component * width),
                       cotangents[component * stride + k], slopes);
    }
    if (offsets.empty()) return;
    const Source& source = sources_[block.source];
    std::vector<Vec3> places = source.sites.positions;
    for (Vec3& place : places) place = place - source.centre;
    by_weight_.resize(places.size());
    const auto transpose = [&](const auto& emphasis) {
        terms_.resize(factors.size());
        for (size_t k = 0; k < factors.size(); ++k) terms_[k] = emphasis(offsets[k]) * factors[k];
        transposed_.load(offsets, terms_);
        array_factor(transposed_.view(0), places, by_weight_);
        work += real(places.size()) * (2 * real(offsets.size()) + 10);
    };
    if (!slopes.gains.empty()) {
        transpose([](Vec3) { return 1.0; });
        for (Complex& slope : by_weight_) slope = std::conj(slope);
        add_by_weight(source, slopes.gains);
    }
    const View& view = source.sites.view;
    for (const Vec3 axis : {view.first, view.second}) {
        if (slopes.positions.empty() ||
            (view.is_cut() && view.dimensions == 1 && axis == view.second))
            break;
        transpose([&](Vec3 offset) { return kTau * dot(offset, axis); });
        for (size_t n = 0; n < places.size(); ++n)
            slopes.positions[n] = slopes.positions[n] -
                                  source.weighted.weights[n].real() * by_weight_[n].imag() * axis;
    }
}

}  // namespace beamfront
