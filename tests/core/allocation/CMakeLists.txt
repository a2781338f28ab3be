allot_tests(allocation allot::allocation nlohmann_json::nlohmann_json nlopt)
