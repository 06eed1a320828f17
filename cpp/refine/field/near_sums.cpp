#include "refine/field/near_sums.hpp"

#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

// Past this, the elements' patterns are worked out each time.
constexpr size_t kMostPatternEntries = 50'000'000;

Complex pair_at(std::span<const float> pairs, size_t k) { return {pairs[2 * k], pairs[2 * k + 1]}; }

}  // namespace

bool NearSums::takes(const Array& weighted) const {
    return arrays_.empty() ||
           (arrays_[0]->frequency == weighted.frequency &&
            arrays_[0]->element->surface()->distance == weighted.element->surface()->distance);
}

void NearSums::add(const Array& weighted, std::span<const Vec3> offsets, FieldSamples& samples) {
    const auto set = static_cast<Index>(std::ranges::find(arrays_, &weighted) - arrays_.begin());
    if (set == arrays_.size()) arrays_.push_back(&weighted);
    Target& target = targets_.emplace_back(Target{&samples, set, {}, {}});
    for (const Vec3 offset : offsets) {
        const Vec3 toward = offset + weighted.steer;
        std::uint64_t key = 0;
        for (const double part : {toward.x, toward.y, toward.z})
            key = key * 0x9e3779b97f4a7c15 + static_cast<std::uint64_t>(std::llround(1e9 * part));
        const auto [place, is_new] = known_.try_emplace(key, directions_.size());
        if (is_new) directions_.push_back(toward);
        target.points.push_back(place->second);
    }
}

void NearSums::write_pattern(const Role& role, size_t point, float* pattern) const {
    const Array& array = *arrays_[0];
    const Element element =
        array.transmit > 0 ? array.element->role(role.first > 0 ? 1 : 0) : *array.element;
    for (size_t k = 0; k < role.count; ++k) {
        const size_t n = role.first + k;
        const Vec3 place = array.positions[n];
        const Complex field = element.field_of(
            array.sites[n], place, element.surface()->path(place, directions_[point]).toward)[0];
        pattern[k] = static_cast<float>(field.real());
        pattern[role.run + k] = static_cast<float>(field.imag());
    }
}

void NearSums::prepare() {
    starts_.assign(directions_.size() + 1, 0);
    for (const Target& target : targets_) {
        for (const Index point : target.points) ++starts_[point + 1];
    }
    const size_t most = std::ranges::max(starts_);
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    std::vector<Index> next = starts_;
    sets_.resize(starts_.back());
    for (Target& target : targets_) {
        for (const Index point : target.points) {
            sets_[next[point]] = target.set;
            target.uses.push_back(next[point]++);
        }
    }
    fields_.resize(2 * sets_.size());
    known_ = {};

    const Array& array = *arrays_[0];
    roles_.resize(array.transmit > 0 ? 2 : 1);
    roles_[0].count = array.transmit;
    roles_.back().first = array.transmit;
    roles_.back().count = array.size() - array.transmit;
    for (Role& role : roles_) {
        const size_t run = role.run = round_up(role.count, kSourcePadding);
        role.places.resize(3 * run);
        role.weights.resize(2 * run * arrays_.size());
        role.row.resize(2 * run);
        role.ways.resize(4 * run);
        role.fields.resize(2 * most);
        if (!array.element->has_pattern() || 2 * run * directions_.size() > kMostPatternEntries)
            continue;
        role.patterns.resize(2 * run * directions_.size());
        for (size_t point = 0; point < directions_.size(); ++point) {
            if (point % 256 == 255) poll();
            write_pattern(role, point, &role.patterns[2 * run * point]);
        }
    }
}

