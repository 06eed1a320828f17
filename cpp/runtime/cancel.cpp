#include "runtime/cancel.hpp"

#include <utility>

namespace beamfront {

CancelScope::CancelScope(std::function<bool(bool)> should_stop)
    : should_stop_(std::move(should_stop)), outer_(std::exchange(current(), this)) {}

CancelScope::~CancelScope() { current() = outer_; }

CancelScope*& CancelScope::current() {
    thread_local CancelScope* scope = nullptr;
    return scope;
}

bool CancelScope::stopped(bool between_steps) {
    if (!stopped_ && std::this_thread::get_id() == owner_) {
        const auto now = std::chrono::steady_clock::now();
        if (auto& asked = asked_[between_steps ? 1 : 0];
            now - asked > std::chrono::milliseconds(50)) {
            asked = now;
            stopped_ = should_stop_(between_steps);
        }
    }
    return stopped_;
}

void poll() {
    CancelScope* scope = CancelScope::current();
    if (scope != nullptr && scope->stopped()) throw Cancelled{};
}

void poll_between_steps() {
    CancelScope* scope = CancelScope::current();
    if (scope != nullptr && scope->stopped(true)) throw Cancelled{};
}

}  // namespace beamfront
