qmod_unit_tests(sparse qmod_sparse)
