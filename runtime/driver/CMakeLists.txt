qmod_component(driver qmod_builtins qmod_compiler qmod_planner qmod_output)

# The standard library is compiled in, so that it is found wherever a program is installed or copied.
file(GLOB modules CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/stdlib/*.qmod)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${modules})
set(entries "")
foreach(module IN LISTS modules)
  get_filename_component(name ${module} NAME_WE)
  file(READ ${module} text)
  string(APPEND entries "{\"${name}\", R\"module(${text})module\"},\n")
endforeach()
file(CONFIGURE OUTPUT stdlib_modules.inc CONTENT "@entries@" @ONLY)
target_include_directories(qmod_driver PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
