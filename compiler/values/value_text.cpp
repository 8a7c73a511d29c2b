// Values in words, and as source.
#include <fmt/format.h>

#include <algorithm>

#include "compiler/source/wording.h"
#include "compiler/values/function.h"
#include "compiler/values/model_text.h"
#include "compiler/values/symbolic.h"
#include "compiler/values/value.h"

namespace qmod {
namespace {

using Kind = Value::Kind;

// Down to the place of the error's leading digit.
std::string good_digits(const Number& value, const Number& error) {
  if (error.is_zero() || !isfinite(value)) return value.to_string();
  if (!(abs(value) > error)) return "0";
  const auto decade = [](const Number& x) { return floor(log(abs(x)) / log(Number(10))).to_double(); };
  const int digits = static_cast<int>(std::clamp(decade(value) - decade(error), 1.0, 1000.0));
  const std::string scientific = value.to_scientific(digits);
  const PrecisionScope precision(std::max(kDoubleBits, 10 * digits / 3 + 3));
  return Number::parse(scientific).to_string();
}

std::string source_of(const Number& x) { return x.is_zero() ? "0" : x.to_string(); }

std::string source_of(const ComplexNumber& z) {
  if (z.im.is_zero()) return source_of(z.re);
  return fmt::format("{}{}{}i", z.re.is_zero() ? "" : source_of(z.re), z.im > 0 && !z.re.is_zero() ? "+" : "",
                     source_of(z.im));
}

template <class Entry>
std::string table(const Value& value, Entry entry) {
  if (value.is_scalar()) return entry(0);
  if (value.rows() == 0 || value.cols() == 0) return "[]";
  std::string text = "[";
  for (int k = 0; k < value.rows() * value.cols(); ++k) {
    if (k > 0) text += k % value.cols() == 0 ? "; " : ", ";
    text += entry(k);
  }
  return text + "]";
}

std::string quoted(std::string_view text) {
  std::string result = "\"";
  for (const char c : text) result.append(c == '"' ? 2 : 1, c);
  return result + '"';
}

std::string source_of(const Record& record, std::string_view name, bool nested) {
  constexpr std::size_t kArrivalFields = 3;
  std::string text;
  for (std::size_t i = 0; i < record.fields.size(); ++i) {
    const auto& [field, value] = record.fields[i];
    if (record.is_arrivals) {
      text += fmt::format("  {}{} = {}\n", i < kArrivalFields ? "" : "# ", field, to_source(value));
    } else {
      text += fmt::format(
          "{}{} = {}", i == 0 ? "" : ", ", is_name(field) ? field : quoted(field),
          value.is(Kind::Record) ? source_of(value.record(), field, true) : to_source(value, field));
    }
  }
  if (!record.is_arrivals) {
    std::vector<std::string> unusable;
    unusable.reserve(record.unusable.size());
    for (const auto& [field, fault] : record.unusable) unusable.push_back(quoted(field));
    return fmt::format("record({}){}", text,
                       unusable.empty() || nested ? "" : "  # not usable as numbers: " + listed(unusable));
  }
  return fmt::format("arrivals {} {{\n{}}}", is_name(name) ? name : "Arrivals", text);
}

std::string source_of(const ir::Distribution& law) {
  using LawKind = ir::Distribution::Kind;
  switch (law.kind) {
    case LawKind::Erlang:
      return fmt::format("erlang({}, mean = {})", law.order, source_of(law.mean));
    case LawKind::Cme:
      return fmt::format("cme({}, mean = {})", law.order, source_of(law.mean));
    case LawKind::PhaseType:
      return fmt::format("ph({}, {})", to_source(Value::row(law.alpha)), to_source(law.matrix));
    case LawKind::MatrixExponential:
      return fmt::format("me({}, {})", to_source(Value::row(law.alpha)), to_source(law.matrix));
  }
  unreachable();
}

std::string source_of(const ir::Method& method) {
  switch (method.kind) {
    case ir::Method::Kind::Auto:
      return method.route == ir::Method::Route::Laplace          ? "laplace"
             : method.route == ir::Method::Route::Uniformization ? "uniformization"
                                                                 : "auto";
    case ir::Method::Kind::Cme:
      return fmt::format("cme({})", method.order);
    case ir::Method::Kind::Euler:
      return fmt::format("euler({})", method.order);
    case ir::Method::Kind::Erlang:
      return fmt::format("erlang({})", method.order);
    case ir::Method::Kind::Simulation:
      return fmt::format("simulation(runs = {}, seed = {}{})", method.runs, method.seed,
                         method.step ? fmt::format(", step = {}", *method.step) : "");
  }
  unreachable();
}

std::string describe_matrix(const Value& value, std::string_view sort) {
  if (value.rows() == 0 || value.cols() == 0) return "empty";
  if (!value.is_vector()) return fmt::format("a {} x {} {}matrix", value.rows(), value.cols(), sort);
  return fmt::format("a {}{} of {} entries", sort, value.rows() == 1 ? "row" : "column",
                     value.rows() * value.cols());
}

const char* describe_dynamics(const ir::Qbd& /*qbd*/) { return "a qbd model"; }
const char* describe_dynamics(const ir::Fluid& /*fluid*/) { return "a fluid model"; }
const char* describe_dynamics(const ir::Chain& chain) { return chain.drift ? "a fluid model" : "a chain"; }

}  // namespace

std::string describe(const Value& value) {
  switch (value.kind()) {
    case Kind::Nothing:
      return "missing";
    case Kind::Number:
      return show(value.number());
    case Kind::Complex:
      return fmt::format("the complex number {}{}{}i", show(value.complex().re),
                         value.complex().im > 0 ? "+" : "", show(value.complex().im));
    case Kind::Text:
      return "a string";
    case Kind::Record:
      return value.record().is_arrivals ? "an arrivals model" : "a record";
    case Kind::Function:
      return fmt::format("the function {}", value.function().signature());
    case Kind::Model:
      return std::visit([](const auto& dynamics) { return describe_dynamics(dynamics); },
                        value.model()->dynamics);
    case Kind::Distribution:
      return "a distribution";
    case Kind::Method:
      return "a method";
    case Kind::Symbolic:
      return value.symbolic().describe();
    case Kind::Matrix:
      return describe_matrix(value, "");
    case Kind::ComplexMatrix:
      return describe_matrix(value, "complex ");
    case Kind::SymbolicMatrix:
      return describe_matrix(value, "symbolic ");
  }
  unreachable();
}

std::string to_source(const Value& value, std::string_view name) {
  switch (value.kind()) {
    case Kind::Number:
    case Kind::Matrix:
      return table(value, [&, errors = value.errors()](int k) {
        return errors != nullptr ? good_digits(value.entries()[k], errors->entries()[k])
                                 : source_of(value.entries()[k]);
      });
    case Kind::Complex:
      return source_of(value.complex());
    case Kind::ComplexMatrix:
      return table(value, [&](int k) { return source_of(value.complex_matrix().entries()[k]); });
    case Kind::Text:
      return quoted(value.text());
    case Kind::Record:
      return source_of(value.record(), name, false);
    case Kind::Function:
      return value.function().signature();
    case Kind::Model:
      return model_source(*value.model(), is_name(name) ? name : value.model()->name);
    case Kind::Distribution:
      return source_of(*value.distribution());
    case Kind::Method:
      return source_of(value.method());
    case Kind::Nothing:
    case Kind::Symbolic:
    case Kind::SymbolicMatrix:
      return describe(value);
  }
  unreachable();
}

}  // namespace qmod
