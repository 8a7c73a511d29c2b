if(NOT QMOD_BUILD_PROGRAMS)
  return()
endif()
find_package(CLI11 REQUIRED)

qmod_component(cli qmod_driver qmod_repl qmod_cme)
target_link_libraries(qmod_cli PRIVATE CLI11::CLI11)
set_source_files_properties(options.cpp PROPERTIES COMPILE_DEFINITIONS QMOD_VERSION="${PROJECT_VERSION}")

add_executable(qmod main.cpp)
qmod_configure(qmod)
target_link_libraries(qmod PRIVATE qmod_cli)
add_dependencies(qmod_programs qmod)
