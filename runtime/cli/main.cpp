#include "runtime/cli/commands.h"
#include "runtime/parallel/heap.h"

// Before the static constructors, which build the parser's tables.
[[gnu::constructor(101)]] static void prepare() { qmod::tune_heap(); }

int main(int argc, char** argv) { return qmod::cli::execute(argc, argv); }
