qmod_unit_tests(solvers qmod_audit)
