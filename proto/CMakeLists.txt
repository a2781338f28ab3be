# allot::proto holds the messages, and allot::stub the generated gRPC client.
find_package(Protobuf REQUIRED GLOBAL)
find_package(gRPC CONFIG REQUIRED GLOBAL)

file(GLOB protos CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} allot/v1/*.proto)
list(TRANSFORM protos REPLACE "\\.proto$" ".pb.cc" OUTPUT_VARIABLE sources)
list(TRANSFORM protos REPLACE "\\.proto$" ".pb.h" OUTPUT_VARIABLE headers)

add_custom_command(
  OUTPUT ${sources} ${headers} allot/v1/service.grpc.pb.cc allot/v1/service.grpc.pb.h
  COMMAND protobuf::protoc --cpp_out=${CMAKE_CURRENT_BINARY_DIR} ${protos}
  COMMAND protobuf::protoc --grpc_out=${CMAKE_CURRENT_BINARY_DIR}
          --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin> allot/v1/service.proto
  DEPENDS ${protos}
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})

add_library(allot_proto STATIC ${sources})
add_library(allot::proto ALIAS allot_proto)
target_include_directories(allot_proto SYSTEM PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}>)
target_link_libraries(allot_proto PUBLIC protobuf::libprotobuf)

add_library(allot_stub STATIC allot/v1/service.grpc.pb.cc)
add_library(allot::stub ALIAS allot_stub)
target_link_libraries(allot_stub PUBLIC allot::proto gRPC::grpc++)

add_custom_target(allot_proto_headers DEPENDS ${headers})
add_dependencies(allot_proto allot_proto_headers)
add_dependencies(allot_generated allot_proto_headers)

set_target_properties(allot_proto PROPERTIES EXPORT_NAME proto UNITY_BUILD OFF)
set_target_properties(allot_stub PROPERTIES EXPORT_NAME stub)
