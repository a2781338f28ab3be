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
  # A private header is included by its path in the repository.
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  # Fused multiply-adds would let one state give different batches on different processors.
  # GCC reports false overlaps in std::string concatenation and false uninitialised reads in
  # std::variant, and takes a source that a unity build includes for a header. Hence the last three.
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wshadow -Wno-missing-field-initializers -Wno-sign-compare -ffp-contract=off
    $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict -Wno-maybe-uninitialized -Wno-subobject-linkage>)
endfunction()

# allot_library(NAME [PUBLIC targets...] [PRIVATE targets...])
#
# Builds the current folder's sources as allot::NAME.
function(allot_library name)
  file(GLOB sources CONFIGURE_DEPENDS *.cc)
  list(FILTER sources EXCLUDE REGEX "/main\\.cc$")
  add_library(allot_${name} STATIC ${sources})
  add_library(allot::${name} ALIAS allot_${name})
  set_target_properties(allot_${name} PROPERTIES EXPORT_NAME ${name})
  target_link_libraries(allot_${name} ${ARGN})
  allot_compile_options(allot_${name})
endfunction()
