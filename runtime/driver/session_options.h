#pragma once

#include "compiler/session.h"

namespace qmod::driver {

// With the runtime's built-ins and the standard library.
SessionOptions session_options();

}  // namespace qmod::driver
