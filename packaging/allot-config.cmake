# find_package(allot) gives allot::core. With COMPONENTS client it gives allot::client too.
include(CMakeFindDependencyMacro)

find_dependency(fmt)
include(${CMAKE_CURRENT_LIST_DIR}/allot-core.cmake)

if("client" IN_LIST allot_FIND_COMPONENTS)
  # Current Protobuf must be found by its own CMake files, which Debian's does not have.
  find_package(Protobuf CONFIG QUIET)
  if(NOT Protobuf_FOUND)
    find_dependency(Protobuf MODULE)
  endif()
  find_dependency(gRPC CONFIG)
  include(${CMAKE_CURRENT_LIST_DIR}/allot-client.cmake)
endif()
