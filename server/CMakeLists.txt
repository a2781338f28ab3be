find_package(PkgConfig REQUIRED)

add_subdirectory(store)
add_subdirectory(store/sqlite)
add_subdirectory(store/postgres)
add_subdirectory(call)
add_subdirectory(handlers)
add_subdirectory(service)
add_subdirectory(edge)
add_subdirectory(grpc)
add_subdirectory(http)
add_subdirectory(web)

add_executable(allotd main.cc)
allot_compile_options(allotd)
target_link_libraries(allotd PRIVATE
  allot::options allot::grpc allot::http allot::postgres allot::sqlite)
