# The lexer and the parser that ANTLR generates.
find_program(QMOD_ANTLR antlr4 REQUIRED)
find_package(antlr4-runtime CONFIG REQUIRED)

set(generated QmodLexer.cpp QmodLexer.h QmodParser.cpp QmodParser.h)
list(TRANSFORM generated PREPEND ${CMAKE_CURRENT_BINARY_DIR}/)
add_custom_command(
  OUTPUT ${generated}
  COMMAND ${QMOD_ANTLR} -Dlanguage=Cpp -encoding UTF-8 -no-listener -Werror -package qmod_grammar
          -o ${CMAKE_CURRENT_BINARY_DIR} Qmod.g4
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
  DEPENDS Qmod.g4
  COMMENT "Generating the parser")

# One header of ANTLR 4.9, which nothing here needs, is not valid C++20 to Clang. The generated files find this
# copy of the umbrella header first.
file(READ ${ANTLR4_INCLUDE_DIR}/antlr4-runtime.h umbrella)
string(REPLACE "#include \"misc/InterpreterDataReader.h\"" "" umbrella "${umbrella}")
file(GENERATE OUTPUT antlr4-runtime.h CONTENT "${umbrella}")

# Linking ANTLR statically spares each start the loading of its symbols. Only programs can do that.
add_library(qmod_grammar STATIC ${generated})
target_include_directories(qmod_grammar SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR} ${ANTLR4_INCLUDE_DIR})
target_compile_options(qmod_grammar PRIVATE -fno-char8_t -w)
target_link_libraries(qmod_grammar PUBLIC $<IF:$<STREQUAL:$<TARGET_PROPERTY:TYPE>,EXECUTABLE>,antlr4_static,antlr4_shared>)
add_dependencies(qmod_generated qmod_grammar)
