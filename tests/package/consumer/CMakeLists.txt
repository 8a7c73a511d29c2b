# A project that uses qmod, as docs/library.md describes.
cmake_minimum_required(VERSION 3.22)
project(consumer CXX)

if(QMOD_URL)
  include(FetchContent)
  FetchContent_Declare(qmod GIT_REPOSITORY ${QMOD_URL} GIT_TAG main)
  FetchContent_MakeAvailable(qmod)
else()
  find_package(qmod 0.1 REQUIRED)
endif()

add_executable(consumer main.cpp)
target_link_libraries(consumer PRIVATE qmod::qmod)
