# Compiles each NAME.kernel.c once per instruction set, in double precision, and NAME.real.kernel.c in single
# as well. src/core/simd.h is the layer that they are written against.
function(stormer_add_kernels library)
  file(GLOB_RECURSE double_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/*.kernel.c)
  set(single_sources ${double_sources})
  list(FILTER single_sources INCLUDE REGEX "\\.real\\.kernel\\.c$")
  set(instruction_sets portable)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    list(APPEND instruction_sets avx2 avx512)
  endif()
  set(avx2_flags -mavx2 -mfma -mbmi -mbmi2)
  set(avx512_flags ${avx2_flags} -mavx512f -mavx512dq -mavx512vl -mavx512bw)

  # GCC would otherwise put interleaved chains of arithmetic back one after another.
  set(scheduling_flags "$<$<C_COMPILER_ID:GNU>:-fno-tree-ter;-fno-tree-sink;-fno-code-hoisting>")

  add_library(stormer_uninstrumented INTERFACE)
  target_compile_options(stormer_uninstrumented INTERFACE -fno-sanitize=all -O0)

  foreach(instruction_set IN LISTS instruction_sets)
    foreach(precision double single)
      set(target kernels_${instruction_set}_${precision})
      string(TOUPPER "KERNEL_${instruction_set};KERNEL_${precision}" definitions)
      add_library(${target} OBJECT ${${precision}_sources})
      target_compile_definitions(${target} PRIVATE ${definitions})
      target_compile_options(${target} PRIVATE ${${instruction_set}_flags} ${scheduling_flags})
      target_link_libraries(${target} PRIVATE stormer_flags OpenMP::OpenMP_C)
      if(STORMER_FUZZ) # no parser reaches a kernel, and instrumenting them takes Clang most of an hour
        target_link_libraries(${target} PRIVATE stormer_uninstrumented)
      endif()
      target_sources(${library} PRIVATE $<TARGET_OBJECTS:${target}>)
    endforeach()
  endforeach()
endfunction()
