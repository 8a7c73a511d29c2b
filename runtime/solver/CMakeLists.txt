qmod_component(solver qmod_linalg)
# Plain complex multiplication, without the library call that rescues infinities.
target_compile_options(qmod_solver PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fcx-fortran-rules -ftree-vectorize
                                           -fvect-cost-model=cheap>)
