allot_tests(http allot::http allot::postgres allot::sqlite nlohmann_json::nlohmann_json)
add_dependencies(http_test allot allotd)
