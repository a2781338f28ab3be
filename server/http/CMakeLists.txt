find_package(Boost REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(ZLIB REQUIRED)
allot_library(http
  PUBLIC allot::edge
  PRIVATE allot::options allot::report allot::web Boost::headers nlohmann_json::nlohmann_json OpenSSL::SSL
          ZLIB::ZLIB)
