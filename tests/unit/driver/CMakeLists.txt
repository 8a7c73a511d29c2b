qmod_unit_tests(driver qmod_driver)
