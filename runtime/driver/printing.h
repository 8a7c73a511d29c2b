// The value of a `print`, made ready for output.
#pragma once

#include "compiler/session.h"
#include "runtime/output/report.h"

namespace qmod::driver {

// The text for people is left out unless it is wanted, since a value may have millions of entries.
output::Printout to_printout(const Printed& printed, bool with_text);

}  // namespace qmod::driver
