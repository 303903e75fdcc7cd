# The manual page and the shell completions, which the command itself writes.

if(NOT DFTT_PROGRAMS_RUN)
  message(STATUS "dftt: no manual page or completions, since running the command needs a CMAKE_CROSSCOMPILING_EMULATOR that works")
  return()
endif()

include(GNUInstallDirs)
set(dftt_manual_dir "${PROJECT_BINARY_DIR}/manual")
file(MAKE_DIRECTORY "${dftt_manual_dir}")

# Installs what `dftt ARGN` prints as `name` in `folder`.
function(dftt_install_output folder name)
  add_custom_command(TARGET dftt_cargo POST_BUILD
    COMMAND ${CMAKE_CROSSCOMPILING_EMULATOR} "${dftt_command}" ${ARGN} > "${dftt_manual_dir}/${name}"
    BYPRODUCTS "${dftt_manual_dir}/${name}" VERBATIM)
  install(FILES "${dftt_manual_dir}/${name}" DESTINATION "${folder}")
endfunction()

dftt_install_output("${CMAKE_INSTALL_MANDIR}/man1" dftt.1 manual)
dftt_install_output("${CMAKE_INSTALL_DATADIR}/bash-completion/completions" dftt completions bash)
dftt_install_output("${CMAKE_INSTALL_DATADIR}/zsh/site-functions" _dftt completions zsh)
dftt_install_output("${CMAKE_INSTALL_DATADIR}/fish/vendor_completions.d" dftt.fish completions fish)
