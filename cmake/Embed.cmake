# allot_embed(TARGET HEADER ARRAY files...) writes HEADER for TARGET to include. It defines ARRAY:
# each file's name and content, in the order of their names.
function(allot_embed target header array)
  set(files ${ARGN})
  list(SORT files)
  set(entries "")
  foreach(file IN LISTS files)
    cmake_path(GET file FILENAME name)
    file(READ ${file} content)
    string(APPEND entries "    {\"${name}\", R\"embedded(${content})embedded\"},\n")
  endforeach()
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${files})
  file(CONFIGURE OUTPUT embedded/${header} @ONLY CONTENT [[
#pragma once
struct EmbeddedFile { const char* name; const char* content; };
inline constexpr EmbeddedFile @array@[] = {
@entries@};
]])
  target_include_directories(${target} SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/embedded)
endfunction()
