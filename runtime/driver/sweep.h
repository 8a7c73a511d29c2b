// A sweep runs one model file for each combination of the values that `--set` lists. Each combination is
// a point of the sweep. Without a list there is one point.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "runtime/driver/answer.h"

namespace qmod::driver {

inline constexpr int kMostSweepPoints = 1'000'000;

// All that a process needs to run any point.
struct Job {
  std::string file;
  std::string text;  // read once, so that editing the file does not change a running sweep
  std::vector<std::pair<std::string, std::string>> settings;  // names and values, as typed
  Request request;
  int threads = 0;
};

class Sweep {
 public:
  // Throws Failure, at a place in `reader`, if a setting is wrong.
  Sweep(Job job, Session& reader);

  const Job& job() const { return job_; }
  int size() const { return size_; }
  // The swept parameters. The last varies fastest.
  const std::vector<std::string>& keys() const { return keys_; }
  std::vector<Number> values(int point) const;
  std::vector<Setting> settings(int point) const;

  // Points may run at the same time. Throws only Interrupted.
  Outcome run(int point, const Listener& listener = {}) const;

 private:
  Job job_;
  std::vector<std::vector<Setting>> choices_;  // for each setting
  std::vector<std::string> keys_;
  int size_ = 1;
};

}  // namespace qmod::driver
