qmod_component(route qmod_events qmod_parallel)
