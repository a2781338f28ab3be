# How every allot target is declared: one folder, one target.

if(PROJECT_IS_TOP_LEVEL)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  find_program(ALLOT_CCACHE ccache)
  if(ALLOT_CCACHE)
    set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} ${ALLOT_CCACHE})
  endif()
  find_program(ALLOT_MOLD mold)
  if(ALLOT_MOLD)
    add_link_options(-fuse-ld=mold)
  endif()
endif()

set(CMAKE_CXX_EXTENSIONS OFF)

# Every generated header, for tools that read the sources without building them.
add_custom_target(allot_generated)

function(allot_compile_options target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  # Fused multiply-adds would let one state give different batches on different processors.
  # GCC 12 reports false overlaps in std::string concatenation, and takes a source that a unity
  # build includes for a header, hence the last two.
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wshadow -Wno-missing-field-initializers -Wno-sign-compare -ffp-contract=off
    $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict -Wno-subobject-linkage>)
endfunction()

# allot_library(NAME [PUBLIC targets...] [PRIVATE targets...])
#
# Builds the current folder's sources as allot::NAME. Its headers are included as "allot/NAME/x.h",
# and only targets that link it can see them, so a dependency the wrong way does not compile.
function(allot_library name)
  file(GLOB sources CONFIGURE_DEPENDS *.cc)
  list(FILTER sources EXCLUDE REGEX "/main\\.cc$")
  add_library(allot_${name} STATIC ${sources})
  add_library(allot::${name} ALIAS allot_${name})
  set(include_root ${PROJECT_BINARY_DIR}/include/${name})
  file(MAKE_DIRECTORY ${include_root}/allot)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${include_root}/allot/${name} SYMBOLIC)
  set_target_properties(allot_${name} PROPERTIES EXPORT_NAME ${name})
  target_include_directories(allot_${name} PUBLIC $<BUILD_INTERFACE:${include_root}>)
  target_link_libraries(allot_${name} ${ARGN})
  allot_compile_options(allot_${name})
endfunction()
