add_subdirectory(base)
add_subdirectory(allocation)
add_subdirectory(inference)

# What other projects link. Its public headers are those under include/.
add_library(allot_core INTERFACE)
add_library(allot::core ALIAS allot_core)
set_target_properties(allot_core PROPERTIES EXPORT_NAME core)
target_link_libraries(allot_core INTERFACE allot::allocation allot::inference)

if(ALLOT_PROGRAMS)
  add_subdirectory(design)
  add_subdirectory(ledger)
  add_subdirectory(batch)
  add_subdirectory(estimation)
  add_subdirectory(simulation)
endif()
