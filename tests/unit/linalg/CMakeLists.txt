qmod_unit_tests(linalg qmod_parallel)
