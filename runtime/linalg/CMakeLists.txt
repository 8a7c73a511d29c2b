qmod_component(linalg PkgConfig::MPFR PkgConfig::OPENBLAS Eigen3::Eigen)
# Plain complex multiplication, without the library call that rescues infinities.
target_compile_options(qmod_linalg PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fcx-fortran-rules>)
