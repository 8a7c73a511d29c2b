qmod_component(route qmod_parallel)
