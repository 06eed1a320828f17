#include "runtime/fork.hpp"

// LLVM's runtime looks after forks itself.
#if defined(_OPENMP) && !defined(__clang__) && !defined(_WIN32)
#include <omp.h>
#include <pthread.h>

#include <atomic>

#ifdef __linux__
#include <dlfcn.h>
#include <link.h>

#include <fstream>
#include <sstream>
#include <string>

// Older runtimes lack it.
#pragma weak omp_pause_resource_all
#endif

namespace beamfront {
namespace {

#ifdef __linux__
bool forked_without_exec() {
    constexpr unsigned long kForkNoExec = 0x40;
    std::string line, skipped;
    std::getline(std::ifstream("/proc/self/stat"), line);
    // The flags are the seventh field after the program's name; see proc(5).
    std::istringstream fields(line.substr(line.rfind(')') + 1));
    for (int field = 0; field < 6; ++field) fields >> skipped;
    unsigned long flags = 0;
    fields >> flags;
    return (flags & kForkNoExec) != 0;
}

template <class Function>
link_map* library_of(Function* function) {
    Dl_info info;
    void* library = nullptr;
    dladdr1(reinterpret_cast<void*>(function), &info, &library, RTLD_DL_LINKMAP);
    return static_cast<link_map*>(library);
}

bool runtime_was_loaded_earlier() {
    const link_map* runtime = library_of(omp_get_max_threads);
    const link_map* library = library_of(forked_without_exec);
    while (library != nullptr && library != runtime) library = library->l_prev;
    return library != nullptr;
}

bool may_have_missed_a_fork() { return runtime_was_loaded_earlier() && forked_without_exec(); }
bool end_team() {
    return omp_pause_resource_all != nullptr && omp_pause_resource_all(omp_pause_soft) == 0;
}
#else
bool may_have_missed_a_fork() { return false; }
bool end_team() { return omp_pause_resource_all(omp_pause_soft) == 0; }
#endif

std::atomic<bool> team_is_lost = may_have_missed_a_fork();
thread_local bool team_has_ended = false;

[[maybe_unused]] const int kForkHandlers =
    pthread_atfork([] { team_has_ended = !team_is_lost && end_team(); }, nullptr,
                   [] { team_is_lost = !team_has_ended; });

}  // namespace

bool team_was_lost_in_fork() { return team_is_lost; }

}  // namespace beamfront
#else
bool beamfront::team_was_lost_in_fork() { return false; }
#endif
