allot_tests(http allot::proto nlohmann_json::nlohmann_json)
add_dependencies(http_test allot allotd)
