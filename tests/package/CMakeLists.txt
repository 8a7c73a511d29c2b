find_package(Python3 3.10 REQUIRED COMPONENTS Interpreter)

# The consumer's source once more, so that it is built with warnings and seen by clang-tidy.
add_library(package_consumer OBJECT consumer/main.cpp)
qmod_configure(package_consumer)
target_link_libraries(package_consumer PRIVATE qmod::qmod)

set(routes install fetch)
find_program(DPKG_SHLIBDEPS dpkg-shlibdeps)
if(DPKG_SHLIBDEPS)
  list(APPEND routes deb)
endif()
foreach(route IN LISTS routes)
  add_test(NAME package_${route} COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/check_package.py
                                         ${route} ${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR})
  set_tests_properties(package_${route} PROPERTIES ENVIRONMENT
                       "CXX=${CMAKE_CXX_COMPILER};CMAKE_CXX_COMPILER_LAUNCHER=${CMAKE_CXX_COMPILER_LAUNCHER}")
  if(NOT route STREQUAL fetch)
    set_tests_properties(package_${route} PROPERTIES RESOURCE_LOCK install_manifest)
  endif()
endforeach()
# This one builds the library again.
set_tests_properties(package_fetch PROPERTIES LABELS slow TIMEOUT 3600 COST 1000)
