# The install rules. Nothing installed names the prefix, so the tree can be moved.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

install(FILES include/dftt.h include/dftt.hpp DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(FILES "${dftt_static_path}" DESTINATION "${CMAKE_INSTALL_LIBDIR}" RENAME ${dftt_static})
install(DIRECTORY c-examples/nist-sts DESTINATION "${CMAKE_INSTALL_DATADIR}/dftt")
if(DFTT_BUILD_COMMAND)
  install(PROGRAMS "${dftt_command}" DESTINATION "${CMAKE_INSTALL_BINDIR}")
endif()

set(dftt_shared_dir "${CMAKE_INSTALL_LIBDIR}")
if(dftt_implib)
  set(dftt_shared_dir "${CMAKE_INSTALL_BINDIR}")
  install(FILES "${dftt_built}/${dftt_implib}" DESTINATION "${CMAKE_INSTALL_LIBDIR}")
elseif(dftt_shared)
  set(dftt_links "${PROJECT_BINARY_DIR}/links")
  file(MAKE_DIRECTORY "${dftt_links}")
  file(CREATE_LINK ${dftt_versioned} "${dftt_links}/${dftt_soname}" SYMBOLIC)
  file(CREATE_LINK ${dftt_soname} "${dftt_links}/${dftt_shared}" SYMBOLIC)
  install(FILES "${dftt_links}/${dftt_soname}" "${dftt_links}/${dftt_shared}" DESTINATION "${dftt_shared_dir}")
endif()
if(dftt_shared)
  install(PROGRAMS "${dftt_built}/${dftt_shared}" DESTINATION "${dftt_shared_dir}" RENAME ${dftt_versioned})
endif()

set(dftt_package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/dftt")
configure_package_config_file(cmake/dftt-config.cmake.in package/dftt-config.cmake
  INSTALL_DESTINATION "${dftt_package_dir}"
  PATH_VARS CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR dftt_shared_dir
  NO_SET_AND_CHECK_MACRO)
write_basic_package_version_file(package/dftt-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES
  "${PROJECT_BINARY_DIR}/package/dftt-config.cmake" "${PROJECT_BINARY_DIR}/package/dftt-config-version.cmake"
  cmake/targets.cmake
  DESTINATION "${dftt_package_dir}")

if(IS_ABSOLUTE "${CMAKE_INSTALL_LIBDIR}")
  set(dftt_pc_prefix "${CMAKE_INSTALL_PREFIX}")
else()
  file(RELATIVE_PATH dftt_up "/prefix/${CMAKE_INSTALL_LIBDIR}/pkgconfig" /prefix)
  string(REGEX REPLACE "/$" "" dftt_pc_prefix "\${pcfiledir}/${dftt_up}")
endif()
# Appending an absolute folder replaces the prefix, as it should.
cmake_path(APPEND dftt_pc_libdir "\${prefix}" "${CMAKE_INSTALL_LIBDIR}")
cmake_path(APPEND dftt_pc_includedir "\${prefix}" "${CMAKE_INSTALL_INCLUDEDIR}")
list(TRANSFORM dftt_system_libs PREPEND -l OUTPUT_VARIABLE dftt_pc_private)
list(JOIN dftt_pc_private " " dftt_pc_private)
if(NOT dftt_shared)
  set(dftt_pc_public " ${dftt_pc_private}")
endif()
configure_file(cmake/dftt.pc.in package/dftt.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/package/dftt.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
