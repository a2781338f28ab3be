allot_tests(tables allot::tables)
