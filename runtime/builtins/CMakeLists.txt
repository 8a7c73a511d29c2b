qmod_component(builtins qmod_compiler qmod_cme)
