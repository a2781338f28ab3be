cmake_minimum_required(VERSION 3.25)
project(allot VERSION 0.1.0 LANGUAGES C CXX)

option(ALLOT_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})

include(cmake/Embed.cmake)
include(cmake/Targets.cmake)

add_subdirectory(core)
add_subdirectory(proto)
add_subdirectory(wire)
add_subdirectory(flags)
add_subdirectory(report)
add_subdirectory(server)
add_subdirectory(client)

if(ALLOT_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
