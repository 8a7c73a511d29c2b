#include "runtime/builtins/registry.h"

namespace qmod {

Extensions runtime_extensions() {
  Extensions extensions;
  add_cme(extensions);
  add_invert(extensions);
  return extensions;
}

}  // namespace qmod