void NearSums::aim(Role& role, size_t point, bool with_ways) {
    const Element& element = *arrays_[0]->element;
    const Vec3 toward = directions_[point];
    const std::array place{static_cast<float>(toward.x), static_cast<float>(toward.y),
                           static_cast<float>(toward.z),
                           static_cast<float>(element.surface()->nearness(toward))};
    const float* pattern = role.patterns.empty() ? nullptr : &role.patterns[2 * role.run * point];
    if (pattern == nullptr && element.has_pattern()) {
        scratch_.assign(2 * role.run, 0);
        write_pattern(role, point, scratch_.data());
        pattern = scratch_.data();
    }
    kernels().near_row(role.places.data(), role.run, place.data(), pattern, role.row.data(),
                       with_ways ? role.ways.data() : nullptr);
}

void NearSums::load() {
    const size_t count = arrays_[0]->size(), total = count * arrays_.size();
    steering_.resize(3 * total);
    steering_slopes_.resize(total);
    for (size_t set = 0; set < arrays_.size(); ++set) {
        const Array& array = *arrays_[set];
        const double size = length(array.steer);
        const Vec3 toward = size > 0 ? (1 / size) * array.steer : kZ;
        const double nearness = array.surface()->nearness(toward);
        for (size_t n = 0; n < count; ++n) {
            const FocalSurface::Path path =
                FocalSurface::path(array.positions[n], toward, nearness);
            steering_[set * count + n] = -size * path.lead;
            steering_slopes_[set * count + n] = size * path.toward;
        }
    }
    kernels().phasors(steering_.data(), total, &steering_[total], &steering_[2 * total]);
    for (Role& role : roles_) {
        for (size_t k = 0; k < role.count; ++k) {
            const Vec3 place = arrays_[0]->positions[role.first + k];
            role.places[k] = static_cast<float>(place.x);
            role.places[role.run + k] = static_cast<float>(place.y);
            role.places[2 * role.run + k] = static_cast<float>(place.z);
        }
        for (size_t set = 0; set < arrays_.size(); ++set) {
            for (size_t k = 0; k < role.count; ++k) {
                const Complex weight =
                    times(arrays_[set]->weights[role.first + k], steering_of(set, role.first + k));
                role.weights[2 * role.run * set + k] = static_cast<float>(weight.real());
                role.weights[role.run * (2 * set + 1) + k] = static_cast<float>(weight.imag());
            }
        }
    }
}

Complex NearSums::steering_of(size_t set, size_t element) const {
    const size_t total = steering_slopes_.size(), at = set * arrays_[0]->size() + element;
    return {steering_[total + at], steering_[2 * total + at]};
}

double NearSums::apply() {
    const size_t count = arrays_[0]->size();
    double work = 0;
    if (roles_.empty()) {
        prepare();
        work = 30 * real(sets_.size()) + 10 * real(roles_[0].patterns.size());
    }
    load();
    for (size_t point = 0; point < directions_.size(); ++point) {
        if (point % 4096 == 4095) poll();
        const size_t first = starts_[point], size = starts_[point + 1] - first;
        const std::span fields = std::span(fields_).subspan(2 * first, 2 * size);
        for (Role& role : roles_) {
            aim(role, point, false);
            kernels().near_products(role.row.data(), role.run, role.weights.data(), &sets_[first],
                                    size, roles_.size() == 1 ? fields.data() : role.fields.data());
        }
        for (size_t k = 0; roles_.size() > 1 && k < size; ++k) {
            const Complex both = times(pair_at(roles_[0].fields, k), pair_at(roles_[1].fields, k));
            fields[2 * k] = static_cast<float>(both.real());
            fields[2 * k + 1] = static_cast<float>(both.imag());
        }
    }
    for (const Target& target : targets_) {
        Samples& values = target.samples->values;
        for (size_t k = 0; k < target.uses.size(); ++k) {
            values.re[k] = fields_[size_t{2} * target.uses[k]];
            values.im[k] = fields_[size_t{2} * target.uses[k] + 1];
        }
    }
    return work + 8 * real(steering_slopes_.size()) +
           real(sets_.size()) * cost(count, real(sets_.size()) / real(directions_.size()));
}

