// The C++ API of qmod: compile a model's text, run it, and read the tables.
#pragma once

#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#define QMOD_EXPORT __attribute__((visibility("default")))

namespace qmod {
inline namespace v1 {

// The model is wrong, or a solver failed. what() holds the diagnostics, as the qmod command prints them.
class QMOD_EXPORT Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// A value and its error figure. The figure is partly a bound and partly an estimate (see accuracy.md in the
// manual). For a simulation it is the half-width of a 99.9% confidence interval. Either may be infinite.
struct Answer {
  double value = 0;
  double error = 0;
};

struct Row {
  std::map<std::string, double> at;  // t and the `for` variables
  std::map<std::string, Answer> measures;
};

// The answers to one query.
struct Table {
  std::string name;
  std::vector<Row> rows;
};

struct Results {
  std::vector<Table> tables;  // in the order of the source
  std::string warnings;       // as the qmod command prints them
  std::string json;           // as `qmod run --format json` prints it: with prints, and digits beyond doubles

  // Throws std::out_of_range if there is no query of that name.
  QMOD_EXPORT const Table& table(const std::string& name) const;
};

// Values for `param`s, by name, written as in the language: {{"load", "0.9"}}.
using Settings = std::map<std::string, std::string>;

// A compiled and validated model file. Different programs may run on different threads at once.
class Program {
 public:
  // Both throw Error. In a text, paths are relative to the current folder.
  QMOD_EXPORT static Program compile(const std::string& text, const Settings& settings = {});
  QMOD_EXPORT static Program load(const std::string& path, const Settings& settings = {});

  // Answers every query. Throws Error.
  QMOD_EXPORT Results run() const;

 private:
  struct State;
  explicit Program(std::shared_ptr<const State> state);
  std::shared_ptr<const State> state_;
};

}  // namespace v1
}  // namespace qmod
