# The audit of the error figures. `./dev audit` runs it in full, and tests/unit/solvers a slice.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
add_library(qmod_audit STATIC ${sources})
qmod_configure(qmod_audit)
target_compile_options(qmod_audit PRIVATE -O1)
set_source_files_properties(uniformization.cpp PROPERTIES COMPILE_OPTIONS -O3)  # the benchmarks' baseline
target_link_libraries(qmod_audit PUBLIC qmod_builtins qmod_planner)

add_executable(qmod-audit main.cpp)
qmod_configure(qmod-audit)
target_link_libraries(qmod-audit PRIVATE qmod_audit)
