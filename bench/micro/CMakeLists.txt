find_package(benchmark REQUIRED)
add_executable(beamfront_micro kernels.cpp patterns.cpp operators.cpp)
target_link_libraries(beamfront_micro PRIVATE beamfront_core benchmark::benchmark_main)
