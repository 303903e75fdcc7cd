# Installs the manual and the licence notices, side by side in one folder.

include(GNUInstallDirs)
set(dftt_doc_dir "${CMAKE_INSTALL_DOCDIR}")
# Inside another project that folder is the project's own, whose README and licences ours would replace.
if(NOT dftt_top_level)
  if(dftt_doc_dir STREQUAL "${CMAKE_INSTALL_DATAROOTDIR}/doc/${CMAKE_PROJECT_NAME}")
    set(dftt_doc_dir "${CMAKE_INSTALL_DATAROOTDIR}/doc/dftt")
  elseif(NOT dftt_doc_dir MATCHES "/dftt/?$")
    string(APPEND dftt_doc_dir /dftt)
  endif()
endif()

set(dftt_staged_docs "${PROJECT_BINARY_DIR}/doc")
file(GLOB dftt_docs CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" README.md CHANGELOG.md LICENSE-* docs/*.md docs/*.svg)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${dftt_docs})
list(TRANSFORM dftt_docs REPLACE "^docs/" "" OUTPUT_VARIABLE dftt_doc_names)
list(JOIN dftt_doc_names | dftt_any_doc)
foreach(dftt_doc dftt_doc_name IN ZIP_LISTS dftt_docs dftt_doc_names)
  file(READ "${PROJECT_SOURCE_DIR}/${dftt_doc}" dftt_text)
  # A link to an installed file stays, and is marked with "<kept>" meanwhile. One into the source becomes plain text, with
  # the path added unless the text is code already.
  string(REGEX REPLACE "\\]\\((\\.\\./)?(docs/)?(${dftt_any_doc})([#)])" "]<kept>(\\3\\4" dftt_text "${dftt_text}")
  string(REGEX REPLACE "\\[(`[^]]*`)\\]\\([^):#]+(#[^)]*)?\\)" "\\1" dftt_text "${dftt_text}")
  string(REGEX REPLACE "\\[([^][]*)\\]\\((\\.\\./)?([^):#]+)(#[^)]*)?\\)" "\\1 (`\\3`)" dftt_text "${dftt_text}")
  string(REPLACE "]<kept>(" "](" dftt_text "${dftt_text}")
  file(WRITE "${dftt_staged_docs}/${dftt_doc_name}" "${dftt_text}")
  install(FILES "${dftt_staged_docs}/${dftt_doc_name}" DESTINATION "${dftt_doc_dir}")
endforeach()

# The tool that gathers the notices runs on this machine, whatever the target.
# Make's flags name a job server that rustc cannot reach, and would warn of.
set(dftt_notices "${dftt_staged_docs}/THIRD-PARTY-NOTICES.txt")
set(dftt_notices_tool "${PROJECT_BINARY_DIR}/notices-tool.exe")
add_custom_command(TARGET dftt_cargo POST_BUILD
  COMMAND "${CMAKE_COMMAND}" -E env --unset=MAKEFLAGS --unset=MFLAGS "${DFTT_RUSTC}" --edition 2024 tools/notices.rs -o "${dftt_notices_tool}"
  COMMAND "${CMAKE_COMMAND}" -E env ${dftt_environment} "${dftt_notices_tool}" "${dftt_notices}" "${DFTT_CARGO}" ${dftt_cargo_flags}
  BYPRODUCTS "${dftt_notices}" WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" VERBATIM)
install(FILES "${dftt_notices}" DESTINATION "${dftt_doc_dir}")
