add_subdirectory(base)
add_subdirectory(inference)
add_subdirectory(allocation)
add_subdirectory(study)
