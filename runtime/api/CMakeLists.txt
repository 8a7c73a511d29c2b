# libqmod holds every component and exports only the API, so its users need no other headers or libraries.
add_library(qmod_api SHARED api.cpp)
add_library(qmod::qmod ALIAS qmod_api)
qmod_configure(qmod_api)
target_include_directories(qmod_api PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(qmod_api INTERFACE cxx_std_17)
target_link_libraries(qmod_api PRIVATE qmod_driver)
target_link_options(qmod_api PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(
  qmod_api PROPERTIES OUTPUT_NAME qmod EXPORT_NAME qmod SOVERSION 1
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
