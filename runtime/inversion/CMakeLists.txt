qmod_component(inversion qmod_cme qmod_support)
