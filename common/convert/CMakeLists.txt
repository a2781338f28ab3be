# Messages to and from the core's types, and resource names. Nothing is computed here.
find_package(nlohmann_json REQUIRED)
allot_library(convert
  PUBLIC allot::network allot::estimation allot::columns allot::writers
  PRIVATE nlohmann_json::nlohmann_json)
