# find_package(allot) gives allot::core. With COMPONENTS client it gives allot::client too.
include(CMakeFindDependencyMacro)

find_dependency(fmt)
include(${CMAKE_CURRENT_LIST_DIR}/allot-core.cmake)

if("client" IN_LIST allot_FIND_COMPONENTS)
  find_dependency(Protobuf)
  find_dependency(gRPC CONFIG)
  include(${CMAKE_CURRENT_LIST_DIR}/allot-client.cmake)
endif()
