pkg_check_modules(NLOPT REQUIRED IMPORTED_TARGET GLOBAL nlopt)

qmod_component(cme qmod_parallel PkgConfig::NLOPT)
# Double-double arithmetic relies on each product being rounded by itself.
target_compile_options(qmod_cme PRIVATE -ffp-contract=off)

# The program that prints optimal_frames.inc.
if(QMOD_BUILD_TESTS)
  add_executable(cme_tabulate tabulate/main.cpp)
  qmod_configure(cme_tabulate)
  target_link_libraries(cme_tabulate PRIVATE qmod_cme)
  set_target_properties(cme_tabulate PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tools)
endif()
