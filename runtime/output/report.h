// The results of a run, as plain data that the table, CSV, JSON and plot writers share.
#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "runtime/base/linalg/estimate.h"

namespace qmod::output {

struct Cell {
  Estimate estimate;
  bool is_probability = false;
  bool is_sampled = false;  // the error figure is the half-width of a confidence interval
};

// The answers to a query.
struct Table {
  struct Row {
    std::vector<Number> at;  // a value for each key
    std::vector<Cell> cells;
    double tolerance = 0;  // that was asked for
  };
  std::string name;
  std::vector<std::string> keys;  // swept parameters, t, `for` variables
  std::vector<std::string> columns;
  std::vector<Row> rows;
  std::string advice;  // how to get digits for a probability that is known only by a bound
};

// A printed value, in the shapes that JSON has.
struct Datum {
  enum class Kind { Number, Text, List, Record };
  Kind kind = Kind::Number;
  Number number;
  std::string text;
  std::vector<Datum> items;
  std::vector<std::string> fields;  // of a record: a name for each item
};

// What a `print` gave.
struct Printout {
  struct Row {
    std::vector<Number> at;
    Datum datum;
    std::string text;             // for people
    std::optional<Datum> errors;  // in the shape of the datum, if it has error figures
  };
  std::string name;
  std::vector<std::string> keys;  // swept parameters
  std::vector<Row> rows;          // one for each point of the sweep
  bool labelled = true;           // false for a text that speaks for itself, such as a model's source
};

using Result = std::variant<Table, Printout>;

struct Report {
  struct FailedPoint {
    std::vector<Number> at;
    std::string message;
  };
  std::vector<Result> results;
  std::vector<std::string> swept;  // the names for FailedPoint::at
  std::vector<FailedPoint> failures;
};

}  // namespace qmod::output
