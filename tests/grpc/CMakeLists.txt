allot_tests(grpc allot::grpc allot::sqlite allot::stub nlohmann_json::nlohmann_json)
add_dependencies(grpc_test allot allotd)
