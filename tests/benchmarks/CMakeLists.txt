# Built only by name, so its libraries need not be installed for the tests. See scripts/benchmark.
file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_executable(benchmarks EXCLUDE_FROM_ALL ${sources})
allot_compile_options(benchmarks)
target_link_libraries(benchmarks PRIVATE
  allot::client allot::simulation allot::stub allot::support SQLiteCpp SQLite::SQLite3 ipopt nlopt
  nlohmann_json::nlohmann_json)
set_target_properties(benchmarks PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
add_dependencies(benchmarks allot allotd)
