#include "pattern/sampled_field.hpp"

#include "runtime/cancel.hpp"

namespace beamfront {
namespace {

// Layers interpolate a height's phase to this error.
constexpr double kLayerTolerance = 5e-4;
constexpr size_t kMostLayers = 24;
// Positions this near to a lattice are taken to be on it.
constexpr double kOnLatticeWl = 1e-4;
// The middle of the third direction cosine over the front half space.
constexpr double kMiddleHeight = 0.5;

size_t layers_for(double height_wl) {
    const double phase = kPi * height_wl * kMiddleHeight;
    size_t layers = 1;
    for (double error = phase; error > kLayerTolerance && layers <= kMostLayers;)
        error *= phase / real(2 * ++layers);
    return layers;
}

// The pitch of the lattice that some coordinates lie on, or 0, and the one nearest to their middle.
std::pair<double, double> lattice_of(std::vector<double> places) {
    std::ranges::sort(places);
    const double low = places.front(), width = places.back() - low;
    double pitch = kInfinity;
    for (size_t n = 1; n < places.size(); ++n) {
        if (places[n] - places[n - 1] > 4 * kOnLatticeWl)
            pitch = std::min(pitch, places[n] - places[n - 1]);
    }
    if (pitch == kInfinity) return {0.5, low};
    pitch = width / std::round(width / pitch);
    const auto is_on = [&](double place) {
        return std::abs(std::remainder(place - low, pitch)) <= kOnLatticeWl;
    };
    if (pitch < 0.15 || !std::ranges::all_of(places, is_on)) return {0, low + width / 2};
    return {pitch, low + pitch * std::round(width / 2 / pitch)};
}

}  // namespace

struct SampledField::Plan {
    Frame frame;
    Vec3 origin;
    double spacing = 1, height = 0;
    size_t layers = 1;
    bool folded = false;
    std::array<LatticeTransform::AxisRequest, 2> requests;

