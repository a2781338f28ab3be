# The page is built from Debian's packages alone, so building allot needs no other registry.
find_program(ALLOT_ESBUILD esbuild REQUIRED)
find_file(ALLOT_QRCODE_JS qrcode.js PATHS /usr/share/nodejs/qrcode-generator REQUIRED)

set(bundles app.js style.css worker.js)
list(TRANSFORM bundles PREPEND ${CMAKE_CURRENT_BINARY_DIR}/)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.ts *.css)
list(FILTER sources EXCLUDE REGEX "\\.d\\.ts$")
add_custom_command(OUTPUT ${bundles}
  COMMAND ${ALLOT_ESBUILD} app.ts style.css worker/worker.ts --bundle --minify --target=es2019
          --alias:qrcode-generator=${ALLOT_QRCODE_JS} --entry-names=[name] --log-level=warning
          --outdir=${CMAKE_CURRENT_BINARY_DIR}
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
  DEPENDS ${sources}
  VERBATIM)

set(plain_files app.webmanifest icon.svg index.html)
list(TRANSFORM plain_files PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
allot_library(web)
allot_embed(allot_web page_files.h kPageFiles ${bundles} ${plain_files})
