qmod_unit_tests(fitting qmod_fitting)
target_compile_options(test_fitting PRIVATE -O1)  # the reference quadrature is slow without
