// Written directly, since JSON libraries hold numbers as doubles and ours may have a hundred digits.
#include <fmt/format.h>

#include "runtime/base/support/check.h"
#include "runtime/output/writers.h"

namespace qmod::output {
namespace {

void write_text(std::string& out, std::string_view text) {
  out += '"';
  for (const char c : text) {
    if (c == '"' || c == '\\') {
      out += {'\\', c};
    } else if (c == '\n') {
      out += "\\n";
    } else if (static_cast<unsigned char>(c) < 0x20) {
      out += fmt::format("\\u{:04x}", static_cast<int>(c));
    } else {
      out += c;
    }
  }
  out += '"';
}

std::string quote(std::string_view text) {
  std::string out;
  write_text(out, text);
  return out;
}

std::string number(const Number& x) { return isfinite(x) ? x.to_string() : quote(x.to_string()); }

// Appends {"name": value(0), ...}.
template <class Value>
void write_object(std::string& out, const std::vector<std::string>& names, Value value) {
  out += '{';
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (k > 0) out += ", ";
    write_text(out, names[k]);
    out.append(": ").append(value(k));
  }
  out += '}';
}

void write_at(std::string& out, const std::vector<std::string>& keys, const std::vector<Number>& at) {
  out += "\"at\": ";
  write_object(out, keys, [&](std::size_t k) { return number(at[k]); });
}

// Starts a list's next item on a line of its own.
void next_item(std::string& out, std::string_view indent) {
  out.append(out.back() == '[' ? "\n" : ",\n").append(indent);
}

void write(std::string& out, const Table& table) {
  constexpr std::size_t kUsualBytes = 80;  // for a row, and again for each of its cells
  out.reserve(out.size() + kUsualBytes * table.rows.size() * (1 + table.columns.size()));
  next_item(out, "  ");
  out += "{\"name\": " + quote(table.name) + ", \"rows\": [";
  for (const Table::Row& row : table.rows) {
    next_item(out, "    {");
    write_at(out, table.keys, row.at);
    out += ", \"values\": ";
    write_object(out, table.columns, [&](std::size_t c) { return number(row.cells[c].estimate.value); });
    out += ", \"errors\": ";
    write_object(out, table.columns, [&](std::size_t c) { return number(row.cells[c].estimate.error); });
    out += '}';
  }
  out += "]}";
}

void write(std::string& out, const Printout& printout) {
  for (const Printout::Row& row : printout.rows) {
    next_item(out, "  ");
    out += "{\"name\": " + quote(printout.name) + ", ";
    if (!printout.keys.empty()) {
      write_at(out, printout.keys, row.at);
      out += ", ";
    }
    out += "\"value\": " + to_json(row.datum);
    out += row.errors ? ", \"error\": " + to_json(*row.errors) + "}" : "}";
  }
}

}  // namespace

std::string to_json(const Datum& datum) {
  std::string out;
  switch (datum.kind) {
    case Datum::Kind::Number:
      return number(datum.number);
    case Datum::Kind::Text:
      return quote(datum.text);
    case Datum::Kind::Record:
      write_object(out, datum.fields, [&](std::size_t k) { return to_json(datum.items[k]); });
      return out;
    case Datum::Kind::List:
      for (const Datum& item : datum.items) out.append(out.empty() ? "" : ", ").append(to_json(item));
      return "[" + out + "]";
  }
  unreachable();
}

std::string to_json(const Report& report) {
  std::string out = R"({"format": 1, "results": [)";
  for (const Result& result : report.results) std::visit([&](const auto& one) { write(out, one); }, result);
  out += ']';
  if (!report.failures.empty()) {
    out += ", \"failures\": [";
    for (const Report::FailedPoint& failure : report.failures) {
      next_item(out, "  {");
      write_at(out, report.swept, failure.at);
      out += ", \"message\": " + quote(failure.message) + "}";
    }
    out += ']';
  }
  out += "}\n";
  return out;
}

}  // namespace qmod::output
