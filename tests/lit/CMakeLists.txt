# Golden tests. Each folder here is one CTest test; lit.cfg.py says what a test file may use.
find_package(Python3 REQUIRED COMPONENTS Interpreter)

file(GLOB llvm_roots /usr/lib/llvm-* /usr/lib64/llvm*)
list(SORT llvm_roots COMPARE NATURAL ORDER DESCENDING)
find_program(QMOD_FILECHECK FileCheck HINTS ${llvm_roots} PATH_SUFFIXES bin REQUIRED)
find_program(QMOD_LIT NAMES lit.py lit llvm-lit HINTS ${llvm_roots} PATH_SUFFIXES build/utils/lit bin REQUIRED)
file(REAL_PATH ${QMOD_FILECHECK} filecheck)
get_filename_component(QMOD_LLVM_TOOLS ${filecheck} DIRECTORY)

configure_file(lit.site.cfg.py.in lit.site.cfg.py @ONLY)

file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *)
foreach(entry IN LISTS entries)
  if(IS_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/${entry} AND NOT entry STREQUAL "Inputs")
    add_test(NAME lit_${entry} COMMAND Python3::Interpreter ${QMOD_LIT} -sv ${CMAKE_CURRENT_BINARY_DIR}/${entry})
  endif()
endforeach()
