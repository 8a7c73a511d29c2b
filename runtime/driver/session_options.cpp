#include "runtime/driver/session_options.h"

#include "runtime/builtins/registry.h"

namespace qmod::driver {

SessionOptions session_options() {
  SessionOptions options;
  options.extensions = runtime_extensions();
  options.library = {
#include "stdlib_modules.inc"
  };
  return options;
}

}  // namespace qmod::driver
