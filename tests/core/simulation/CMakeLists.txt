allot_tests(simulation allot::report)
