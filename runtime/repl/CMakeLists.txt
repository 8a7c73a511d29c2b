if(NOT QMOD_BUILD_PROGRAMS)
  return()
endif()
pkg_check_modules(LIBEDIT REQUIRED IMPORTED_TARGET GLOBAL libedit)
qmod_static_in_programs(PkgConfig::LIBEDIT edit tinfo bsd md)

qmod_component(repl qmod_driver PkgConfig::LIBEDIT)
set_source_files_properties(repl.cpp PROPERTIES COMPILE_DEFINITIONS QMOD_VERSION="${PROJECT_VERSION}")
