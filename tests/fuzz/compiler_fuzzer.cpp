// Any bytes, as a model file: no crash, no hang, and no NaN in what comes out.
#include <algorithm>
#include <chrono>
#include <cstdint>
#include <cstdlib>
#include <mutex>
#include <thread>

#include "compiler/session.h"
#include "runtime/base/support/interrupt.h"

namespace {

constexpr int kMoreBits = 100;
constexpr std::size_t kMostShown = 1000;  // entries or rows; more would only cost time

void inspect(const qmod::Printed& printed) {
  const qmod::Value& value = printed.value;
  if (value.is_real() && std::ranges::any_of(value.entries(), [](const qmod::Number& x) { return isnan(x); }))
    std::abort();
  if (static_cast<std::size_t>(value.rows()) * value.cols() <= kMostShown) to_source(value, printed.name);
}

void inspect(const qmod::CompiledQuery& compiled) {
  if (compiled.query.rows.size() > kMostShown) return;
  try {
    compiled.recompile(kMoreBits);
  } catch (const qmod::Failure&) {
  }
}

// Under sanitizers the limit on steps is a minute away, so slow inputs get a Ctrl-C. One that ignores it is
// then libFuzzer's to report, as a hang.
std::atomic<int> ticks_on_input = 0;

void interrupt_slow_inputs() {
  while (true) {
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
    if (++ticks_on_input > 3) qmod::interrupt_requested = true;
  }
}

void compile(const std::string& text) {
  if (text.find("import") != std::string::npos && text.find('"') != std::string::npos)
    return;  // reads no files
  qmod::Session session(
      {.library = {{"queues", "qbd mm1(a, b = 1) { regime 0 .. inf { up = a; down = b } }"}}});
  const bool at_prompt = text.size() % 4 == 0;
  const qmod::Compilation compilation = at_prompt ? session.compile_input(text) : session.compile_text(text);
  for (const qmod::Diagnostic& diagnostic : compilation.diagnostics) session.render(diagnostic);
  if (!compilation.ok && compilation.diagnostics.empty()) std::abort();
  for (const auto& output : compilation.outputs) std::visit([](const auto& each) { inspect(each); }, output);
  if (at_prompt) session.replay_source();
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static std::once_flag started;
  std::call_once(started, [] { std::thread(interrupt_slow_inputs).detach(); });
  ticks_on_input = 0;
  qmod::interrupt_requested = false;
  try {
    compile({data, data + size});
  } catch (const qmod::Interrupted&) {
  }
  return 0;
}
