find_package(fmt REQUIRED GLOBAL)
allot_library(base PUBLIC fmt::fmt)
target_include_directories(allot_base PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/core/include>)
