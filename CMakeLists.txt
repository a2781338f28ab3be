cmake_minimum_required(VERSION 3.25)
project(allot VERSION 0.1.0 LANGUAGES C CXX
  DESCRIPTION "Tells a prevalence survey where to spend its next tests")

include(CMakeDependentOption)
option(ALLOT_CLIENT "Build allot::client, which needs gRPC" ON)
cmake_dependent_option(ALLOT_PROGRAMS "Build allot and allotd" ${PROJECT_IS_TOP_LEVEL}
  ALLOT_CLIENT OFF)
cmake_dependent_option(ALLOT_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL} ALLOT_PROGRAMS OFF)

include(cmake/Embed.cmake)
include(cmake/Messages.cmake)
include(cmake/Targets.cmake)

add_subdirectory(core)

if(ALLOT_CLIENT)
  add_subdirectory(proto)
  add_subdirectory(common/network)
  add_subdirectory(client)
endif()

if(ALLOT_PROGRAMS)
  add_subdirectory(common/files)
  add_subdirectory(common/convert)
  add_subdirectory(common/options)
  add_subdirectory(common/report)
  add_subdirectory(server)
  add_subdirectory(client/cli)
endif()

if(PROJECT_IS_TOP_LEVEL)
  add_subdirectory(packaging)
endif()

if(ALLOT_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
