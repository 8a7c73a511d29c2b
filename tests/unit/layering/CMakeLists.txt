qmod_unit_tests(layering)
target_compile_definitions(test_layering PRIVATE QMOD_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
