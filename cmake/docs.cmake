# Installs the docs, the files that they link to, and the licence notices.

include(GNUInstallDirs)
set(dftt_doc_dir "${CMAKE_INSTALL_DATADIR}/doc/dftt")
set(dftt_staged_docs "${PROJECT_BINARY_DIR}/doc")
install(FILES LICENSE-APACHE LICENSE-MIT DESTINATION "${dftt_doc_dir}")

# A link that leaves docs/ is pointed at a copy of its target under source/.
file(GLOB dftt_pages CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/docs/*.md")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${dftt_pages})
set(dftt_linked "")
foreach(dftt_page IN LISTS dftt_pages)
  file(READ "${dftt_page}" dftt_text)
  string(REGEX MATCHALL "\\(\\.\\./[^)#]+" dftt_links_out "${dftt_text}")
  list(APPEND dftt_linked ${dftt_links_out})
  string(REPLACE "](../" "](source/" dftt_text "${dftt_text}")
  cmake_path(GET dftt_page FILENAME dftt_page_name)
  file(WRITE "${dftt_staged_docs}/${dftt_page_name}" "${dftt_text}")
  install(FILES "${dftt_staged_docs}/${dftt_page_name}" DESTINATION "${dftt_doc_dir}")
endforeach()
list(TRANSFORM dftt_linked REPLACE "^\\(\\.\\./" "")
list(REMOVE_DUPLICATES dftt_linked)
foreach(dftt_file IN LISTS dftt_linked)
  cmake_path(GET dftt_file PARENT_PATH dftt_folder)
  install(FILES "${dftt_file}" DESTINATION "${dftt_doc_dir}/source/${dftt_folder}")
endforeach()

# The tool that gathers the notices runs on this machine, whatever the target.
set(dftt_notices "${dftt_staged_docs}/THIRD-PARTY-NOTICES.txt")
set(dftt_notices_tool "${PROJECT_BINARY_DIR}/notices-tool.exe")
add_custom_command(TARGET dftt_cargo POST_BUILD
  COMMAND "${DFTT_RUSTC}" --edition 2024 tools/notices.rs -o "${dftt_notices_tool}"
  COMMAND "${CMAKE_COMMAND}" -E env ${dftt_environment} "${dftt_notices_tool}" "${dftt_notices}" "${DFTT_CARGO}" ${dftt_cargo_flags}
  BYPRODUCTS "${dftt_notices}" WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" VERBATIM)
install(FILES "${dftt_notices}" DESTINATION "${dftt_doc_dir}")
