#include "runtime/output/gnuplot.h"

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <memory>

#include "runtime/base/ir/diagnostic.h"
#include "runtime/base/support/interrupt.h"

namespace qmod::output {
namespace {

struct Closer {
  void operator()(std::FILE* file) const { std::fclose(file); }
};
using File = std::unique_ptr<std::FILE, Closer>;

[[noreturn]] void gnuplot_failed(const std::string& reason) {
  fail("gnuplot-failed", {}, "gnuplot could not draw the plot: " + reason);
}

std::string find_gnuplot() {
  const char* variable = std::getenv("PATH");
  const std::string path = variable != nullptr ? variable : "/usr/bin";
  for (std::size_t begin = 0, end = 0; begin < path.size(); begin = end + 1) {
    end = std::min(path.find(':', begin), path.size());
    std::string program = path.substr(begin, end - begin) + "/gnuplot";
    if (::access(program.c_str(), X_OK) == 0) return program;
  }
  fail("gnuplot-missing", {}, "plots need gnuplot, which is not on the PATH",
       "install it; on Debian: sudo apt-get install gnuplot-nox");
}

std::string read_back(std::FILE* file) {
  std::string text(std::max<off_t>(::lseek(::fileno(file), 0, SEEK_END), 0), '\0');
  text.resize(std::max<ssize_t>(::pread(::fileno(file), text.data(), text.size(), 0), 0));
  return text;
}

}  // namespace

void check_gnuplot() { find_gnuplot(); }

std::string run_gnuplot(const std::string& script) {
  std::string program = find_gnuplot();
  // Standard input, output and error are nameless files: unlike pipes, they cannot fill up and block.
  std::array<File, 3> streams;
  for (File& stream : streams) {
    stream.reset(std::tmpfile());
    if (!stream) gnuplot_failed(std::strerror(errno));
  }
  if (std::fputs(script.c_str(), streams[0].get()) < 0 || std::fseek(streams[0].get(), 0, SEEK_SET) != 0)
    gnuplot_failed(std::strerror(errno));

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int k = 0; k < 3; ++k) posix_spawn_file_actions_adddup2(&actions, ::fileno(streams[k].get()), k);
  std::string no_settings = "--default-settings";
  const std::array<char*, 3> arguments = {program.data(), no_settings.data(), nullptr};
  pid_t child = 0;
  const int error = posix_spawn(&child, program.c_str(), &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) gnuplot_failed(std::strerror(error));

  int status = 0;
  while (::waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
  check_interrupt();
  if (status != 0) {
    std::string said = read_back(streams[2].get());
    said.erase(said.find_last_not_of(" \n") + 1);
    gnuplot_failed(said.empty() ? "it stopped without a word" : said.substr(said.rfind('\n') + 1));
  }
  return read_back(streams[1].get());
}

}  // namespace qmod::output
