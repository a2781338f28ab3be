# What the server and its clients share: the messages' meaning, names, errors and addresses.
find_package(nlohmann_json REQUIRED)
allot_library(wire
  PUBLIC allot::proto allot::study allot::tables
  PRIVATE nlohmann_json::nlohmann_json)
