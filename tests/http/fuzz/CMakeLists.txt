# Compiled in every build, so that it cannot fall behind the edge. See scripts/fuzz.
add_library(http_fuzz_target OBJECT edge.cc)
allot_compile_options(http_fuzz_target)
target_compile_options(http_fuzz_target PRIVATE -O0)
target_link_libraries(http_fuzz_target PUBLIC
  allot::http allot::options allot::sqlite nlohmann_json::nlohmann_json)

if(ALLOT_FUZZ)
  add_executable(http_fuzz)
  target_link_libraries(http_fuzz PRIVATE http_fuzz_target -fsanitize=fuzzer)
endif()
