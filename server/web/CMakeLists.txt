# The page is built from Debian's packages alone, so building allot needs no other registry.
find_program(ALLOT_ESBUILD esbuild REQUIRED)
find_file(ALLOT_CHART_JS chart.mjs PATHS /usr/share/javascript/chart.js REQUIRED)

# charts.js stands apart, so that a field team's phone never fetches it.
set(bundles app.js charts.js style.css)
list(TRANSFORM bundles PREPEND ${CMAKE_CURRENT_BINARY_DIR}/)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.ts *.css)
add_custom_command(OUTPUT ${bundles}
  COMMAND ${ALLOT_ESBUILD} app.ts charts.ts style.css --bundle --minify --format=esm
          --target=es2019 --alias:chart.js=${ALLOT_CHART_JS} --external:./charts.js
          --log-level=warning --outdir=${CMAKE_CURRENT_BINARY_DIR}
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
  DEPENDS ${sources}
  VERBATIM)

allot_library(web)
allot_embed(allot_web page_files.h kPageFiles ${bundles}
  ${CMAKE_CURRENT_SOURCE_DIR}/index.html ${CMAKE_CURRENT_SOURCE_DIR}/icon.svg)
