allot_tests(e2e allot::client allot::simulation allot::stub allot::convert nlohmann_json::nlohmann_json SQLiteCpp)
add_dependencies(e2e_test allot allotd)
