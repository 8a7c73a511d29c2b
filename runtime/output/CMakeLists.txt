qmod_component(output qmod_linalg)
