allot_tests(simulation allot::simulation)
