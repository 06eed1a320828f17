#pragma once

#include <atomic>
#include <chrono>
#include <exception>
#include <functional>
#include <thread>

namespace beamfront {

// Thrown by poll() once the work has been asked to stop.
struct Cancelled : std::exception {};

// While one lives, poll() on this thread asks `should_stop` every few milliseconds, and the answer
// reaches the threads that parallel_for lends to it.
class CancelScope {
public:
    explicit CancelScope(std::function<bool()> should_stop);
    ~CancelScope();
    CancelScope(const CancelScope&) = delete;
    CancelScope& operator=(const CancelScope&) = delete;

    bool stopped();

    // The scope that poll() consults on this thread, or null.
    static CancelScope*& current();

private:
    std::function<bool()> should_stop_;
    std::thread::id owner_ = std::this_thread::get_id();
    std::chrono::steady_clock::time_point asked_ = std::chrono::steady_clock::now();
    std::atomic<bool> stopped_ = false;
    CancelScope* outer_;
};

// Long loops call this; it costs one clock reading.
void poll();

}  // namespace beamfront
