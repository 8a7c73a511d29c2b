// A report as text, in each of the formats of `--format`.
#pragma once

#include <string>

#include "runtime/base/support/check.h"
#include "runtime/output/report.h"

namespace qmod::output {

enum class Format { Table, Csv, Json };

// Aligned columns, with only the digits that are right.
std::string to_table(const Report& report, bool colour);

// One rectangle for all results, with every digit.
std::string to_csv(const Report& report);

std::string to_json(const Report& report);
// The JSON of one printed value.
std::string to_json(const Datum& datum);

inline std::string to_text(const Report& report, Format format, bool colour) {
  switch (format) {
    case Format::Table:
      return to_table(report, colour);
    case Format::Csv:
      return to_csv(report);
    case Format::Json:
      return to_json(report);
  }
  unreachable();
}

}  // namespace qmod::output
