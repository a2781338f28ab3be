cmake_minimum_required(VERSION 3.25)
project(allot VERSION 0.1.0 LANGUAGES C CXX)

option(ALLOT_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})

include(cmake/Targets.cmake)

add_subdirectory(core)

if(ALLOT_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
