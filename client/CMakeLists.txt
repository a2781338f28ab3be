allot_library(client PUBLIC allot::base allot::proto PRIVATE allot::stub allot::network)
target_include_directories(allot_client PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
