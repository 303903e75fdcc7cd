# Defines dftt::dftt and dftt::static from the dftt_* variables, in the build tree and once installed alike.

set(dftt_static_targets dftt::static)
if(dftt_soname)
  add_library(dftt::dftt SHARED IMPORTED ${dftt_scope})
  set_target_properties(dftt::dftt PROPERTIES
    IMPORTED_LOCATION "${dftt_shared_path}"
    IMPORTED_SONAME "${dftt_soname_prefix}${dftt_soname}"
    INTERFACE_INCLUDE_DIRECTORIES "${dftt_include_dir}")
  if(dftt_implib)
    set_target_properties(dftt::dftt PROPERTIES IMPORTED_IMPLIB "${dftt_library_dir}/${dftt_implib}")
  endif()
else()
  list(APPEND dftt_static_targets dftt::dftt)
endif()

foreach(dftt_target IN LISTS dftt_static_targets)
  add_library(${dftt_target} STATIC IMPORTED ${dftt_scope})
  set_target_properties(${dftt_target} PROPERTIES
    IMPORTED_LOCATION "${dftt_static_path}"
    INTERFACE_INCLUDE_DIRECTORIES "${dftt_include_dir}"
    INTERFACE_LINK_LIBRARIES "${dftt_system_libs}")
endforeach()
