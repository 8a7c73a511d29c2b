#include "tests/audit/references/references.h"

namespace qmod::audit {

Number exact(double decimal) { return Number::parse(fmt::format("{}", decimal)); }

Reference by_formula(std::function<ir::Vector(const Number&)> formula, double error) {
  return [formula = std::move(formula), error](const Question& question) {
    constexpr int kSpareBits = 200;
    const int bits = std::max(600, kSpareBits - std::ilogb(error));
    const ir::Vector times = times_of(question, bits);
    const PrecisionScope precision(bits);
    References references;
    for (const Number& time : times) {
      std::vector<Estimate>& cells = references.emplace_back();
      for (const Number& value : formula(time)) {
        check(!isnan(value), "a closed form gives a number");
        cells.push_back({value, isinf(value) ? 0 : error * std::max<Number>(1, abs(value))});
      }
      check(cells.size() == question.measures.size(), "a closed form gives a value for each measure");
    }
    return references;
  };
}

}  // namespace qmod::audit
