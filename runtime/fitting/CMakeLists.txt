pkg_check_modules(NLOPT REQUIRED IMPORTED_TARGET GLOBAL nlopt)
qmod_component(fitting qmod_parallel PkgConfig::NLOPT)
# The vector type of double4.h never crosses a call that is not inlined.
target_compile_options(qmod_fitting PRIVATE -ffp-contract=fast -Wno-psabi)