double NearSums::adjoint(bool by_position) {
    for (Role& role : roles_) {
        role.by_weight.assign(role.weights.size(), 0);
        role.by_place.assign(role.places.size(), 0);
    }
    // Few cotangents are not 0, and they are quickest found in the order of their samples.
    std::vector<Index> ends(starts_.begin(), starts_.end() - 1);
    open_sets_.resize(sets_.size());
    open_cotangents_.resize(2 * sets_.size());
    for (const Target& target : targets_) {
        const Samples& own = target.samples->cotangents;
        for (size_t k = 0; target.samples->has_cotangents && k < target.points.size(); ++k) {
            if (own.re[k] == 0 && own.im[k] == 0) continue;
            const size_t at = ends[target.points[k]]++;
            open_sets_[at] = target.set;
            open_cotangents_[2 * at] = own.re[k];
            open_cotangents_[2 * at + 1] = own.im[k];
        }
    }
    std::vector<float> own;
    const double count = real(arrays_[0]->size());
    double work = real(sets_.size());
    for (size_t point = 0; point < directions_.size(); ++point) {
        const std::span sets =
            std::span(open_sets_).subspan(starts_[point], ends[point] - starts_[point]);
        const std::span cotangents =
            std::span(open_cotangents_).subspan(size_t{2} * starts_[point], 2 * sets.size());
        if (sets.empty()) continue;
        work += count * (1.6 + 0.35 * real(sets.size()));
        for (Role& role : roles_) {
            aim(role, point, by_position);
            if (roles_.size() > 1)
                kernels().near_products(role.row.data(), role.run, role.weights.data(), sets.data(),
                                        sets.size(), role.fields.data());
        }
        for (size_t r = 0; r < roles_.size(); ++r) {
            Role& role = roles_[r];
            own.clear();
            for (size_t k = 0; roles_.size() > 1 && k < sets.size(); ++k) {
                const Complex both =
                    times(pair_at(cotangents, k), pair_at(roles_[1 - r].fields, k));
                own.insert(own.end(),
                           {static_cast<float>(both.real()), static_cast<float>(both.imag())});
            }
            kernels().near_adjoint({role.row.data(), by_position ? role.ways.data() : nullptr,
                                    role.run, role.weights.data(), sets.data(),
                                    own.empty() ? cotangents.data() : own.data(), sets.size()},
                                   role.by_weight.data(), role.by_place.data());
        }
    }
    return work;
}

void NearSums::add_position_slopes(std::span<Vec3> slopes) const {
    for (const Role& role : roles_) {
        for (size_t k = 0; k < role.count && !slopes.empty(); ++k) {
            const size_t n = role.first + k;
            Vec3 slope{role.by_place[k], role.by_place[role.run + k],
                       role.by_place[2 * role.run + k]};
            // The steering follows an element as it moves.
            for (size_t set = 0; set < arrays_.size(); ++set) {
                const size_t re = 2 * role.run * set + k, im = re + role.run;
                const double turning =
                    role.by_weight[re] * role.weights[im] + role.by_weight[im] * role.weights[re];
                slope = slope + kTau * turning * steering_slopes_[set * arrays_[0]->size() + n];
            }
            slopes[n] = slopes[n] + arrays_[0]->frequency * slope;
        }
    }
}

bool NearSums::weight_slopes(const Array& weighted, std::vector<Complex>& slopes) const {
    const auto set = static_cast<size_t>(std::ranges::find(arrays_, &weighted) - arrays_.begin());
    if (set == arrays_.size()) return false;
    slopes.clear();
    for (const Role& role : roles_) {
        for (size_t k = 0; k < role.count; ++k) {
            const Complex sum(role.by_weight[2 * role.run * set + k],
                              role.by_weight[role.run * (2 * set + 1) + k]);
            slopes.push_back(std::conj(times(sum, steering_of(set, role.first + k))));
        }
    }
    return true;
}

}  // namespace beamfront
