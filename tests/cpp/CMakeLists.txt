add_executable(beamfront_tests main.cpp test_runtime.cpp test_kernels.cpp test_factor.cpp
                               test_pattern.cpp test_sampled.cpp test_model.cpp
                               test_step_rules.cpp test_search.cpp)
target_link_libraries(beamfront_tests PRIVATE beamfront_core)
add_test(NAME core COMMAND beamfront_tests)
