// What only a terminal gets: colour and a progress bar.
#pragma once

#include <chrono>
#include <mutex>
#include <string>

namespace qmod::output {

// Whether the descriptor is a terminal that understands escape sequences.
bool is_terminal(int descriptor);

// True on such a terminal, unless NO_COLOR is set.
bool wants_colour(int descriptor);

struct TerminalSize {
  int columns = 80;
  int lines = 24;
};
TerminalSize terminal_size(int descriptor);

// A line on standard error that appears once the work has lasted a while. Any thread may update it.
class ProgressBar {
 public:
  explicit ProgressBar(bool enabled) : enabled_(enabled) {}
  ~ProgressBar() { write(""); }
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;

  void update(const std::string& label, double fraction);
  // Removes the bar until its next update, and writes the text to standard error in its place.
  void write(const std::string& text);

 private:
  using Clock = std::chrono::steady_clock;
  bool enabled_;
  bool visible_ = false;
  std::mutex lock_;
  Clock::time_point began_ = Clock::now();
  Clock::time_point next_drawing_ = began_ + std::chrono::milliseconds(400);
};

}  // namespace qmod::output
