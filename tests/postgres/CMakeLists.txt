allot_tests(postgres allot::client allot::postgres allot::service allot::sqlite)
add_dependencies(postgres_test allot allotd)
