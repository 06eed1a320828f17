cmake_minimum_required(VERSION 3.21...4.0)
project(beamfront LANGUAGES CXX)

option(BEAMFRONT_PYTHON "Build the Python extension, as pip always does" OFF)
option(BEAMFRONT_TESTS "Build the C++ tests" OFF)
option(BEAMFRONT_BENCHMARKS "Build the microbenchmarks (needs Google Benchmark)" OFF)
option(BEAMFRONT_OPENMP "Use OpenMP if the compiler has it" ON)
option(BEAMFRONT_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang|IntelLLVM")
  message(FATAL_ERROR "The kernels use GCC vector extensions: build with GCC or Clang. "
                      "On Windows, set CMAKE_ARGS=\"-T ClangCL\".")
endif()
if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# clang-cl takes GCC-style flags only behind this prefix.
set(gnu "$<$<BOOL:${MSVC}>:/clang:>")
add_compile_options(${gnu}-Wall ${gnu}-Wextra ${gnu}-Wpedantic ${gnu}-Wconversion ${gnu}-fno-math-errno)
# On ARM, GCC notes every std::pair of doubles that is passed by value.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-psabi>)
if(BEAMFRONT_SANITIZE)
  add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
                      -fno-omit-frame-pointer -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

set(folders runtime fields pattern metrics pareto variation problems refine refine/smooth
            refine/discrete refine/weights algorithms)
list(TRANSFORM folders REPLACE ".+" "cpp/\\0/*.cpp")
file(GLOB sources CONFIGURE_DEPENDS ${folders})
add_library(beamfront_core STATIC ${sources})
target_include_directories(beamfront_core PUBLIC cpp)
# Mirror symmetry is found by exact comparison, which a fused multiply-add could upset.
target_compile_options(beamfront_core PRIVATE ${gnu}-ffp-contract=off)

# Only the kernels are compiled for each instruction set, each time into a namespace of its own.
function(add_kernels name)
  add_library(kernels_${name} OBJECT cpp/runtime/simd/table.cpp)
  target_include_directories(kernels_${name} PRIVATE cpp)
  target_compile_definitions(kernels_${name} PRIVATE BEAMFRONT_ISA=${name})
  target_compile_options(kernels_${name} PRIVATE ${gnu}-ffp-contract=fast ${ARGN})
  target_sources(beamfront_core PRIVATE $<TARGET_OBJECTS:kernels_${name}>)
endfunction()

add_kernels(baseline)
include(CheckCXXSymbolExists)
check_cxx_symbol_exists(__x86_64__ "" BEAMFRONT_X86)
if(BEAMFRONT_X86)
  add_kernels(avx2 ${gnu}-mavx2 ${gnu}-mfma)
  target_compile_definitions(beamfront_core PRIVATE BEAMFRONT_HAS_AVX2)
endif()

find_package(Threads REQUIRED)
target_link_libraries(beamfront_core PUBLIC Threads::Threads)
if(BEAMFRONT_OPENMP)
  find_package(OpenMP COMPONENTS CXX)
  if(OpenMP_CXX_FOUND)
    target_link_libraries(beamfront_core PRIVATE OpenMP::OpenMP_CXX)
  endif()
endif()

if(BEAMFRONT_PYTHON OR DEFINED SKBUILD)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB bindings CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${bindings})
  target_link_libraries(_core PRIVATE beamfront_core)
  # The bindings hold no hot loop, so they need not be slow to compile.
  target_compile_options(_core PRIVATE ${gnu}-O1)
  install(TARGETS _core DESTINATION beamfront)
endif()

# Parsing the standard headers takes most of a build, so CMAKE_UNITY_BUILD makes one much quicker.
set_target_properties(beamfront_core PROPERTIES UNITY_BUILD_BATCH_SIZE 20)

if(BEAMFRONT_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()
if(BEAMFRONT_BENCHMARKS)
  add_subdirectory(bench/micro)
endif()
