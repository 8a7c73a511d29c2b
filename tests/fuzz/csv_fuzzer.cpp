// Any bytes give a whole table of finite numbers, or a diagnostic.
#include <cstdint>
#include <cstdlib>

#include "compiler/source/decode.h"
#include "runtime/csv/table.h"

namespace {

void require(bool holds) {
  if (!holds) std::abort();
}

void check(const qmod::csv::Table& table) {
  require(!table.lines.empty() && !table.columns.empty());
  for (const qmod::csv::Column& column : table.columns) {
    require(column.problem ? table.has_names : column.values.size() == table.lines.size());
    for (const qmod::Number& value : column.values) require(isfinite(value));
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  const std::string text = qmod::decode_text({bytes, bytes + size});
  for (const std::optional<char> mark : {std::optional<char>(), std::optional(',')}) {
    try {
      check(qmod::csv::read_table(text, "fuzz.csv", mark));
    } catch (const qmod::Failure& failure) {
      require(!failure.diagnostic.message.empty());
    }
  }
  return 0;
}
