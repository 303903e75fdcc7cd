# Seals Cargo's archive, and points dftt_static_path and dftt_static_maker at the result.
# A linker can leave a broken archive with no error, so the result gets its name only once a program has worked with it.

set(dftt_untried "${PROJECT_BINARY_DIR}/sealed/libdftt_untried.a")
set(dftt_sealed "${PROJECT_BINARY_DIR}/sealed/${dftt_static}")
file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/sealed")
add_custom_command(OUTPUT "${dftt_untried}"
  COMMAND "${CMAKE_COMMAND}" -E rm -f "${dftt_sealed}"
  # `mold -run` preloads a library that puts mold in the place of every linker.
  COMMAND "${CMAKE_COMMAND}" -E env --unset=LD_PRELOAD "${CMAKE_COMMAND}" "-DINPUT=${dftt_static_path}" "-DOUTPUT=${dftt_untried}"
    "-DHEADER=${PROJECT_SOURCE_DIR}/include/dftt.h" "-DFORMAT=$<IF:$<PLATFORM_ID:Darwin,iOS>,Mach-O,ELF>"
    "-DCOMPILER=${CMAKE_C_COMPILER}" "-DARCHITECTURES=${CMAKE_OSX_ARCHITECTURES}" "-DLINKER=${CMAKE_LINKER}"
    "-DOBJCOPY=${CMAKE_OBJCOPY}" "-DARCHIVER=${CMAKE_AR}" -P "${CMAKE_CURRENT_LIST_DIR}/partial_link.cmake"
  DEPENDS "${dftt_static_path}" "${CMAKE_CURRENT_LIST_DIR}/partial_link.cmake"
  COMMENT "Sealing the static library" VERBATIM)

add_executable(dftt_try_sealed "${CMAKE_CURRENT_LIST_DIR}/try_sealed.c" "${dftt_untried}")
set_target_properties(dftt_try_sealed PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/sealed")
target_include_directories(dftt_try_sealed PRIVATE "${PROJECT_SOURCE_DIR}/include")
target_link_libraries(dftt_try_sealed PRIVATE "${dftt_untried}" ${dftt_system_libs})
add_dependencies(dftt_try_sealed dftt_cargo)

if(DFTT_PROGRAMS_RUN)
  set(dftt_run_trial COMMAND dftt_try_sealed
    COMMENT "Running the self-test in the sealed library. If it fails, seal with another CMAKE_LINKER")
else()
  set(dftt_run_trial COMMENT "The sealed library links. Running it needs a CMAKE_CROSSCOMPILING_EMULATOR")
endif()
add_custom_command(OUTPUT "${dftt_sealed}" ${dftt_run_trial}
  COMMAND "${CMAKE_COMMAND}" -E copy "${dftt_untried}" "${dftt_sealed}"
  DEPENDS dftt_try_sealed VERBATIM)
add_custom_target(dftt_sealed ALL DEPENDS "${dftt_sealed}")

set(dftt_static_path "${dftt_sealed}")
set(dftt_static_maker dftt_sealed)