    Plan(const Array& array, const Traits& traits, double density) : frame(array.view) {
        const View& view = array.view;
        const bool moves = traits.moving_reach_wl > 0;
        if (!view.is_cut() && !moves && length(across(view.rows, view.normal)) > 0.5) {
            const Vec3 first = unit(across(view.rows, view.normal));
            frame = {first, cross(view.normal, first), view.normal};
        }
        std::array<std::vector<double>, 3> places;
        for (const Vec3& position : array.positions) {
            const Vec3 own = frame.local(position);
            places[0].push_back(own.x);
            places[1].push_back(own.y);
            places[2].push_back(own.z);
        }
        const auto [bottom, top] = std::ranges::minmax(places[2]);
        height = top - bottom;
        layers = layers_for(height);
        folded = layers == 1 && traits.real_weights;

        const Vec3 steer = frame.local(array.steer);
        std::array<double, 2> middle{};
        for (size_t axis = 0; axis < 2; ++axis) {
            const auto [low, high] = std::ranges::minmax(places[axis]);
            auto& request = requests[axis];
            if (!moves) std::tie(request.pitch_wl, middle[axis]) = lattice_of(places[axis]);
            request.reach_wl =
                moves ? traits.moving_reach_wl : std::max(high - middle[axis], middle[axis] - low);
            const Vec3 along = axis == 0 ? frame.first : frame.second;
            const double width = array.transmit > 0 ? array.extent(along) : high - low;
            request.step =
                1 / (density * std::max(width + height / 2 + array.element->detail_wl(), 2.0));
            const double shift = axis == 0 ? steer.x : steer.y, most = 1 + std::abs(shift);
            const bool halved = axis == (view.is_cut() ? 0U : 1U);
            request.sines = folded ? Span{halved ? 0 : -most, most} : Span{-1 - shift, 1 - shift};
            if (traits.sine_reach > 0) {
                const double aim = dot(array.aim.value_or(view.normal) - array.steer, along);
                const FieldOfView& needed = traits.needed;
                const double within = needed.round
                                          ? needed.u
                                          : std::abs(dot(along, view.first)) * needed.u +
                                                std::abs(dot(along, view.second)) * needed.v;
                const double far = std::min(traits.sine_reach, within) + std::abs(aim);
                request.sines = {folded && halved ? 0 : -far, far};
            }
            if (axis == 0 || !view.is_cut()) spacing = std::min(spacing, request.step);
        }
        origin = frame.global({middle[0], middle[1], (bottom + top) / 2});
    }
};

bool SampledField::suits(const Array& array, const Traits& traits) {
    if (array.ports > 1 || array.element->varies()) return false;
    if (traits.sine_reach > 0) return array.is_flat();
    const size_t layers = layers_for(extent_along(array.positions, array.view.normal));
    return layers == 1 || (layers <= kMostLayers && 4 * layers < array.size() &&
                           array.view.kind != View::Kind::kSphere);
}

std::pair<double, double> SampledField::size_and_cost(const Array& array, const Traits& traits,
                                                      double density) {
    const Plan plan(array, traits, density);
    const auto count = [&](size_t axis) {
        return plan.requests[axis].sines.width() / plan.requests[axis].step + kOctetSize;
    };
    const bool cut = array.view.is_cut();
    const double elements = real(array.size());
    const double size =
        count(0) * (cut ? 1 : count(1)) * real(plan.layers) * (array.transmit > 0 ? 2 : 1);
    return {size, (cut ? 3.5 : 2.2) * size + (cut ? 8 : 15) * elements * real(plan.layers) + 2e3};
}

SampledField::SampledField(const Array& array, const Traits& traits, double density)
    : SampledField(array, traits, Plan(array, traits, density)) {}

SampledField::SampledField(const Array& array, const Traits& traits, const Plan& plan)
    : view_(array.view),
      traits_(traits),
      frame_(plan.frame),
      origin_(plan.origin),
      steer_(frame_.local(array.steer)),
      spacing_(plan.spacing),
      folded_(plan.folded),
      requests_(plan.requests),
      transform_(requests_[0], view_.is_cut() ? std::nullopt : std::optional(requests_[1])),
      x_(array.size()),
      y_(array.size()),
      z_(array.size()) {
    grid_.assign(transform_.size());
    weights_.assign(array.size());
    layer_weights_.assign(array.size());
    if (array.transmit > 0) product_.emplace(transform_, array.transmit, array.size());
    std::ignore = place(array);
    for (size_t k = 0; k < plan.layers; ++k)
        heights_.push_back(plan.height / 2 * std::cos(kPi * (real(k) + 0.5) / real(plan.layers)));
    if (layers() > 1) set_layers();
}

// exp(j 2 pi z w) is interpolated in z between Chebyshev heights, once its mean slope is taken out.
void SampledField::set_layers() {
    const TransformAxis &u = transform_.u(), &v = transform_.v();
    layer_grid_.assign(transform_.size());
    for (const double height : heights_) {
        poll();
        Samples &shares = layer_shares_.emplace_back(), &factors = layer_factors_.emplace_back();
        shares.assign(x_.size());
        for (size_t n = 0; n < x_.size(); ++n) {
            double share = 1;
            for (const double other : heights_)
                share *= other == height ? 1 : (z_[n] - other) / (height - other);
            shares.set(n, share * std::polar(1.0, kTau * z_[n] * (kMiddleHeight - steer_.z)));
        }
        factors.assign(transform_.size());
        for (size_t k = 0; k < transform_.size(); ++k) {
            const double squared =
                Frame::height_squared(u.sine(k / v.samples) + steer_.x,
                                      view_.is_cut() ? 0 : v.sine(k % v.samples) + steer_.y);
            factors.set(
                k, std::polar(1.0,
                              kTau * height * (std::sqrt(std::max(squared, 0.0)) - kMiddleHeight)));
        }
    }
}

bool SampledField::place(const Array& array) {
    double farthest = 0;
    for (size_t n = 0; n < array.size(); ++n) {
        const Vec3 own = frame_.local(array.positions[n] - origin_);
        x_[n] = own.x;
        y_[n] = own.y;
        z_[n] = own.z;
        farthest = std::max({farthest, std::abs(own.x), std::abs(own.y)});
    }
    if (product_) return true;
    const bool moves = traits_.moving_reach_wl > 0;
    if (moves && !(farthest <= traits_.moving_reach_wl)) return false;
    transform_.place(x_, y_, moves);
    return true;
}

Vec3 SampledField::offset_at(double u, double v) const {
    if (layers() == 1) return frame_.global({u, v, 0});
    return frame_.above(u + steer_.x, view_.is_cut() ? 0 : v + steer_.y) - frame_.global(steer_);
}

std::array<double, 2> SampledField::sample_of(Vec3 offset) const {
    const Vec3 own = frame_.local(offset);
    const double sign = folded_ && (view_.is_cut() ? own.x : own.y) < 0 ? -1 : 1;
    return {transform_.u().sample_of(sign * own.x), transform_.v().sample_of(sign * own.y)};
}

bool SampledField::covers(Vec3 offset) const {
    const auto is_within = [](double sample, const TransformAxis& axis) {
        return sample >= kShortLead && sample < real(axis.samples - kOctetSize + kShortLead + 1);
    };
    const auto [i, j] = sample_of(offset);
    const Vec3 toward = frame_.local(offset) + steer_;
    const bool leaves_cut = !view_.straight && traits_.sine_reach == 0 && std::abs(toward.y) > 1e-9;
    return is_within(i, transform_.u()) &&
           (view_.is_cut() ? !leaves_cut : is_within(j, transform_.v())) &&
           (layers() == 1 || toward.z >= -1e-9);
}

void SampledField::set_points(PointSamples& points, std::span<const Vec3> offsets) const {
    points.assign(offsets.size());
    const bool line = transform_.is_line();
    points.stencils.place(
        offsets.size(), line ? 0 : transform_.v().samples,
        [&](size_t k) { return sample_of(offsets[k])[line ? 0 : 1]; },
        [&](size_t k) { return sample_of(offsets[k])[0]; });
    points.stencils.set_taps(ShortTaps::kLagrange);
    points.layer_factors.resize(layer_factors_.size());
    for (size_t layer = 0; layer < layer_factors_.size(); ++layer) {
        points.layer_factors[layer].assign(offsets.size());
        for (size_t k = 0; k < offsets.size(); ++k) {
            const double height = dot(offsets[k], frame_.normal) + steer_.z - kMiddleHeight;
            points.layer_factors[layer].set(k, std::polar(1.0, kTau * heights_[layer] * height));
        }
    }
}

bool SampledField::evaluate(const Array& array) {
    if (traits_.moving_reach_wl > 0 && !place(array)) return false;
    for (size_t n = 0; n < array.size(); ++n) weights_.set(n, array.weights[n]);
    const auto interpolate = [](const PointSamples& points, const Samples& grid, Samples& into) {
        kernels().stencil_gather(points.stencils.view(), grid.re.data(), into.re.data());
        kernels().stencil_gather(points.stencils.view(), grid.im.data(), into.im.data());
    };
    if (product_ && !product_->forward(x_, y_, traits_.moving_reach_wl, grid_.values)) return false;
    if (layers() == 1 && !product_)
        transform_.forward(weights_, traits_.real_weights, grid_.values);
    for (size_t layer = 0; layer < layer_factors_.size(); ++layer) {
        multiply(weights_, layer_shares_[layer], false, layer_weights_);
        transform_.forward(layer_weights_, false, layer_grid_);
        multiply(layer_grid_, layer_factors_[layer], layer > 0, grid_.values);
        for (PointSamples& points : points_) {
            point_scratch_.assign(points.values.size());
            interpolate(points, layer_grid_, point_scratch_);
            multiply(point_scratch_, points.layer_factors[layer], layer > 0, points.values);
        }
    }
    for (PointSamples& points : points_) {
        if (layers() == 1) interpolate(points, grid_.values, points.values);
    }
    return true;
}

// The cotangents of the grid, with those of the interpolated points spread onto it.
Samples& SampledField::gathered_cotangents(std::optional<size_t> layer) {
    if (!std::exchange(grid_.has_cotangents, true)) grid_.cotangents.assign(transform_.size());
    Samples& grid = layer ? layer_grid_ : grid_.cotangents;
    if (layer) multiply(grid_.cotangents, layer_factors_[*layer], false, grid);
    for (const PointSamples& points : points_) {
        if (!points.has_cotangents) continue;
        if (layer) {
            point_scratch_.assign(points.values.size());
            multiply(points.cotangents, points.layer_factors[*layer], false, point_scratch_);
        }
        const Samples& own = layer ? point_scratch_ : points.cotangents;
        kernels().stencil_spread(points.stencils.view(), own.re.data(), grid.re.data());
        kernels().stencil_spread(points.stencils.view(), own.im.data(), grid.im.data());
    }
    return grid;
}

void SampledField::pull_back(const Array& array, std::span<Vec3> by_position,
                             std::span<Complex> by_weight) {
    std::ranges::fill(by_position, Vec3{});
    std::ranges::fill(by_weight, 0);
    if (product_)
        return product_->pull_back(gathered_cotangents(std::nullopt), frame_, by_position);
    for (size_t layer = 0; layer < layers(); ++layer) {
        const bool real_only = traits_.real_weights && layers() == 1;
        transform_.transpose(
            gathered_cotangents(layers() > 1 ? std::optional(layer) : std::nullopt), real_only);
        if (!by_weight.empty()) transform_.read(layer_weights_);
        if (layers() > 1) multiply(layer_weights_, layer_shares_[layer], false, layer_weights_);
        for (size_t n = 0; n < by_weight.size(); ++n)
            by_weight[n] += Complex(layer_weights_.re[n], real_only ? 0 : -layer_weights_.im[n]);
        for (size_t axis = 0; !by_position.empty() && axis < (view_.is_cut() ? 1U : 2U); ++axis) {
            transform_.read_slope(axis, slopes_);
            const Vec3 along = axis == 0 ? frame_.first : frame_.second;
            for (size_t n = 0; n < by_position.size(); ++n)
                by_position[n] = by_position[n] + (array.weights[n].real() * slopes_[n]) * along;
        }
    }
}

void SampledField::take_spectrum(Spectrum& spectrum, bool real_parts_only) {
    if (!spectrum.transform_) {
        std::array wide = requests_;
        for (auto& request : wide) request.reach_wl = 2 * request.reach_wl + 0.01;
        spectrum.transform_.emplace(wide[0],
                                    view_.is_cut() ? std::nullopt : std::optional(wide[1]));
    }
    spectrum.transform_->transpose(gathered_cotangents(std::nullopt), real_parts_only);
}

void SampledField::Spectrum::at(std::span<const Vec3> places, std::vector<Complex>& sums) {
    sums.assign(places.size(), 0);
    if (!transform_) return;
    x_.resize(places.size());
    y_.resize(places.size());
    for (size_t k = 0; k < places.size(); ++k) {
        x_[k] = places[k].x;
        y_[k] = places[k].y;
    }
    if (read_.size() < places.size()) read_.assign(places.size());
    transform_->place(x_, y_);
    transform_->read(read_);
    for (size_t k = 0; k < places.size(); ++k) sums[k] += read_[k];
}

}  // namespace beamfront
