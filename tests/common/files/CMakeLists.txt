allot_tests(files allot::columns allot::writers ${ALLOT_LIBZIP})
