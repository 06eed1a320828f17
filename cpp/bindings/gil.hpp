#pragma once

#include <pybind11/pybind11.h>

#include <atomic>
#include <chrono>
#include <optional>
#include <thread>
#include <utility>

#include "runtime/cancel.hpp"

// Leaving the interpreter and calling back into it, also while it shuts down.

namespace beamfront {

namespace py = pybind11;

// Calls of without_gil that are under way: on all threads, and on this one.
inline std::atomic<int> calls_in_core = 0;
inline thread_local int own_calls_in_core = 0;

// Before 3.14, Python ends a daemon thread that asks for the GIL at shutdown by unwinding its
// stack, which aborts the process at the first C++ destructor. Such a thread sleeps here instead.
template <class Call>
auto or_sleep_at_shutdown(const Call& call) {
    struct Guard {
        bool unwinding = true;
        ~Guard() {
            if (unwinding) calls_in_core -= own_calls_in_core;
            while (unwinding) std::this_thread::sleep_for(std::chrono::hours(1));
        }
    } guard;
    const auto result = call();
    guard.unwinding = false;
    return result;
}

// Static tables are destroyed after this, so daemon threads get a moment to stop reading them.
inline void wait_for_calls_in_core() {
    for (int waits = 0; calls_in_core > 0 && waits < 400; ++waits)
        std::this_thread::sleep_for(std::chrono::milliseconds(5));
}

class HeldGil {
public:
    HeldGil() : state_(or_sleep_at_shutdown(PyGILState_Ensure)) {}
    ~HeldGil() { PyGILState_Release(state_); }
    HeldGil(const HeldGil&) = delete;
    HeldGil& operator=(const HeldGil&) = delete;

private:
    PyGILState_STATE state_;
};

class ReleasedGil {
public:
    ReleasedGil() : state_(PyEval_SaveThread()) {
        ++calls_in_core;
        ++own_calls_in_core;
    }
    ~ReleasedGil() {
        --own_calls_in_core;
        --calls_in_core;
        or_sleep_at_shutdown([&] {
            PyEval_RestoreThread(state_);
            return true;
        });
    }
    ReleasedGil(const ReleasedGil&) = delete;
    ReleasedGil& operator=(const ReleasedGil&) = delete;

private:
    PyThreadState* state_;
};

// Calls a function of the user's. The GIL must be held.
inline py::object call_python(const py::function& function, const py::tuple& arguments) {
    PyObject* result =
        or_sleep_at_shutdown([&] { return PyObject_CallObject(function.ptr(), arguments.ptr()); });
    if (result == nullptr) throw py::error_already_set();
    return py::reinterpret_steal<py::object>(result);
}

inline double clock_seconds() {
    const auto now = std::chrono::steady_clock::now();
    return std::chrono::duration<double>(now.time_since_epoch()).count();
}

// When this thread gives up on work in the core, by clock_seconds.
inline thread_local std::optional<double> deadline;

// Whether Ctrl-C or the deadline has come. If so, Python's error is set. The GIL must be held.
inline bool must_stop() {
    if (PyErr_CheckSignals() != 0) return true;
    if (!deadline || clock_seconds() < *deadline) return false;
    PyErr_SetString(PyExc_TimeoutError, "the time for this step is up");
    return true;
}

// Runs work with the GIL released. Ctrl-C stops it and comes out as KeyboardInterrupt. Between the
// steps of a search `look_in` is called, with the GIL, and stops the work by raising an error.
template <class Work>
auto without_gil(const Work& work, const py::function* look_in = nullptr) {
    if (deadline && must_stop()) throw py::error_already_set();
    std::optional<py::error_already_set> signal;
    const bool began_before_shutdown = Py_IsInitialized() != 0;
    const CancelScope scope([&](bool between_steps) {
        if (Py_IsInitialized() == 0) return began_before_shutdown;
        const HeldGil hold;
        const auto raises = [&] {
            PyObject* result =
                or_sleep_at_shutdown([&] { return PyObject_CallNoArgs(look_in->ptr()); });
            Py_XDECREF(result);
            return result == nullptr;
        };
        if (must_stop() || (between_steps && look_in != nullptr && raises())) signal.emplace();
        return signal.has_value();
    });
    try {
        const ReleasedGil release;
        return work();
    } catch (...) {
        if (signal) throw std::move(*signal);
        throw;
    }
}

}  // namespace beamfront
