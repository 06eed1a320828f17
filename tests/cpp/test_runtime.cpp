#include <algorithm>
#include <atomic>

#include "check.hpp"
#include "runtime/cancel.hpp"
#include "runtime/parallel.hpp"

namespace beamfront {
namespace {

const Test kCovers("parallel_for visits every index once", [] {
    for (const int threads : {1, 2, 5}) {
        set_thread_count(threads);
        std::vector<int> visits(10'007);
        parallel_for(visits.size(), 500, [&](std::size_t i) { ++visits[i]; });
        check(std::ranges::count(visits, 1) == 10'007);
    }
    set_thread_count(0);
});

const Test kThrows("the exception with the lowest index comes out", [] {
    std::string message;
    try {
        parallel_for(1000, 1e4, [](std::size_t i) {
            if (i >= 321) throw std::out_of_range(std::to_string(i));
        });
    } catch (const std::out_of_range& error) {
        message = error.what();
    }
    check(message == "321");
});

const Test kCancels("cancellation reaches every thread", [] {
    const CancelScope scope([](bool /*between_steps*/) { return true; });
    bool cancelled = false;
    try {
        parallel_for(2, 1e9, [](std::size_t) {
            while (true) poll();
        });
    } catch (const Cancelled&) {
        cancelled = true;
    }
    check(cancelled);
});

const Test kStreams("neighbouring streams are uniform and unrelated", [] {
    constexpr int kCount = 100'000;
    double mean = 0, product = 0, squares = 0;
    for (std::uint64_t i = 0; i < kCount; ++i) {
        const double a = Stream(7).branch(i).uniform(), b = Stream(7).branch(i + 1).uniform();
        mean += a / kCount;
        product += a * b / kCount;
        squares += std::pow(Stream(i).normal(), 2) / kCount;
    }
    check_near(mean, 0.5, 0.004);
    check_near(product, 0.25, 0.004);
    check_near(squares, 1, 0.02);
});

}  // namespace
}  // namespace beamfront
