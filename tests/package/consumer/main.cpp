// Uses all of the C++ API. The M/M/1 queue at load rho has the mean length rho / (1 - rho).
#include <qmod/qmod.h>

#include <cmath>
#include <cstdio>
#include <cstdlib>

namespace {

const char* const kModel = R"(
import queues
param load = 0.5
query length: mm1(load, 1) from level 0 at t = [1, inf] { mean = E(level) }
print load
)";

void expect(bool condition, const char* claim) {
  if (condition) return;
  std::fprintf(stderr, "untrue: %s\n", claim);
  std::exit(1);
}

bool has(const std::string& text, const char* part) { return text.find(part) != std::string::npos; }

template <class Action>
std::string error_of(Action action) {
  try {
    action();
  } catch (const qmod::Error& error) {
    return error.what();
  }
  return "";
}

}  // namespace

int main() {
  const qmod::Results results = qmod::Program::compile(kModel, {{"load", "0.75"}}).run();
  const qmod::Row& limit = results.table("length").rows.at(1);
  const qmod::Answer mean = limit.measures.at("mean");
  expect(std::isinf(limit.at.at("t")), "the second row is the limit");
  expect(std::abs(mean.value - 3) <= mean.error && mean.error < 1e-7, "the mean is 3, within a small figure");
  expect(has(results.json, R"({"name": "load", "value": 0.75})"), "the JSON has the print");
  expect(has(qmod::Program::compile(kModel, {{"load", "2"}}).run().warnings, "drift"), "overload warns");

  expect(has(error_of([] { qmod::Program::compile("let x = y"); }), ":1:9: error"), "an error has its place");
  expect(has(error_of([] { qmod::Program::load("absent.qmod"); }), "absent.qmod"), "a missing file is named");
  expect(has(error_of([] {
               qmod::Program::compile(kModel, {{"load", "1:3"}});
             }),
             "[list-setting]"),
         "a list is refused");
  std::puts("all is well");
}
