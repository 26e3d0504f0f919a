# The same bits on any ranks and threads need each operation rounded as it is written, whatever CFLAGS says.

# -fno-fast-math does not undo these in GCC, or draws a warning beside them in Clang.
string(TOUPPER "${CMAKE_BUILD_TYPE}" build_type)
foreach(flags CMAKE_C_FLAGS CMAKE_C_FLAGS_${build_type} CMAKE_EXE_LINKER_FLAGS)
  string(REPLACE "-Ofast" "-O3" ${flags} "${${flags}}")
  string(REGEX REPLACE "-ffast-math|-funsafe-math-optimizations|-fcx-limited-range|-fcx-fortran-rules|-ffp-contract=[a-z-]+"
    "" ${flags} "${${flags}}")
endforeach()

if(CMAKE_C_COMPILER_ID STREQUAL "Intel")
  set(arithmetic_flags -fp-model=precise -no-fma -no-ftz)
elseif(CMAKE_C_COMPILER_ID STREQUAL "IntelLLVM")
  set(arithmetic_flags -fp-model=precise -ffp-contract=off)
else()
  # Contraction would let a loop's vector body and its remainder round differently.
  set(arithmetic_flags -fno-fast-math -ffp-contract=off)
endif()
# These change no value, and let square roots and comparisons be vectorised.
list(APPEND arithmetic_flags -fno-math-errno -fno-trapping-math)

# GCC 12 fuses interleaved products, as of complex numbers, despite -ffp-contract=off. So -march=native may not
# give it the instructions. These come before a target's own options, with which the kernels take them back.
if(CMAKE_C_COMPILER_ID STREQUAL "GNU" AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(unfused_flags -mno-fma -mno-fma4 -mno-avx512f)
  add_compile_options(${unfused_flags})
endif()

function(stormer_refuse_unsafe_arithmetic)
  set(CMAKE_TRY_COMPILE_CONFIGURATION ${CMAKE_BUILD_TYPE})
  set(CMAKE_C_FLAGS "${CMAKE_C_FLAGS} ${CMAKE_C_FLAGS_${build_type}}")
  set(probe ${PROJECT_BINARY_DIR} ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/arithmetic_probe.c
    COMPILE_DEFINITIONS ${unfused_flags} ${arithmetic_flags} LINK_LIBRARIES m)
  if(CMAKE_CROSSCOMPILING)
    set(probe_status 0)
    try_compile(probe_built ${probe} OUTPUT_VARIABLE complaint)
  else()
    try_run(probe_status probe_built ${probe} COMPILE_OUTPUT_VARIABLE complaint RUN_OUTPUT_VARIABLE findings)
  endif()
  # A probe that is built for other processors than this one may die without a finding, which proves nothing.
  if(NOT probe_built OR probe_status EQUAL 1)
    if(probe_built)
      set(complaint "${findings}")
    endif()
    message(FATAL_ERROR "Stormer needs strict IEEE 754 arithmetic, which this compiler does not give with these "
      "flags. Remove unsafe maths options from CFLAGS and from any compiler wrapper.\n${complaint}")
  endif()
endfunction()
stormer_refuse_unsafe_arithmetic()

# The kernels do have fused instructions, so the build looks for the interleaved kind, which none asks for.
function(stormer_refuse_unasked_fusion library)
  if(unfused_flags AND CMAKE_OBJDUMP)
    add_custom_command(TARGET ${library} POST_BUILD VERBATIM
      COMMAND sh ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/refuse_fusion.sh ${CMAKE_OBJDUMP} $<TARGET_FILE:${library}>)
  endif()
endfunction()
