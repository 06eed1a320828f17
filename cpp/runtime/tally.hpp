#pragma once

#include <atomic>
#include <cstddef>
#include <utility>

namespace beamfront {

// How far a thread is through its outermost loop. Another thread may read it for a progress bar.
struct Tally {
    // `loops` counts those begun, so that a reader can tell one from the next.
    std::atomic<std::size_t> loops = 0, done = 0, total = 0;

    // Where this thread counts, or null.
    static Tally*& current() {
        thread_local Tally* tally = nullptr;
        return tally;
    }
};

// Counts a loop's items in this thread's tally. Loops within it are not counted.
class CountedLoop {
public:
    explicit CountedLoop(std::size_t total) : tally_(std::exchange(Tally::current(), nullptr)) {
        if (tally_ == nullptr) return;
        tally_->done = 0;
        tally_->total = total;
        ++tally_->loops;
    }
    ~CountedLoop() { Tally::current() = tally_; }
    CountedLoop(const CountedLoop&) = delete;
    CountedLoop& operator=(const CountedLoop&) = delete;

    // Any thread may call this.
    void add(std::size_t items) const {
        if (tally_ != nullptr) tally_->done += items;
    }

private:
    Tally* tally_;
};

}  // namespace beamfront
