allot_tests(batch allot::estimation)
