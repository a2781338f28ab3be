option(ALLOT_FUZZ "Link the file readers' fuzzer; needs Clang" OFF)

# Compiled in every build, so that it cannot fall behind the readers.
add_library(tables_fuzz_target OBJECT readers.cc)
allot_compile_options(tables_fuzz_target)
target_link_libraries(tables_fuzz_target PUBLIC allot::columns allot::writers ${ALLOT_LIBZIP})

if(ALLOT_FUZZ)
  add_executable(tables_fuzz)
  target_link_libraries(tables_fuzz PRIVATE tables_fuzz_target -fsanitize=fuzzer)
endif()
