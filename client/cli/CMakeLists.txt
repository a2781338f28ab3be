find_package(nlohmann_json REQUIRED)
allot_library(cli
  PUBLIC allot::options
  PRIVATE allot::client allot::report allot::simulation nlohmann_json::nlohmann_json)

add_executable(allot main.cc)
allot_compile_options(allot)
target_link_libraries(allot PRIVATE allot::cli)
