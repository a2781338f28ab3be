# Long simulations that measure what the manual claims. Built only by name; see scripts/trials.
file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_executable(trials EXCLUDE_FROM_ALL ${sources})
allot_compile_options(trials)
target_link_libraries(trials PRIVATE allot::columns allot::simulation allot::support)
set_target_properties(trials PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
