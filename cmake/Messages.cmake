# allot_messages(TARGET ROOT protos...) compiles the messages of these files into TARGET. Each is
# named by its path below ROOT, and its header gets that path below the current build folder.
function(allot_messages target root)
  list(TRANSFORM ARGN REPLACE "\\.proto$" ".pb.cc" OUTPUT_VARIABLE sources)
  list(TRANSFORM ARGN REPLACE "\\.proto$" ".pb.h" OUTPUT_VARIABLE headers)
  list(TRANSFORM ARGN PREPEND ${root}/ OUTPUT_VARIABLE inputs)
  add_custom_command(OUTPUT ${sources} ${headers}
    COMMAND protobuf::protoc --cpp_out=${CMAKE_CURRENT_BINARY_DIR} ${ARGN}
    DEPENDS ${inputs}
    WORKING_DIRECTORY ${root})
  target_sources(${target} PRIVATE ${sources})
  # Generated sources reuse each other's names, and are not ours to keep free of warnings.
  list(TRANSFORM sources PREPEND ${CMAKE_CURRENT_BINARY_DIR}/)
  set_source_files_properties(${sources} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -w)

  add_custom_target(${target}_headers DEPENDS ${headers})
  add_dependencies(${target} ${target}_headers)
  add_dependencies(allot_generated ${target}_headers)
endfunction()
