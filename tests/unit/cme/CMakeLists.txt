qmod_unit_tests(cme qmod_cme)
