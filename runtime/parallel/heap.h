// Fewer page faults. In a run of some milliseconds they can cost more than the arithmetic.
#pragma once

namespace qmod {

// Makes malloc keep freed matrices for reuse, and calls prepare_thread_heap. It affects the whole process,
// so programs call it at their start and the library does not.
void tune_heap();

// Asks for huge pages under the start of this thread's heap. It acts once a thread, and only after tune_heap.
void prepare_thread_heap();

}  // namespace qmod
