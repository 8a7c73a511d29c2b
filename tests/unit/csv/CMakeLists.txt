qmod_unit_tests(csv qmod_csv)
