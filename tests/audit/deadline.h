// Keeps one slow model from holding up a whole run.
#pragma once

namespace qmod::audit {

// While one lives, qmod throws Interrupted once the process has used this much more CPU time.
class Deadline {
 public:
  explicit Deadline(int cpu_seconds);
  ~Deadline();
  Deadline(const Deadline&) = delete;
  Deadline& operator=(const Deadline&) = delete;
};

}  // namespace qmod::audit
