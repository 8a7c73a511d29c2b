#include "runtime/builtins/registry.h"

namespace qmod {

Extensions runtime_extensions() {
  Extensions extensions;
  return extensions;
}

}  // namespace qmod
