qmod_component(simulation qmod_route)
