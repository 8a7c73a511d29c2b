find_package(Python3 3.10 REQUIRED COMPONENTS Interpreter)
add_test(NAME docs COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/run_snippets.py
                           $<TARGET_FILE:qmod> ${PROJECT_SOURCE_DIR})
