find_package(GTest REQUIRED)

# qmod_unit_tests(NAME LIBRARIES...): the test program test_NAME, from the current folder's .cpp files.
function(qmod_unit_tests name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(test_${name} ${sources})
  qmod_configure(test_${name})
  target_compile_options(test_${name} PRIVATE -O0)  # the time goes to compiling them, not to running them
  target_link_libraries(test_${name} PRIVATE GTest::gtest_main ${ARGN})
  set_target_properties(test_${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  add_test(NAME ${name} COMMAND test_${name} --gtest_brief=1)
endfunction()

qmod_add_subdirectories()
