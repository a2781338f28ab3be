# Built only by name. See scripts/soak.
file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_executable(soak EXCLUDE_FROM_ALL ${sources})
allot_compile_options(soak)
target_compile_options(soak PRIVATE -O0)
target_link_libraries(soak PRIVATE
  allot::client allot::stub allot::support nlohmann_json::nlohmann_json)
set_target_properties(soak PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
add_dependencies(soak allot allotd)
