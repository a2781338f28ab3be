# What a release promises: the manual's commands, the installed libraries, and its database.
function(allot_release_test name)
  add_test(NAME release.${name} COMMAND ${PROJECT_SOURCE_DIR}/examples/throwaway-server ${ARGN})
  set_tests_properties(release.${name} PROPERTIES
    ENVIRONMENT "PROTO=${PROJECT_SOURCE_DIR}/proto"
    ENVIRONMENT_MODIFICATION PATH=path_list_prepend:$<TARGET_FILE_DIR:allot>)
endfunction()

foreach(page tutorial field-teams sites samples frames mending api)
  allot_release_test(TheCommandsOf-${page}-PrintWhatItShows
    ${CMAKE_CURRENT_SOURCE_DIR}/replay ${PROJECT_SOURCE_DIR}/docs/${page}.md)
endforeach()

allot_release_test(AnOutsideProjectBuildsBothWays
  ${CMAKE_CURRENT_SOURCE_DIR}/outside-project ${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR})
set_tests_properties(release.AnOutsideProjectBuildsBothWays PROPERTIES LABELS packaging TIMEOUT 900)

# Never run from here: this puts the example before the compiler's warnings and the linter.
add_library(cpp_example OBJECT EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/examples/cpp/next_batch.cc)
allot_compile_options(cpp_example)
set_target_properties(cpp_example PROPERTIES UNITY_BUILD OFF)
target_link_libraries(cpp_example PRIVATE allot::core allot::client)
