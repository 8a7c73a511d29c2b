qmod_component(support qmod_linalg TBB::tbb)
