allot_tests(postgres allot::client allot::postgres allot::service allot::sqlite
  nlohmann_json::nlohmann_json)
add_dependencies(postgres_test allot allotd)
