# Reading a file goes from formats to tables to columns.
add_subdirectory(formats)
add_subdirectory(tables)
add_subdirectory(columns)
add_subdirectory(writers)
