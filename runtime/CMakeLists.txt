qmod_add_subdirectories()
