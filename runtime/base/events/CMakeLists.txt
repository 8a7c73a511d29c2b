qmod_component(events qmod_linalg)
