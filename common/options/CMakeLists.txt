# Command lines for both programs. CLI11 is slow to compile, so only this library includes it.
find_package(CLI11 REQUIRED)
allot_library(options PUBLIC allot::tables allot::writers PRIVATE allot::network CLI11::CLI11)
set_source_files_properties(program.cc PROPERTIES
  COMPILE_OPTIONS -O0
  COMPILE_DEFINITIONS ALLOT_VERSION="${PROJECT_VERSION}")
target_link_libraries(allot_options PRIVATE gRPC::grpc++)
