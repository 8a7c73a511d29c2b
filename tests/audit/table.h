// Prints the findings by family, a row at a time, so that a long run shows its progress.
#pragma once

#include "tests/audit/audit.h"

namespace qmod::audit {

void print_table_head();
void print_row(const std::string& name, const std::string& reference, const Findings& findings);
void print_legend();

}  // namespace qmod::audit
