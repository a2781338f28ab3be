# What the messages mean: their names, and their translation to and from the core.
find_package(nlohmann_json REQUIRED)
allot_library(wire
  PUBLIC allot::transport allot::proto allot::study allot::tables
  PRIVATE nlohmann_json::nlohmann_json)
