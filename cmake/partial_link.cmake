# Run with cmake -P. Makes OUTPUT from Cargo's archive INPUT, with only the functions of HEADER left global.
#
# Cargo's archive also defines Rust's runtime and its own sqrt, fmod and cbrt, which would replace those of the host.
# A partial link joins all that our functions need into one object, in which every other symbol can be made local.

file(STRINGS "${HEADER}" declarations REGEX "^[a-z].*[ *]dftt_[a-z0-9_]+\\(")
string(REGEX MATCHALL "dftt_[a-z0-9_]+\\(" functions "${declarations}")
list(TRANSFORM functions REPLACE "\\(" "")
cmake_path(GET OUTPUT PARENT_PATH folder)
set(object "${folder}/dftt.o")

# Sets `printed` to what the command prints.
function(run)
  execute_process(COMMAND ${ARGV} WORKING_DIRECTORY "${folder}" RESULT_VARIABLE status
    OUTPUT_VARIABLE output OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_VARIABLE errors)
  if(NOT status EQUAL 0)
    message(FATAL_ERROR "dftt: cannot seal the static library: ${ARGV0}: ${status} ${errors}\n"
      "Set CMAKE_LINKER to the target's GNU ld or lld. To take Cargo's archive as it is, set DFTT_SEAL_STATIC=OFF")
  endif()
  set(printed "${output}" PARENT_SCOPE)
endfunction()

file(REMOVE "${OUTPUT}")
if(FORMAT STREQUAL "Mach-O")
  list(TRANSFORM functions REPLACE "^(.+)$" "-Wl,-u,_\\1,-exported_symbol,_\\1" OUTPUT_VARIABLE exports)
  list(TRANSFORM ARCHITECTURES PREPEND "-arch;")
  run("${COMPILER}" ${ARCHITECTURES} -r -nostdlib ${exports} "${INPUT}" -o "${object}")
else()
  # mold's partial link corrupts the unwind tables with no error, so GNU ld stands in for it.
  run("${LINKER}" --version)
  if(printed MATCHES "^mold")
    run("${COMPILER}" -print-prog-name=ld.bfd)
    set(LINKER "${printed}")
    run("${LINKER}" --version)
  endif()
  # Only GNU ld can drop unused code here: gold refuses to, and lld leaves an object that GNU objcopy cannot read.
  if(printed MATCHES "^GNU ld")
    set(drop_unused --gc-sections)
  endif()
  # lld learns the processor only from an object outside an archive. The first member is that of our empty crate.
  run("${ARCHIVER}" t "${INPUT}")
  string(REGEX MATCH "[^\n]+" first_member "${printed}")
  run("${ARCHIVER}" x "${INPUT}" "${first_member}")

  list(TRANSFORM functions PREPEND "--undefined=" OUTPUT_VARIABLE roots)
  list(TRANSFORM functions PREPEND "--keep-global-symbol=" OUTPUT_VARIABLE kept)
  run("${LINKER}" -r ${drop_unused} ${roots} "${first_member}" "${INPUT}" -o "${object}")
  file(REMOVE "${folder}/${first_member}")
  # The final link would merge section groups with those of another Rust library, and drop ours.
  run("${OBJCOPY}" ${kept} --strip-debug --remove-section=.group --remove-section=.llvmbc --remove-section=.llvmcmd "${object}")
endif()
run("${ARCHIVER}" rcs "${OUTPUT}" "${object}")
file(REMOVE "${object}")
