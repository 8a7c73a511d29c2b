// Joins the outcomes of a sweep's points in their order, whatever order they finish in.
#pragma once

#include <atomic>
#include <map>
#include <mutex>
#include <set>

#include "runtime/driver/sweep.h"
#include "runtime/output/terminal.h"

namespace qmod::driver {

class Collector {
 public:
  Collector(const Sweep& sweep, output::ProgressBar& bar) : sweep_(sweep), bar_(bar) {}

  // Any thread may call these. A point's diagnostics are printed once all earlier points are in.
  void add(int point, Outcome outcome);
  void show_progress(const std::string& label, double fraction);

  // After the last point. Prints how many messages were suppressed, and which points failed.
  output::Report finish();
  // Whether the fault lay in the command line, and not in the model.
  bool usage_was_wrong() const { return usage_was_wrong_; }

 private:
  void take(int point, Outcome outcome);
  void tell(const Message& message, const std::vector<Number>& at);

  const Sweep& sweep_;
  output::ProgressBar& bar_;
  std::mutex lock_;
  std::map<int, Outcome> waiting_;
  int next_ = 0;
  std::atomic<int> finished_ = 0;
  output::Report report_;
  std::set<std::string> told_;
  std::map<std::string, int> recurrences_;  // by Message::kind
  int untold_ = 0;
  bool usage_was_wrong_ = false;
};

// Runs every point and hands its outcome to the collector.
using Scheduler = std::function<void(const Sweep&, Collector&)>;

void run_on_threads(const Sweep& sweep, Collector& collector);

}  // namespace qmod::driver
