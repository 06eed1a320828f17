#pragma once

#include <array>
#include <atomic>
#include <chrono>
#include <exception>
#include <functional>
#include <thread>

namespace beamfront {

// Thrown by poll() once the work has been asked to stop.
struct Cancelled : std::exception {};

// While one lives, poll() on this thread asks `should_stop` every few milliseconds, and the answer
// reaches the threads that parallel_for lends to it. Its argument says whether this thread is
// between steps, and so holds none of its scratch memory: only then may the answer use the core
// itself.
class CancelScope {
public:
    explicit CancelScope(std::function<bool(bool)> should_stop);
    ~CancelScope();
    CancelScope(const CancelScope&) = delete;
    CancelScope& operator=(const CancelScope&) = delete;

    bool stopped(bool between_steps = false);

    // The scope that poll() consults on this thread, or null.
    static CancelScope*& current();

private:
    std::function<bool(bool)> should_stop_;
    std::thread::id owner_ = std::this_thread::get_id();
    // When it last asked within a step, and between two.
    std::array<std::chrono::steady_clock::time_point, 2> asked_{std::chrono::steady_clock::now(),
                                                                std::chrono::steady_clock::now()};
    std::atomic<bool> stopped_ = false;
    CancelScope* outer_;
};

// Long loops call this; it costs one clock reading.
void poll();
// The same between the steps of a search, where no thread-local scratch memory is in use.
void poll_between_steps();

}  // namespace beamfront
