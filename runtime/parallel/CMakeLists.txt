qmod_component(parallel qmod_linalg TBB::tbb)
