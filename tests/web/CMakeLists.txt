# The dashboard in Chromium. Only these tests, and the page's linter, take packages from npm.
set(installed ${CMAKE_CURRENT_SOURCE_DIR}/node_modules/.package-lock.json)
add_custom_command(OUTPUT ${installed}
  COMMAND npm ci --ignore-scripts --no-audit --no-fund --loglevel=error
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
  DEPENDS package-lock.json)

file(GLOB sources CONFIGURE_DEPENDS *.ts)
set(script ${CMAKE_CURRENT_BINARY_DIR}/web_test.cjs)
add_custom_command(OUTPUT ${script}
  COMMAND ${ALLOT_ESBUILD} main.ts --bundle --platform=node --packages=external
          --sourcemap=inline --log-level=warning --outfile=${script}
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
  DEPENDS ${sources})
add_custom_target(web_test ALL DEPENDS ${installed} ${script})
add_dependencies(web_test allot allotd)

add_test(NAME web.InChromium COMMAND node --enable-source-maps ${script})
# It is many scenarios side by side, so it gets more time and room than one test does.
set_tests_properties(web.InChromium PROPERTIES TIMEOUT 900 PROCESSORS 2 ENVIRONMENT
  "NODE_PATH=${CMAKE_CURRENT_SOURCE_DIR}/node_modules;ALLOT_PROGRAMS=$<TARGET_FILE_DIR:allot>")
