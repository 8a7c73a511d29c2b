#include "runtime/output/files.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <filesystem>

#include "runtime/base/ir/diagnostic.h"

namespace qmod::output {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void refuse(const std::string& what, int error) {
  fail("cannot-write", {}, fmt::format("cannot write {}: {}", what, std::strerror(error)),
       error == ENOENT ? "make its folder first" : "");
}

bool write_all(int descriptor, std::string_view content) {
  while (!content.empty()) {
    const ssize_t written = ::write(descriptor, content.data(), content.size());
    if (written < 0 && errno != EINTR) return false;
    if (written > 0) content.remove_prefix(written);
  }
  return true;
}

// Devices and pipes, and the names of open descriptors, whatever those lead to.
bool is_stream(const std::string& path) {
  std::error_code ignored;
  return path == "/dev/stdout" || path == "/dev/stderr" || path.starts_with("/dev/fd/") ||
         fs::is_other(path, ignored);
}

// The end of a chain of links, which need not exist yet.
fs::path follow_links(fs::path path) {
  constexpr int kMostLinks = 40;
  std::error_code ignored;
  for (int links = 0; links < kMostLinks && fs::is_symlink(path, ignored); ++links)
    path = path.parent_path() / fs::read_symlink(path, ignored);
  return path;
}

fs::path folder_of(const fs::path& path) { return path.has_parent_path() ? path.parent_path() : "."; }

// Puts off the signals that would end the program and leave the draft behind.
class SignalsDeferred {
 public:
  SignalsDeferred() {
    struct sigaction defer = {};
    defer.sa_handler = [](int signal) { pending_ = signal; };
    defer.sa_flags = SA_RESTART;
    for (std::size_t k = 0; k < kSignals.size(); ++k) sigaction(kSignals[k], &defer, &outer_[k]);
  }
  ~SignalsDeferred() {
    for (std::size_t k = 0; k < kSignals.size(); ++k) sigaction(kSignals[k], &outer_[k], nullptr);
    if (const int signal = std::exchange(pending_, 0); signal != 0 && signal != SIGXFSZ) std::raise(signal);
  }
  SignalsDeferred(const SignalsDeferred&) = delete;
  SignalsDeferred& operator=(const SignalsDeferred&) = delete;

 private:
  static constexpr std::array kSignals = {SIGINT, SIGTERM, SIGHUP, SIGXFSZ};
  static inline volatile std::sig_atomic_t pending_ = 0;
  std::array<struct sigaction, kSignals.size()> outer_ = {};
};

mode_t permissions_for(const fs::path& target) {
  struct stat status = {};
  if (::stat(target.c_str(), &status) == 0) return status.st_mode & 0777;
  const mode_t mask = ::umask(0);
  ::umask(mask);
  return 0666 & ~mask;
}

}  // namespace

void check_writable(const std::string& path) {
  if (is_stream(path)) return;
  const fs::path target = follow_links(path);
  std::error_code ignored;
  if (fs::is_directory(target, ignored)) refuse(path, EISDIR);
  if (::access(target.c_str(), W_OK) != 0 && errno != ENOENT) refuse(path, errno);
  if (::access(folder_of(target).c_str(), W_OK | X_OK) != 0) refuse(path, errno);
}

void write_file(const std::string& path, std::string_view content) {
  if (is_stream(path)) {
    const int descriptor = ::open(path.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
    const int error = descriptor >= 0 && write_all(descriptor, content) ? 0 : errno;
    if (descriptor >= 0) ::close(descriptor);
    if (error != 0) refuse(path, error);
    return;
  }
  check_writable(path);
  const fs::path target = follow_links(path);
  const SignalsDeferred deferred;
  std::string draft = folder_of(target) / ".qmod-XXXXXX";
  const int descriptor = ::mkstemp(draft.data());
  if (descriptor < 0) refuse(path, errno);
  ::fchmod(descriptor, permissions_for(target));  // some file systems have no permissions to set
  int error = write_all(descriptor, content) && ::fsync(descriptor) == 0 ? 0 : errno;
  if (::close(descriptor) != 0 && error == 0) error = errno;
  if (error == 0 && ::rename(draft.c_str(), target.c_str()) != 0) error = errno;
  if (error == 0) return;
  ::unlink(draft.c_str());
  refuse(path, error);
}

void write_standard_output(std::string_view content) {
  if (!write_all(STDOUT_FILENO, content)) refuse("to standard output", errno);
}

}  // namespace qmod::output
