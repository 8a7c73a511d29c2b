#include "runtime/cli/commands.h"

int main(int argc, char** argv) { return qmod::cli::execute(argc, argv); }
