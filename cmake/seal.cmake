# Run with cmake -P. Makes OUTPUT from Cargo's archive INPUT, with only the functions of HEADER left global.
#
# Cargo's archive also defines Rust's runtime and its own sqrt, fmod and cbrt, which would replace those of the host.
# A partial link joins all that our functions need into one object, in which every other symbol can be made local.

if(EXISTS "${OUTPUT}" AND NOT "${INPUT}" IS_NEWER_THAN "${OUTPUT}" AND NOT "${CMAKE_CURRENT_LIST_FILE}" IS_NEWER_THAN "${OUTPUT}")
  return()
endif()

file(STRINGS "${HEADER}" declarations REGEX "^[a-z].*[ *]dftt_[a-z0-9_]+\\(")
string(REGEX MATCHALL "dftt_[a-z0-9_]+\\(" functions "${declarations}")
list(TRANSFORM functions REPLACE "\\(" "")
set(object "${OUTPUT}.o")
set(unfinished "${OUTPUT}.unfinished")
set(failure "")

macro(run)
  if(NOT failure)
    execute_process(COMMAND ${ARGV} RESULT_VARIABLE status ERROR_VARIABLE errors)
    if(NOT status EQUAL 0)
      set(failure "${ARGV0}: ${status} ${errors}")
    endif()
  endif()
endmacro()

file(REMOVE "${unfinished}")
if(FORMAT STREQUAL "Mach-O")
  list(TRANSFORM functions REPLACE "^(.+)$" "-Wl,-u,_\\1,-exported_symbol,_\\1" OUTPUT_VARIABLE exports)
  list(TRANSFORM ARCHITECTURES PREPEND "-arch;")
  run("${COMPILER}" ${ARCHITECTURES} -r -nostdlib ${exports} "${INPUT}" -o "${object}")
else()
  list(TRANSFORM functions PREPEND "--undefined=" OUTPUT_VARIABLE roots)
  list(TRANSFORM functions PREPEND "--keep-global-symbol=" OUTPUT_VARIABLE kept)
  run("${LINKER}" -r --gc-sections ${roots} "${INPUT}" -o "${object}")
  # The final link would merge section groups with those of another Rust library, and drop ours.
  run("${OBJCOPY}" ${kept} --strip-debug --remove-section=.group --remove-section=.llvmbc --remove-section=.llvmcmd "${object}")
endif()
run("${ARCHIVER}" rcs "${unfinished}" "${object}")
if(failure)
  file(REMOVE "${object}" "${unfinished}")
  message(FATAL_ERROR "dftt: cannot seal the static library: ${failure}\nTo take Cargo's archive as it is, set DFTT_SEAL_STATIC=OFF")
endif()
file(RENAME "${unfinished}" "${OUTPUT}")
file(REMOVE "${object}")
