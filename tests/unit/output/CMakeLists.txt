qmod_unit_tests(output qmod_output)
