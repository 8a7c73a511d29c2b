#include "runtime/output/terminal.h"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <string_view>
#include <utility>

namespace qmod::output {
namespace {

constexpr const char* kEraseLine = "\r\033[K";
constexpr int kBarWidth = 24;

std::string_view environment(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

}  // namespace

bool is_terminal(int descriptor) { return ::isatty(descriptor) == 1 && environment("TERM") != "dumb"; }

bool wants_colour(int descriptor) { return is_terminal(descriptor) && environment("NO_COLOR").empty(); }

TerminalSize terminal_size(int descriptor) {
  winsize size = {};
  if (::ioctl(descriptor, TIOCGWINSZ, &size) != 0 || size.ws_col == 0 || size.ws_row == 0) return {};
  return {size.ws_col, size.ws_row};
}

void ProgressBar::update(const std::string& label, double fraction) {
  if (!enabled_) return;
  const std::unique_lock guard(lock_, std::try_to_lock);
  const Clock::time_point now = Clock::now();
  if (!guard.owns_lock() || now < next_drawing_) return;
  next_drawing_ = now + std::chrono::milliseconds(100);
  fraction = fraction > 0 ? std::min(fraction, 1.0) : 0;
  const std::string line = fmt::format(
      "[{:<{}}] {:3d}%  {} s  {}", std::string(static_cast<int>(fraction * kBarWidth), '#'), kBarWidth,
      static_cast<int>(100 * fraction), (now - began_) / std::chrono::seconds(1), label);
  // A line that wrapped could not be erased.
  const std::string cut = fmt::format("{}{:.{}}", kEraseLine, line, terminal_size(STDERR_FILENO).columns - 1);
  std::fputs(cut.c_str(), stderr);
  visible_ = true;
}

void ProgressBar::write(const std::string& text) {
  const std::lock_guard guard(lock_);
  if (std::exchange(visible_, false)) std::fputs(kEraseLine, stderr);
  std::fwrite(text.data(), 1, text.size(), stderr);
}

}  // namespace qmod::output
