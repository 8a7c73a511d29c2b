qmod_component(linalg PkgConfig::MPFR Eigen3::Eigen)

# Only these two files use wider vectors, and only after a check of the CPU at run time.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set_source_files_properties(kernel_avx2.cpp PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma")
  set_source_files_properties(kernel_avx512.cpp PROPERTIES COMPILE_OPTIONS "-mavx512f")
endif()
