# Standalone modules with no JavaScript glue. `npm run build:wasm` builds them and copies them into this directory.
# Memory64 changes every object file, so it needs a build directory of its own.
option(TELLURION_MEMORY64 "Build the module with 64-bit addresses instead of those with 32-bit addresses" OFF)

set(features -msimd128 -fwasm-exceptions)
if(TELLURION_MEMORY64)
  list(APPEND features -sMEMORY64=1)
endif()
# LLVM 21 passes the operands of a contracted multiply-add in the wrong order, so the kernels call `multiplyAdd`.
target_compile_options(kernels PUBLIC ${features} -ffp-contract=off "-ffile-prefix-map=${PROJECT_SOURCE_DIR}=.")

# Each module compiles its own kernel table, with the flags after `max_memory`. The linker then skips that of `kernels`.
function(add_module name max_memory)
  add_executable(${name} entry.cpp ../native/dispatch/portable.cpp)
  set_target_properties(${name} PROPERTIES SUFFIX .wasm)
  target_compile_options(${name} PRIVATE ${ARGN})
  target_link_libraries(${name} PRIVATE kernels)
  # Above -O1 the link runs Binaryen, and conda-forge's is too old for its emscripten. The code is compiled with -O3.
  target_link_options(
    ${name} PRIVATE -O1 -sASSERTIONS=0 -Wl,--strip-all ${features} --no-entry -sSTANDALONE_WASM=1 -sERROR_ON_UNDEFINED_SYMBOLS=0
    -sWARN_ON_UNDEFINED_SYMBOLS=0 -sINITIAL_MEMORY=4MB -sSTACK_SIZE=1MB -sALLOW_MEMORY_GROWTH=1
    -sMAXIMUM_MEMORY=${max_memory})
endfunction()

if(TELLURION_MEMORY64)
  add_module(tellurion-64 16GB -mrelaxed-simd)
else()
  add_module(tellurion 4GB)
  add_module(tellurion-relaxed 4GB -mrelaxed-simd)
endif()
