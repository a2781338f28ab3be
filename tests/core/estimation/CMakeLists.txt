allot_tests(estimation allot::simulation)
