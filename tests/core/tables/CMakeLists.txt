allot_tests(tables allot::tables ${ALLOT_LIBZIP})
