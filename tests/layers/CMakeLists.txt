add_test(NAME layers.NoIncludePointsTheWrongWay COMMAND ${PROJECT_SOURCE_DIR}/scripts/check-layers)

set(wrong ${CMAKE_CURRENT_BINARY_DIR}/wrong)
add_test(NAME layers.TheCheckNamesAnIncludeThatDoes
  COMMAND ${PROJECT_SOURCE_DIR}/scripts/check-layers ${wrong})
file(MAKE_DIRECTORY ${wrong}/common ${wrong}/server ${wrong}/client)
file(WRITE ${wrong}/core/design/a.h "#include \"core/batch/b.h\"\n")
set_tests_properties(layers.TheCheckNamesAnIncludeThatDoes PROPERTIES
  PASS_REGULAR_EXPRESSION "core/design must not depend on core/batch")
