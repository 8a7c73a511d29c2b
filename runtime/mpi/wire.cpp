#include "runtime/mpi/wire.h"

#include <stdexcept>
#include <tuple>

#include "runtime/base/linalg/number_mpfr.h"

namespace qmod::mpi {
namespace {

using output::Printout;
using output::Table;

// The members of each structure. A binding stops compiling when its structure gains one.
// clang-format off
auto members(Estimate& x) { auto& [a, b] = x; return std::tie(a, b); }
auto members(output::Cell& x) { auto& [a, b, c] = x; return std::tie(a, b, c); }
auto members(Table::Row& x) { auto& [a, b, c] = x; return std::tie(a, b, c); }
auto members(Table& x) { auto& [a, b, c, d, e] = x; return std::tie(a, b, c, d, e); }
auto members(output::Datum& x) { auto& [a, b, c, d, e] = x; return std::tie(a, b, c, d, e); }
auto members(Printout::Row& x) { auto& [a, b, c, d] = x; return std::tie(a, b, c, d); }
auto members(Printout& x) { auto& [a, b, c, d] = x; return std::tie(a, b, c, d); }
auto members(driver::Message& x) { auto& [a, b, c, d] = x; return std::tie(a, b, c, d); }
auto members(driver::Outcome& x) { auto& [a, b, c] = x; return std::tie(a, b, c); }
auto members(driver::Request& x) { auto& [a, b, c, d] = x; return std::tie(a, b, c, d); }
auto members(driver::Job& x) { auto& [a, b, c, d, e] = x; return std::tie(a, b, c, d, e); }
auto members(std::pair<std::string, std::string>& x) { return std::tie(x.first, x.second); }
// clang-format on

// One walk serves both directions: `pass` writes its argument, or else overwrites it with what it reads.
class Wire {
 public:
  Wire() = default;
  explicit Wire(std::string_view input) : reading_(true), input_(input) {}
  std::string take_output() { return std::move(output_); }

  template <class T>
  void pass(T& x) {
    if constexpr (std::is_arithmetic_v<T> || std::is_enum_v<T>) {
      pass_bytes(reinterpret_cast<char*>(&x), sizeof x);
    } else {
      std::apply([this](auto&... member) { (this->pass(member), ...); }, members(x));
    }
  }

  void pass(std::string& text) {
    text.resize(passed(text.size()));
    pass_bytes(text.data(), text.size());
  }

  template <class T>
  void pass(std::vector<T>& items) {
    items.resize(passed(items.size()));
    for (T& item : items) pass(item);
  }

  template <class T>
  void pass(std::optional<T>& item) {
    if (passed(item.has_value())) pass(item ? *item : item.emplace());
  }

  void pass(output::Result& result) {
    if (passed(result.index()) != result.index()) result.emplace<Printout>();
    std::visit([this](auto& one) { this->pass(one); }, result);
  }

  void pass(Number& x) {
    const int bits = passed(x.is_big() ? MpfrOperand(x).bits() : 0);
    if (bits == 0) {
      x = passed(x.to_double());
      return;
    }
    MpfrResult result(bits);
    mpfr_set_str(result.get(), passed(x.to_string()).c_str(), 10, MPFR_RNDN);
    x = result.finish();
  }

 private:
  template <class T>
  T passed(T x) {
    pass(x);
    return x;
  }

  void pass_bytes(char* data, std::size_t size) {
    if (reading_) {
      if (size > input_.size()) throw std::runtime_error("a message between ranks is cut short");
      input_.remove_prefix(input_.copy(data, size));
    } else {
      output_.append(data, size);
    }
  }

  bool reading_ = false;
  std::string_view input_;
  std::string output_;
};

template <class T>
std::string write(T& x) {
  Wire wire;
  wire.pass(x);
  return wire.take_output();
}

template <class T>
T read(std::string_view bytes) {
  T x;
  Wire(bytes).pass(x);
  return x;
}

}  // namespace

std::string encode(driver::Job job) { return write(job); }
std::string encode(driver::Outcome outcome) { return write(outcome); }
driver::Job decode_job(std::string_view bytes) { return read<driver::Job>(bytes); }
driver::Outcome decode_outcome(std::string_view bytes) { return read<driver::Outcome>(bytes); }

}  // namespace qmod::mpi
