qmod_component(sparse qmod_route qmod_events qmod_cme Eigen3::Eigen)
