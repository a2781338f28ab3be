allot_library(support PUBLIC allot::options GTest::gmock)
target_compile_options(allot_support PRIVATE -O0)
set_source_files_properties(files.cc PROPERTIES
  COMPILE_DEFINITIONS ALLOT_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
set_source_files_properties(deployment.cc PROPERTIES
  COMPILE_DEFINITIONS ALLOT_PROGRAM_DIR="$<TARGET_FILE_DIR:allot>")
set_source_files_properties(cluster.cc PROPERTIES
  COMPILE_DEFINITIONS ALLOT_BLANK_CLUSTER="${PROJECT_BINARY_DIR}/tests/blank-cluster")
