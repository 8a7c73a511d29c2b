#include "runtime/driver/printing.h"

#include <algorithm>

#include "runtime/output/digits.h"

namespace qmod::driver {
namespace {

using output::Datum;
using Kind = Value::Kind;

constexpr int kPrintedDigits = 12;

Datum to_datum(const Number& x) { return {.number = x}; }

Datum to_datum(const ComplexNumber& z) {
  return {.kind = Datum::Kind::Record, .items = {to_datum(z.re), to_datum(z.im)}, .fields = {"re", "im"}};
}

// A vector is a flat list, and any other matrix a list of rows.
template <class T>
Datum to_datum(const Matrix<T>& matrix) {
  Datum list{.kind = Datum::Kind::List};
  const bool flat = matrix.rows() == 1 || matrix.cols() <= 1;
  list.items.reserve(flat ? matrix.entries().size() : matrix.rows());
  for (int i = 0; i < matrix.rows(); ++i) {
    Datum& row = flat ? list : list.items.emplace_back(Datum{.kind = Datum::Kind::List});
    for (int j = 0; j < matrix.cols(); ++j) row.items.push_back(to_datum(matrix(i, j)));
  }
  return list;
}

Datum to_datum(const Value& value, std::string_view name) {
  switch (value.kind()) {
    case Kind::Number:
      return to_datum(value.number());
    case Kind::Complex:
      return to_datum(value.complex());
    case Kind::Matrix:
      return to_datum(value.matrix());
    case Kind::ComplexMatrix:
      return to_datum(value.complex_matrix());
    case Kind::Text:
      return {.kind = Datum::Kind::Text, .text = value.text()};
    case Kind::Record: {
      Datum record{.kind = Datum::Kind::Record};
      for (const auto& [field, content] : value.record().fields) {
        record.fields.push_back(field);
        record.items.push_back(to_datum(content, field));
      }
      return record;
    }
    case Kind::Nothing:
    case Kind::Function:
    case Kind::Model:
    case Kind::Distribution:
    case Kind::Method:
    case Kind::Symbolic:
    case Kind::SymbolicMatrix:
      return {.kind = Datum::Kind::Text, .text = to_source(value, name)};
  }
  unreachable();
}

std::string show_entry(const Value& value, std::size_t index) {
  const Number& entry = value.entries()[index];
  if (value.errors() == nullptr) return output::show_number(entry, kPrintedDigits);
  const auto [digits, figure] =
      output::show_cell({{entry, value.errors()->entries()[index]}}, ir::kLeastTolerance);
  return figure.empty() ? digits : digits + " ± " + figure;
}

// As a matrix literal: a vector on one line, and other matrices in aligned rows.
std::string show_real(const Value& value) {
  std::vector<std::string> entries(value.entries().size());
  for (std::size_t k = 0; k < entries.size(); ++k) entries[k] = show_entry(value, k);
  if (value.is(Kind::Number)) return entries[0];
  std::string text;
  if (value.is_vector()) {
    for (const std::string& entry : entries)
      text += (text.empty() ? "" : value.rows() == 1 ? ", " : "; ") + entry;
    return "[" + text + "]";
  }
  const std::size_t cols = value.cols();
  std::vector<std::size_t> widths(cols);
  for (std::size_t k = 0; k < entries.size(); ++k)
    widths[k % cols] = std::max(widths[k % cols], entries[k].size());
  for (std::size_t k = 0; k < entries.size(); ++k) {
    text += k == 0 ? "  [" : k % cols == 0 ? "\n   " : ", ";
    text.append(widths[k % cols] - entries[k].size(), ' ').append(entries[k]);
  }
  return text + "]";
}

std::string show(const Value& value, std::string_view name) {
  if (value.is_real()) return show_real(value);
  if (value.is(Kind::Text)) return value.text();
  std::string text = to_source(value, name);
  text.erase(text.find_last_not_of('\n') + 1);
  return text;
}

}  // namespace

output::Printout to_printout(const Printed& printed, bool with_text) {
  const Value& value = printed.value;
  output::Printout::Row row{.datum = to_datum(value, printed.name)};
  if (with_text) row.text = show(value, printed.name);
  if (const Matrix<Number>* errors = value.errors())
    row.errors = value.is(Kind::Number) ? to_datum((*errors)(0, 0)) : to_datum(*errors);

  const bool is_model = value.is(Kind::Model) || (value.is(Kind::Record) && value.record().is_arrivals);
  const bool is_literal = row.text == printed.name || (value.is(Kind::Text) && printed.name.starts_with('"'));
  output::Printout printout{.name = printed.name, .labelled = !is_model && !is_literal};
  printout.rows.push_back(std::move(row));
  return printout;
}

}  // namespace qmod::driver
