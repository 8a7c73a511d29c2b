cmake_minimum_required(VERSION 3.22)
project(qmod VERSION 0.1.0 DESCRIPTION "A modelling language for queues and buffers" LANGUAGES C CXX)

option(QMOD_BUILD_PROGRAMS "Build qmod and qmod-mpi, and not only the library" ${PROJECT_IS_TOP_LEVEL})
option(QMOD_BUILD_TESTS "Build the tests and benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(QMOD_STATIC_LIBRARIES "Link libraries into the programs where possible, for a faster start" ${PROJECT_IS_TOP_LEVEL})
option(QMOD_WERROR "Treat compiler warnings as errors" OFF)
option(QMOD_FUZZ "Build everything with sanitizers and libFuzzer's coverage (needs clang)" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
elseif(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  add_compile_options(-O2)  # inside a project that chose no build type, the solvers are still fast
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

# The components go into the shared library too, which exports the API alone. These settings make that
# cost the programs nothing.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
add_compile_options(-ftls-model=initial-exec)

if(QMOD_FUZZ)
  set(CMAKE_CXX_FLAGS_RELEASE "-O1 -gline-tables-only")
  add_compile_options(-fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=undefined)
  add_link_options(-fsanitize=address,undefined)
endif()

add_custom_target(qmod_programs)   # qmod, and qmod-mpi where there is MPI
add_custom_target(qmod_generated)  # the generated sources, which clang-tidy needs

# qmod_static_in_programs(TARGET ARCHIVES...): where all these archives exist, programs link them in
# place of the imported TARGET's shared libraries. Each of those would add about 0.3 ms to every run.
function(qmod_static_in_programs target)
  foreach(name IN LISTS ARGN)
    find_library(QMOD_ARCHIVE_${name} lib${name}.a)
    if(NOT QMOD_ARCHIVE_${name} OR NOT QMOD_STATIC_LIBRARIES)
      return()
    endif()
    list(APPEND archives ${QMOD_ARCHIVE_${name}})
  endforeach()
  get_target_property(shared ${target} INTERFACE_LINK_LIBRARIES)
  set(is_program $<STREQUAL:$<TARGET_PROPERTY:TYPE>,EXECUTABLE>)
  list(TRANSFORM archives REPLACE ".+" "$<${is_program}:\\0>")
  list(TRANSFORM shared REPLACE ".+" "$<$<NOT:${is_program}>:\\0>")
  set_property(TARGET ${target} PROPERTY INTERFACE_LINK_LIBRARIES ${archives} ${shared})
endfunction()

include(GNUInstallDirs)
find_package(PkgConfig REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(TBB REQUIRED)
pkg_check_modules(MPFR REQUIRED IMPORTED_TARGET mpfr)
qmod_static_in_programs(PkgConfig::MPFR mpfr gmp)

# Flags for the project's own sources.
function(qmod_configure target)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wswitch-enum -Wno-missing-field-initializers
                                           $<$<BOOL:${QMOD_WERROR}>:-Werror>)
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 12.3)
    target_compile_options(${target} PRIVATE -Wno-restrict)  # it misfires on "text" + std::string
  endif()
  target_link_libraries(${target} PRIVATE fmt::fmt)
endfunction()

# qmod_component(NAME LIBRARIES...): the static library qmod_NAME, from every .cpp file in and below
# the current folder, except any main.cpp.
function(qmod_component name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(qmod_${name} STATIC ${sources})
  qmod_configure(qmod_${name})
  target_link_libraries(qmod_${name} PUBLIC ${ARGN})
  set_property(GLOBAL APPEND PROPERTY QMOD_COMPONENTS qmod_${name})
endfunction()

# Adds each folder below the current one that has a CMakeLists.txt.
function(qmod_add_subdirectories)
  file(GLOB lists CONFIGURE_DEPENDS */CMakeLists.txt)
  foreach(list IN LISTS lists)
    get_filename_component(folder ${list} DIRECTORY)
    add_subdirectory(${folder})
  endforeach()
endfunction()

add_subdirectory(grammar)
add_subdirectory(compiler)
add_subdirectory(runtime)
include(runtime/packaging/packaging.cmake)

if(QMOD_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
