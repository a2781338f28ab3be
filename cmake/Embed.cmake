# allot_embed(TARGET HEADER ARRAY files...) builds HEADER for TARGET to include. It defines ARRAY:
# each text file's name and content, in the order of their names. The files may be built too.
function(allot_embed target header array)
  set(files ${ARGN})
  list(SORT files)
  set(folder ${CMAKE_CURRENT_BINARY_DIR}/embedded)
  add_custom_command(OUTPUT ${folder}/${header}
    COMMAND ${CMAKE_COMMAND} -Dheader=${folder}/${header} -Darray=${array} "-Dfiles=${files}"
            -P ${CMAKE_CURRENT_FUNCTION_LIST_FILE}
    DEPENDS ${files} ${CMAKE_CURRENT_FUNCTION_LIST_FILE}
    VERBATIM)
  add_custom_target(${target}_embedded DEPENDS ${folder}/${header})
  add_dependencies(${target} ${target}_embedded)
  add_dependencies(allot_generated ${target}_embedded)
  target_include_directories(${target} SYSTEM PRIVATE ${folder})
endfunction()

# The command above runs this file as a script.
if(CMAKE_SCRIPT_MODE_FILE)
  set(entries "")
  foreach(file IN LISTS files)
    cmake_path(GET file FILENAME name)
    file(READ ${file} content)
    string(APPEND entries "    {\"${name}\", R\"embedded(${content})embedded\"},\n")
  endforeach()
  file(WRITE ${header} "#pragma once
namespace {
struct EmbeddedFile { const char* name; const char* content; };
constexpr EmbeddedFile ${array}[] = {\n${entries}};
}\n")
endif()
