#include "runtime/cancel.hpp"

#include <utility>

namespace beamfront {

CancelScope::CancelScope(std::function<bool()> should_stop)
    : should_stop_(std::move(should_stop)), outer_(std::exchange(current(), this)) {}

CancelScope::~CancelScope() { current() = outer_; }

CancelScope*& CancelScope::current() {
    thread_local CancelScope* scope = nullptr;
    return scope;
}

bool CancelScope::stopped() {
    if (!stopped_ && std::this_thread::get_id() == owner_) {
        const auto now = std::chrono::steady_clock::now();
        if (now - asked_ > std::chrono::milliseconds(50)) {
            asked_ = now;
            stopped_ = should_stop_();
        }
    }
    return stopped_;
}

void poll() {
    CancelScope* scope = CancelScope::current();
    if (scope != nullptr && scope->stopped()) throw Cancelled{};
}

}  // namespace beamfront
