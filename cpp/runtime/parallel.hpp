#pragma once

#include <cstddef>

#include "runtime/function_ref.hpp"

namespace beamfront {

// How many threads parallel_for may use when called from this thread.
int thread_count();

// Sets that number, 0 meaning the OpenMP default, and returns the earlier setting.
int set_thread_count(int threads);

bool built_with_openmp();

// `between_steps` says that the caller holds no scratch memory, as for poll_between_steps.
void parallel_ranges(std::size_t count, double nanoseconds_each,
                     FunctionRef<void(std::size_t, std::size_t)> body, bool between_steps = false);

// Calls body(i) for every i below count, on several threads if the work is worth it. A rough cost
// is enough. Of several exceptions, the one with the lowest index is thrown, as in a plain loop.
template <class Body>
void parallel_for(std::size_t count, double nanoseconds_each, const Body& body) {
    parallel_ranges(count, nanoseconds_each, [&](std::size_t begin, std::size_t end) {
        for (std::size_t i = begin; i < end; ++i) body(i);
    });
}

}  // namespace beamfront
