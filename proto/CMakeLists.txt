# allot::proto holds the messages, and allot::stub the generated gRPC client.

# Current Protobuf must be found by its own CMake files, which Debian's does not have.
find_package(Protobuf CONFIG QUIET GLOBAL)
if(NOT Protobuf_FOUND)
  find_package(Protobuf MODULE REQUIRED GLOBAL)
endif()
find_package(gRPC CONFIG REQUIRED GLOBAL)

file(GLOB protos CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} allot/v1/*.proto)
add_library(allot_proto STATIC)
add_library(allot::proto ALIAS allot_proto)
allot_messages(allot_proto ${CMAKE_CURRENT_SOURCE_DIR} ${protos})
target_compile_features(allot_proto PUBLIC cxx_std_20)
target_include_directories(allot_proto SYSTEM PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}>)
target_link_libraries(allot_proto PUBLIC protobuf::libprotobuf)

add_custom_command(OUTPUT allot/v1/service.grpc.pb.cc allot/v1/service.grpc.pb.h
  COMMAND protobuf::protoc --grpc_out=${CMAKE_CURRENT_BINARY_DIR}
          --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin> allot/v1/service.proto
  DEPENDS ${protos}
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
add_custom_target(allot_stub_headers DEPENDS allot/v1/service.grpc.pb.h)
add_dependencies(allot_generated allot_stub_headers)

add_library(allot_stub STATIC allot/v1/service.grpc.pb.cc)
add_library(allot::stub ALIAS allot_stub)
add_dependencies(allot_stub allot_stub_headers)
target_link_libraries(allot_stub PUBLIC allot::proto gRPC::grpc++)

set_target_properties(allot_proto PROPERTIES EXPORT_NAME proto)
set_target_properties(allot_stub PROPERTIES EXPORT_NAME stub)
