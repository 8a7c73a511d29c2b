# One Google Benchmark program, from every .cpp file here. `./dev bench` runs it; the tests do not.
find_package(benchmark REQUIRED)
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
if(NOT sources)
  return()
endif()
get_property(components GLOBAL PROPERTY QMOD_COMPONENTS)

add_executable(qmod-bench ${sources})
qmod_configure(qmod-bench)
target_compile_definitions(qmod-bench PRIVATE QMOD_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(qmod-bench PRIVATE benchmark::benchmark_main ${components})

# The baseline: OpenBLAS beside the project's own product kernels.
pkg_check_modules(OPENBLAS REQUIRED IMPORTED_TARGET openblas)
target_link_libraries(qmod-bench PRIVATE PkgConfig::OPENBLAS)
