qmod_component(csv qmod_linalg)
