#include "refine/smooth/local_model.hpp"

#include "refine/smooth/quadratic.hpp"

namespace beamfront {
namespace {

// Where both sides of a ratio have many branches, so many of the most extreme are paired.
constexpr size_t kMostPaired = 24;

const LocalModel::Piece& highest_piece(const LocalModel& model) {
    return *std::ranges::max_element(
        model.pieces, {}, [&](const LocalModel::Piece& piece) { return model.value(piece, {}); });
}

// Only the highest piece holds a maximum up, so raising a metric means raising that piece.
void negate(LocalModel& model) {
    const LocalModel::Piece top = highest_piece(model);
    std::vector<double> factors, gradient(model.gradients.columns());
    model.tangent(top, {}, factors);
    for (size_t i = 0; i < top.count; ++i)
        add_scaled(gradient, -factors[i], model.gradients[top.first + i]);
    model.values = {-model.value(top, {})};
    model.gradients = Matrix({gradient.data(), 1, gradient.size()});
    model.pieces = {{0, 1, 0, {}}};
}

}  // namespace

double LocalModel::value(const Piece& piece, ConstRow step) const {
    const auto row = [&](size_t i) { return values[i] + dot(step, gradients[i]); };
    if (piece.group == 0) return row(piece.first);
    double total = 0;
    for (size_t begin = piece.first; begin < piece.first + piece.count; begin += piece.group) {
        double squares = 0;
        for (size_t i = begin; i < begin + piece.group; ++i) squares += square(row(i));
        total += std::sqrt(squares);
    }
    return total;
}

void LocalModel::tangent(const Piece& piece, ConstRow step, std::vector<double>& factors) const {
    if (piece.group == 0) return factors.push_back(1);
    for (size_t begin = piece.first; begin < piece.first + piece.count; begin += piece.group) {
        for (size_t i = begin; i < begin + piece.group; ++i)
            factors.push_back(values[i] + dot(step, gradients[i]));
        const Row group = Row(factors).last(piece.group);
        const double size = std::sqrt(dot(group, group)) + 1e-300;
        for (double& factor : group) factor /= size;
    }
}

const LocalModel::Piece* LocalModel::counterpart(const Piece& other) const {
    const Piece* nearest = nullptr;
    for (const Piece& piece : pieces) {
        if (piece.count != other.count || piece.group != other.group) continue;
        const Vec3 gap = piece.where - other.where,
                   best = nearest == nullptr ? Vec3{} : nearest->where - other.where;
        if (nearest == nullptr || dot(gap, gap) < dot(best, best)) nearest = &piece;
    }
    return nearest;
}

double LocalModel::steepness() const {
    const Piece& top = highest_piece(*this);
    double steepest = 0;
    for (size_t i = top.first; i < top.first + top.count; ++i)
        steepest = std::max(steepest, dot(gradients[i], gradients[i]));
    return std::sqrt(steepest);
}

void Modeller::move_to(ConstRow x) {
    space_.decode(x, array_);
    design_.positions = array_.positions;
    design_.gains = array_.weights;
    slopes_.positions.resize(array_.size());
    slopes_.gains.resize(merit_.field().map().equal_magnitudes ? 0 : array_.size());
    merit_.look_at(design_, kGradient);
}

double Modeller::measure(size_t criterion) {
    Merit::Entry& entry = merit_.entries()[criterion];
    merit_.measure(entry);
    return entry.criterion->direction * entry.truth;
}

// Takes the slopes to the variables, in shares of their ranges, and clears them.
std::vector<double> Modeller::pulled_back() {
    std::vector<double> gradient(space_.size());
    space_.pull_back(slopes_, gradient);
    for (size_t i = 0; i < gradient.size(); ++i) gradient[i] *= space_.upper[i] - space_.lower[i];
    std::ranges::fill(slopes_.positions, Vec3{});
    std::ranges::fill(slopes_.gains, 0);
    return gradient;
}

// At the top of a lobe, that the lobe moves makes no difference to first order.
Modeller::Branch Modeller::sample_branch(const Block& block, size_t sample, Complex cotangent,
                                         double value) {
    merit_.field().add_slopes(block, sample, row_, cotangent, slopes_);
    const Vec3 where = block.offsets.empty()
                           ? Vec3{0, 0, real(sample)}
                           : merit_.field().source(0).lattice.representative(block.offsets[sample]);
    return {value, pulled_back(), where};
}

// An extreme has a branch for each sample, the most extreme first. Any other norm is smooth.
const std::vector<Modeller::Branch>& Modeller::branches_of(Norm* norm) {
    const auto [place, is_new] = branches_.try_emplace(norm);
    std::vector<Branch>& branches = place->second;
    if (!is_new) return branches;
    if (norm == nullptr || !norm->is_extreme()) {
        if (norm != nullptr) {
            norm->add_cotangents(Norm::Derivative::kSlopeR, 1);
            merit_.field().adjoint(slopes_);
        }
        branches.push_back({norm == nullptr ? 0 : norm->level, pulled_back(), {}});
        return branches;
    }
    const Block& block = norm->points();
    for (const Norm::Sample& sample : norm->samples()) {
        const Complex field = block.value(sample.index, 0);
        if (field == 0.0) continue;
        merit_.field().row(block, sample.index, row_);
        branches.push_back(sample_branch(block, sample.index, std::conj(field) / power_of(field),
                                         std::log(sample.weight * power_of(field)) / 2));
    }
    std::ranges::stable_sort(branches, {},
                             [&](const Branch& own) { return -norm->exponent() * own.value; });
    return branches;
}

void Modeller::add_row(LocalModel& model, double value, const Branch& one, double factor,
                       const Branch& other, double other_factor) const {
    model.values.push_back(value);
    model.gradients.resize(model.values.size(), space_.size());
    const Row row = model.gradients[model.values.size() - 1];
    for (size_t i = 0; i < row.size(); ++i)
        row[i] = factor * one.gradient[i] + other_factor * other.gradient[i];
}

void Modeller::model_null(const Ratio& ratio, LocalModel& model) {
    const Block& block = ratio.over->points();
    const Branch& under = branches_of(ratio.under)[0];
    const size_t first = model.values.size();
    for (const Norm::Sample& sample : ratio.over->samples()) {
        merit_.field().row(block, sample.index, row_);
        const double scale = std::sqrt(sample.weight) * std::exp(ratio.offset - under.value);
        for (const Complex part : {Complex(scale, 0), Complex(0, -scale)}) {
            const Branch own = sample_branch(block, sample.index, part,
                                             times(part, block.value(sample.index, 0)).real());
            if (ratio.over->is_extreme() && part.imag() == 0)
                model.pieces.push_back({model.values.size(), 2, 2, own.where});
            add_row(model, own.value, own, 1, under, -own.value);
        }
    }
    const size_t count = model.values.size() - first;
    if (!ratio.over->is_extreme() && count > 0)
        model.pieces.push_back(
            {first, count, ratio.over->kind() == Norm::Kind::kSumOfFields ? 2 : count, {}});
}

void Modeller::model_entry(const Merit::Entry& entry, LocalModel& model) {
    const double top = entry.smooth + entry.sharpening;
    const auto add_piece = [&](double level, double scale, const Branch& over, const Branch& under,
                               Vec3 where) {
        // The highest piece has the true level.
        const double value = entry.truth * std::exp(std::min(level - top, 0.0));
        model.pieces.push_back({model.values.size(), 1, 0, where});
        add_row(model, value, over, scale * value, under, -scale * value);
    };
    for (size_t index = 0; index < entry.level.ratios.size(); ++index) {
        const Ratio& ratio = entry.level.ratios[index];
        const Vec3 label{0, 1e3 * real(index), 0};
        if (ratio.tangent) {
            ratio.tangent->add_slopes(design_, 1, slopes_);
            const Branch own{0, pulled_back(), {}};
            add_piece(top, 1, own, branches_of(nullptr)[0], label);
        } else if (entry.criterion->traits.null) {
            model_null(ratio, model);
        } else {
            const std::span<const Branch> overs = branches_of(ratio.over),
                                          unders = branches_of(ratio.under);
            for (const Branch& under : unders.first(std::min(unders.size(), kMostPaired))) {
                for (const Branch& over : overs.first(
                         std::min(overs.size(), unders.size() > 1 ? kMostPaired : overs.size())))
                    add_piece(ratio.scale * (over.value - under.value) + ratio.offset, ratio.scale,
                              over, under,
                              label + over.where + Vec3{0, under.where.x + under.where.z, 0});
            }
        }
    }
    if (model.pieces.empty())
        add_piece(top, 0, branches_of(nullptr)[0], branches_of(nullptr)[0], {});
}

void Modeller::model(std::span<LocalModel> models) {
    merit_.lower({4, 1, true, true});
    merit_.evaluate(design_);
    merit_.estimate();
    branches_.clear();
    for (size_t k = 0; k < models.size(); ++k) {
        models[k].pieces.clear();
        models[k].values.clear();
        model_entry(merit_.entries()[k], models[k]);
        if (merit_.entries()[k].criterion->direction < 0) negate(models[k]);
    }
}

}  // namespace beamfront
