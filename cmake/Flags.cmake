add_library(stormer_flags INTERFACE)
target_include_directories(stormer_flags INTERFACE ${PROJECT_SOURCE_DIR}/src)
target_compile_definitions(stormer_flags INTERFACE _GNU_SOURCE STORMER_VERSION="${PROJECT_VERSION}")

include(${CMAKE_CURRENT_LIST_DIR}/Arithmetic.cmake)
target_compile_options(stormer_flags INTERFACE ${arithmetic_flags}
  -Wall -Wextra -Wshadow -Wstrict-prototypes -Wno-missing-field-initializers -Wno-unused-parameter)

if(STORMER_WERROR)
  target_compile_options(stormer_flags INTERFACE -Werror)
endif()
if(STORMER_SANITIZE)
  target_compile_options(stormer_flags INTERFACE
    -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  target_link_options(stormer_flags INTERFACE -fsanitize=address,undefined)
endif()
