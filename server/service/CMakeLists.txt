find_package(spdlog REQUIRED GLOBAL)
find_package(Threads REQUIRED)
pkg_check_modules(prometheus REQUIRED IMPORTED_TARGET GLOBAL prometheus-cpp-core)
allot_library(service
  PUBLIC allot::handlers Threads::Threads
  PRIVATE spdlog::spdlog PkgConfig::prometheus)
