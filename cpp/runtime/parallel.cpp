#include "runtime/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <utility>

#include "runtime/cancel.hpp"
#include "runtime/fork.hpp"
#include "runtime/matrix.hpp"
#include "runtime/tally.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif

namespace beamfront {
namespace {

constexpr double kWorthThreadsNs = 20e3;
constexpr double kShortestChunkNs = 4e3;
constexpr double kLongestChunkNs = 1e6;

thread_local int requested_threads = 0;

size_t items_in(double nanoseconds, double nanoseconds_each) {
    return static_cast<size_t>(std::max(1.0, nanoseconds / std::max(nanoseconds_each, 1.0)));
}

#ifdef _OPENMP
thread_local bool inside_team = false;

// Hands out chunks that shrink toward the end, so that the threads finish together.
class SharedLoop {
public:
    SharedLoop(size_t count, double nanoseconds_each, int threads)
        : count_(count),
          least_(items_in(kShortestChunkNs, nanoseconds_each)),
          most_(items_in(kLongestChunkNs, nanoseconds_each)),
          shares_(2 * static_cast<size_t>(threads)),
          first_failure_(count) {}

    void work(FunctionRef<void(size_t, size_t)> body) {
        ++working_;
        size_t begin = next_;
        while (begin < first_failure_) {
            const size_t size = std::clamp((count_ - begin) / shares_, least_, most_);
            const size_t end = std::min(count_, begin + size);
            if (!next_.compare_exchange_weak(begin, end)) continue;
            try {
                poll();
                body(begin, end);
            } catch (...) {
                const std::scoped_lock lock(mutex_);
                if (begin < first_failure_) {
                    first_failure_ = begin;
                    error_ = std::current_exception();
                }
            }
            begin = next_;
        }
        if (--working_ == 0 && listening_) {
            const std::scoped_lock lock(mutex_);
            idle_.notify_one();
        }
    }

    // Only the calling thread can hear Ctrl-C, so it keeps listening while the others finish.
    void listen(CancelScope& scope, bool between_steps) {
        using namespace std::chrono_literals;
        const auto is_idle = [&] { return working_ == 0; };
        // Most waits are shorter than waking up would take.
        const auto spin_until = std::chrono::steady_clock::now() + 200us;
        while (std::chrono::steady_clock::now() < spin_until) {
            if (is_idle()) return;
        }
        listening_ = true;
        while (!scope.stopped(between_steps)) {
            std::unique_lock lock(mutex_);
            if (idle_.wait_for(lock, 20ms, is_idle)) return;
        }
    }

    void rethrow() const {
        if (error_) std::rethrow_exception(error_);
    }

private:
    size_t count_, least_, most_, shares_;
    std::atomic<size_t> next_ = 0;
    std::atomic<size_t> first_failure_;
    std::atomic<int> working_ = 0;
    std::atomic<bool> listening_ = false;
    std::mutex mutex_;
    std::condition_variable idle_;
    std::exception_ptr error_;
};

void run_team(size_t count, double nanoseconds_each, int threads,
              FunctionRef<void(size_t, size_t)> body, bool between_steps) {
    SharedLoop loop(count, nanoseconds_each, threads);
    CancelScope* scope = CancelScope::current();
#pragma omp parallel num_threads(threads)
    {
        CancelScope* own = std::exchange(CancelScope::current(), scope);
        inside_team = true;
        loop.work(body);
        inside_team = false;
        CancelScope::current() = own;
        if (omp_get_thread_num() == 0 && scope != nullptr) loop.listen(*scope, between_steps);
    }
    loop.rethrow();
    poll();
}
#endif

}  // namespace

bool built_with_openmp() {
#ifdef _OPENMP
    return true;
#else
    return false;
#endif
}

int thread_count() {
#ifdef _OPENMP
    if (inside_team || team_was_lost_in_fork()) return 1;
    return requested_threads > 0 ? requested_threads : omp_get_max_threads();
#else
    return 1;
#endif
}

int set_thread_count(int threads) { return std::exchange(requested_threads, threads); }

void parallel_ranges(size_t count, double nanoseconds_each, FunctionRef<void(size_t, size_t)> body,
                     bool between_steps) {
    if (real(count) * nanoseconds_each < kWorthThreadsNs) return body(0, count);
    const CountedLoop counted(count);
    const auto run_and_count = [&](size_t begin, size_t end) {
        body(begin, end);
        counted.add(end - begin);
    };
#ifdef _OPENMP
    const double useful =
        std::min(real(count), 2 * real(count) * nanoseconds_each / kWorthThreadsNs);
    const int threads = static_cast<int>(std::min(real(thread_count()), useful));
    if (threads > 1)
        return run_team(count, nanoseconds_each, threads, run_and_count, between_steps);
#else
    std::ignore = between_steps;
#endif
    const size_t chunk = items_in(kLongestChunkNs, nanoseconds_each);
    for (size_t begin = 0; begin < count; begin += chunk) {
        poll();
        run_and_count(begin, std::min(count, begin + chunk));
    }
}

}  // namespace beamfront
