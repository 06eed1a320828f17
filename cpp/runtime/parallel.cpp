#include "runtime/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>
#include <utility>

#include "runtime/cancel.hpp"
#include "runtime/matrix.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif
#if defined(_OPENMP) && !defined(_WIN32)
#include <pthread.h>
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
std::atomic<bool> team_was_started = false;
std::atomic<bool> team_is_lost = false;

// A forked child inherits libgomp's record of the team but none of its threads, and would wait for
// them forever. It runs on one thread instead.
void note_team_start() {
    if (team_was_started.load(std::memory_order_relaxed) || team_was_started.exchange(true)) return;
#ifndef _WIN32
    pthread_atfork(nullptr, nullptr, [] { team_is_lost = true; });
#endif
}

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
        --working_;
    }

    [[nodiscard]] bool busy() const { return working_ > 0; }

    void rethrow() const {
        if (error_) std::rethrow_exception(error_);
    }

private:
    size_t count_, least_, most_, shares_;
    std::atomic<size_t> next_ = 0;
    std::atomic<size_t> first_failure_;
    std::atomic<int> working_ = 0;
    std::mutex mutex_;
    std::exception_ptr error_;
};

void run_team(size_t count, double nanoseconds_each, int threads,
              FunctionRef<void(size_t, size_t)> body) {
    note_team_start();
    SharedLoop loop(count, nanoseconds_each, threads);
    CancelScope* scope = CancelScope::current();
#pragma omp parallel num_threads(threads)
    {
        CancelScope* own = std::exchange(CancelScope::current(), scope);
        inside_team = true;
        loop.work(body);
        inside_team = false;
        CancelScope::current() = own;
        // Only the calling thread can hear Ctrl-C, so it keeps listening while long items finish.
        if (omp_get_thread_num() == 0 && scope != nullptr && nanoseconds_each > kLongestChunkNs) {
            while (loop.busy() && !scope->stopped()) {
                std::this_thread::sleep_for(std::chrono::microseconds(50));
            }
        }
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
    if (team_is_lost || inside_team) return 1;
    return requested_threads > 0 ? requested_threads : omp_get_max_threads();
#else
    return 1;
#endif
}

int set_thread_count(int threads) { return std::exchange(requested_threads, threads); }

void parallel_ranges(size_t count, double nanoseconds_each,
                     FunctionRef<void(size_t, size_t)> body) {
    if (real(count) * nanoseconds_each < kWorthThreadsNs) return body(0, count);
#ifdef _OPENMP
    const double useful =
        std::min(real(count), 2 * real(count) * nanoseconds_each / kWorthThreadsNs);
    const int threads = static_cast<int>(std::min(real(thread_count()), useful));
    if (threads > 1) return run_team(count, nanoseconds_each, threads, body);
#endif
    const size_t chunk = items_in(kLongestChunkNs, nanoseconds_each);
    for (size_t begin = 0; begin < count; begin += chunk) {
        poll();
        body(begin, std::min(count, begin + chunk));
    }
}

}  // namespace beamfront
