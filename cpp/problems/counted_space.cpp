#include "problems/counted_space.hpp"

namespace beamfront {

CountedSpace::CountedSpace(std::vector<Member> members, const Mounting& mounting)
    : Space({}, 1, mounting, true), members_(std::move(members)) {
    layout_ = members_.back().space->layout();
    size_t longest = 0;
    for (const Member& member : members_) longest = std::max(longest, member.space->size());
    lower.assign(1 + longest, 0);
    upper.assign(1 + longest, 1);
    lower[0] = real(members_.front().count);
    upper[0] = real(members_.back().count);
}

const CountedSpace::Member& CountedSpace::member_of(ConstRow x) const {
    return *std::ranges::min_element(
        members_, {}, [&](const Member& member) { return std::abs(real(member.count) - x[0]); });
}

std::vector<double> CountedSpace::to_member(ConstRow x) const {
    const Space& space = *member_of(x).space;
    std::vector<double> own(space.size());
    for (size_t i = 0; i < own.size(); ++i)
        own[i] = std::lerp(space.lower[i], space.upper[i], x[1 + i]);
    return own;
}

std::vector<double> CountedSpace::from_member(const Member& member, ConstRow own) const {
    std::vector<double> x(size());
    x[0] = real(member.count);
    for (size_t i = 0; i < own.size(); ++i) {
        const double low = member.space->lower[i], width = member.space->upper[i] - low;
        x[1 + i] = width > 0 ? std::clamp((own[i] - low) / width, 0.0, 1.0) : 0;
    }
    return x;
}

void CountedSpace::sample(Stream& stream, Row x) const {
    const Member& member = members_[stream.below(members_.size())];
    std::vector<double> own(member.space->size());
    member.space->sample(stream, own);
    std::ranges::copy(from_member(member, own), x.begin());
}

void CountedSpace::canonicalize(Row x) const {
    const Member& member = member_of(x);
    const std::vector<double> given = to_member(x);
    std::vector<double> own = given;
    member.space->canonicalize(own);
    // The way to shares and back would change the last bits of a valid design.
    if (own != given) std::ranges::copy(from_member(member, own), x.begin());
    x[0] = real(member.count);
    std::ranges::fill(x.subspan(1 + own.size()), 0);
}

void CountedSpace::decode(ConstRow x, Array& array) const {
    member_of(x).space->decode(to_member(x), array);
}

// Those of a few counts across the range, the largest first.
std::vector<std::vector<double>> CountedSpace::plain_designs() const {
    const size_t steps = std::min<size_t>(members_.size() - 1, 4);
    std::vector<std::vector<double>> all;
    for (size_t step = steps + 1; step-- > 0;) {
        const Member& member = members_[(members_.size() - 1) * step / std::max<size_t>(steps, 1)];
        for (const std::vector<double>& own : member.space->plain_designs())
            all.push_back(from_member(member, own));
    }
    return all;
}

}  // namespace beamfront
