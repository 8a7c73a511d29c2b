// read_csv.
#include <utility>

#include "compiler/source/decode.h"
#include "runtime/builtins/registry.h"
#include "runtime/csv/table.h"

namespace qmod {
namespace {

std::optional<char> decimal_mark(const Call& call) {
  if (!call.has("decimal")) return {};
  const std::string& mark = call.text("decimal");
  if (mark != "." && mark != ",") call.refuse("decimal", R"("." or ",")");
  return mark.front();
}

Value as_record(csv::Table table, const std::string& file) {
  Record record;
  const int rows = static_cast<int>(table.lines.size());
  for (csv::Column& column : table.columns) {
    if (column.problem) {
      record.unusable.emplace_back(column.name, std::move(*column.problem));
    } else {
      record.fields.emplace_back(column.name,
                                 Value::with_origin(Matrix<Number>(rows, 1, std::move(column.values)),
                                                    {file, table.lines, {column.label}}));
    }
  }
  return record;
}

Value as_matrix(csv::Table table, const std::string& file) {
  Matrix<Number> matrix(static_cast<int>(table.lines.size()), static_cast<int>(table.columns.size()));
  Origin origin{file, std::move(table.lines), {}};
  for (int j = 0; j < matrix.cols(); ++j) {
    std::vector<Number> values = std::move(table.columns[j].values);
    for (int i = 0; i < matrix.rows(); ++i) matrix(i, j) = std::move(values[i]);
    origin.columns.push_back(table.columns[j].label);
  }
  return Value::with_origin(std::move(matrix), std::move(origin));
}

Value read_csv(const Call& call) {
  const std::string& file = call.text("file");
  const std::optional<char> mark = decimal_mark(call);
  csv::Table table;
  try {
    table =
        csv::read_table(read_text_file(call.path("file"), csv::kMostBytes, call.place("file")), file, mark);
  } catch (Failure& failure) {
    failure.diagnostic.place = call.place("file");
    throw;
  }
  for (Diagnostic& diagnostic : table.warnings) {
    diagnostic.place = call.place("file");
    call.report(std::move(diagnostic));
  }
  const auto convert = table.has_names ? as_record : as_matrix;
  return convert(std::move(table), file);
}

}  // namespace

void add_csv(Extensions& extensions) {
  extensions.builtins.push_back(
      {"read_csv",
       {"file", {"decimal", Value()}},
       "A record with a vector for each column if the file names its columns, and else a matrix. The path is "
       "relative to the model file. `decimal` is \".\" or \",\", for a file that leaves its decimal mark in "
       "doubt.",
       read_csv});
}

}  // namespace qmod
