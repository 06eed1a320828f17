#include <cstdio>

#include "check.hpp"
#include "runtime/kernels.hpp"
#include "runtime/parallel.hpp"

int main() {
    using namespace beamfront;
    std::printf("kernels: %s, OpenMP: %s\n", kernels().name, built_with_openmp() ? "on" : "off");
    std::size_t failed = 0;
    for (const Test* test : Test::all()) {
        try {
            test->body();
        } catch (const std::exception& error) {
            std::printf("FAILED %s: %s\n", test->name.c_str(), error.what());
            ++failed;
        }
    }
    std::printf("%zu passed, %zu failed\n", Test::all().size() - failed, failed);
    return failed == 0 ? 0 : 1;
}
