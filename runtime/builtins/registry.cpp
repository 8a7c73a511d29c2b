#include "runtime/builtins/registry.h"

namespace qmod {

Extensions runtime_extensions() {
  Extensions extensions;
  add_arrivals(extensions);
  add_cme(extensions);
  add_invert(extensions);
  add_csv(extensions);
  return extensions;
}

}  // namespace qmod
