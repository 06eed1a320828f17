#pragma once

#include "problems/space.hpp"

namespace beamfront {

// Moving elements of any of some counts, each with a space of its own. The decision vector holds
// the count, and then the vector of that count's space as shares of its ranges. The rest is unused.
class CountedSpace final : public Space {
public:
    struct Member {
        size_t count;
        std::shared_ptr<const MovingSpace> space;
    };

    // The counts rise.
    CountedSpace(std::vector<Member> members, const Mounting& mounting);

    void sample(Stream& stream, Row x) const override;
    void canonicalize(Row x) const override;
    void decode(ConstRow x, Array& array) const override;
    [[nodiscard]] std::vector<std::vector<double>> plain_designs() const override;

    [[nodiscard]] std::span<const Member> members() const { return members_; }
    // That of the nearest count.
    [[nodiscard]] const Member& member_of(ConstRow x) const;
    [[nodiscard]] std::vector<double> to_member(ConstRow x) const;
    [[nodiscard]] std::vector<double> from_member(const Member& member, ConstRow own) const;

private:
    std::vector<Member> members_;
};

}  // namespace beamfront
