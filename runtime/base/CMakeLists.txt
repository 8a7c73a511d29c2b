# What the compiler and the runtime both stand on. `support` and `ir` are headers only.
qmod_add_subdirectories()
