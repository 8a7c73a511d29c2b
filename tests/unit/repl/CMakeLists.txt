if(TARGET qmod_repl)
  qmod_unit_tests(repl qmod_repl)
endif()
