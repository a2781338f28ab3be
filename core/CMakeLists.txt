add_subdirectory(base)
add_subdirectory(allocation)
add_subdirectory(inference)

# What other projects link. packaging/CMakeLists.txt lists its public headers.
add_library(allot_core INTERFACE)
add_library(allot::core ALIAS allot_core)
set_target_properties(allot_core PROPERTIES EXPORT_NAME core)
target_link_libraries(allot_core INTERFACE allot::allocation allot::inference)

if(ALLOT_PROGRAMS)
  add_subdirectory(study)
  add_subdirectory(tables)
  add_subdirectory(simulation)
endif()
