allot_tests(inference allot::inference nlohmann_json::nlohmann_json)
