# The audit of the error figures. `./dev audit` runs it in full, and tests/unit/solvers a slice.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
add_library(qmod_audit STATIC ${sources})
qmod_configure(qmod_audit)
target_compile_options(qmod_audit PRIVATE -O1)
# Uniformization is also the benchmarks' baseline.
set_source_files_properties(references/uniformization.cpp PROPERTIES COMPILE_OPTIONS -O3)
target_link_libraries(qmod_audit PUBLIC qmod_builtins qmod_planner qmod_driver)

add_executable(qmod-audit main.cpp)
qmod_configure(qmod-audit)
target_link_libraries(qmod-audit PRIVATE qmod_audit)
