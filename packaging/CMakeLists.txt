# What `cmake --install` and `cpack -G DEB` hold. The package has the component "programs" alone.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/allot)
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME libraries)

install(DIRECTORY ${PROJECT_SOURCE_DIR}/core/include/ TYPE INCLUDE)
install(TARGETS allot_core allot_base allot_allocation allot_inference EXPORT allot-core
  INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT allot-core NAMESPACE allot:: DESTINATION ${config_folder})

if(ALLOT_CLIENT)
  install(DIRECTORY ${PROJECT_SOURCE_DIR}/client/include/ TYPE INCLUDE)
  install(TARGETS allot_client allot_proto allot_stub allot_network EXPORT allot-client)
  install(EXPORT allot-client NAMESPACE allot:: DESTINATION ${config_folder})
  install(DIRECTORY ${PROJECT_BINARY_DIR}/proto/allot DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}
    FILES_MATCHING PATTERN *.pb.h PATTERN *.grpc.pb.h EXCLUDE)
endif()

write_basic_package_version_file(allot-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES allot-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/allot-config-version.cmake
  DESTINATION ${config_folder})

if(NOT ALLOT_PROGRAMS)
  return()
endif()

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME programs)
set(share ${CMAKE_INSTALL_DATADIR})
install(TARGETS allot allotd)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/proto/allot DESTINATION ${share}/allot/proto)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/examples DESTINATION ${share}/allot USE_SOURCE_PERMISSIONS)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs TYPE DOC)
install(FILES ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/LICENSE
  ${PROJECT_SOURCE_DIR}/NOTICE ${PROJECT_SOURCE_DIR}/CITATION.cff TYPE DOC)
# The licences of what the programs contain; NOTICE lists them. Debian says where they are, so there
# a missing one fails the installation. Boost's package has its version in its name.
file(GLOB boost RELATIVE /usr/share/doc /usr/share/doc/libboost[0-9]*.[0-9][0-9]-dev)
if(NOT boost)
  set(boost libboost-dev)
endif()
if(NOT EXISTS /etc/debian_version)
  set(unless_missing OPTIONAL)
endif()
foreach(package ${boost} libcli11-dev libfmt-dev libspdlog-dev libsqlitecpp-dev
    nlohmann-json3-dev node-qrcode-generator)
  file(REAL_PATH /usr/share/doc/${package}/copyright licence)
  install(FILES ${licence} RENAME ${package} DESTINATION ${CMAKE_INSTALL_DOCDIR}/third-party
    ${unless_missing})
endforeach()
install(FILES allotd.service DESTINATION lib/systemd/system)
foreach(program allot allotd)
  install(FILES completion.bash RENAME ${program} DESTINATION ${share}/bash-completion/completions)
  add_custom_command(OUTPUT ${program}.1
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/man-page $<TARGET_FILE:${program}> > ${program}.1
    DEPENDS ${program} man-page)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${program}.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
endforeach()
add_custom_target(programs ALL DEPENDS allot.1 allotd.1)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The allot maintainers")
set(CPACK_STRIP_FILES ON)
set(CPACK_COMPONENTS_ALL programs)
set(CPACK_COMPONENTS_GROUPING ALL_COMPONENTS_IN_ONE)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "adduser, ca-certificates")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA
  ${CMAKE_CURRENT_SOURCE_DIR}/debian/postinst ${CMAKE_CURRENT_SOURCE_DIR}/debian/prerm)
include(CPack)
