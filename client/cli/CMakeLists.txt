allot_library(cli PUBLIC allot::flags PRIVATE allot::client allot::report gRPC::gpr)

add_executable(allot main.cc)
allot_compile_options(allot)
target_link_libraries(allot PRIVATE allot::cli)
