#include "tests/audit/audit.h"

#include "runtime/builtins/registry.h"
#include "runtime/parallel/parallel.h"
#include "runtime/planner/planner.h"

namespace qmod::audit {
namespace {

void compare(const Estimate& found, const Estimate& exact, const std::string& where, Findings& findings) {
  const Number miss = found.value == exact.value ? 0 : abs(found.value - exact.value);
  ++findings.values;
  if (!(miss <= found.error + exact.error)) {
    findings.faults.push_back(fmt::format("{}: {} with the figure {}, but the reference is {}", where,
                                          found.value.to_string(), found.error.to_scientific(2),
                                          exact.value.to_scientific(17)));
  } else if (exact.error > found.error && !miss.is_zero()) {
    ++findings.undecided;
  } else if (miss > 2 * exact.error && isfinite(found.error) && miss > 1e-16 * found.error) {
    findings.looseness.push_back((found.error / miss).to_double());
  }
}

Findings audit_model(const Family& family, int seed) {
  Draw draw(seed);
  const Case drawn = family.make(draw);
  const std::string name = fmt::format("{} {}", family.name, seed);
  Session session({.extensions = runtime_extensions()});
  const Compilation compiled = session.compile_text(drawn.source);
  Findings findings;
  if (!compiled.ok) return {.faults = {name + ": " + session.render(compiled.diagnostics.back())}};
  const auto& query = std::get<CompiledQuery>(compiled.outputs.front());
  try {
    const QueryResult result = run_query(query.query, query.recompile);
    const References exact = drawn.references(query);
    for (std::size_t r = 0; r < exact.size(); ++r) {
      for (std::size_t c = 0; c < exact[r].size(); ++c) {
        const std::optional<Estimate>& reference = exact[r][c];
        if (!reference) continue;
        const Estimate& found = result.cells[r][c];
        compare(found, *reference, fmt::format("{}, row {}, {}", name, r + 1, query.query.columns[c].name),
                findings);
        if (found.error > query.query.rows[r].tolerance * std::max<Number>(1, abs(found.value)))
          ++findings.missed_tolerance;
      }
    }
  } catch (const Failure& failure) {
    findings.faults.push_back(name + ": " + failure.what());
  }
  return findings;
}

}  // namespace

std::vector<Family> all_families() {
  std::vector<Family> families = qbd_families();
  for (Family& family : fluid_families()) families.push_back(std::move(family));
  return families;
}

std::function<References(const CompiledQuery&)> by_formula(
    std::function<ir::Vector(const ir::Vector&)> formula, double error) {
  return [formula = std::move(formula), error](const CompiledQuery& compiled) {
    constexpr int kBits = 400;
    const ir::Query query = compiled.recompile(kBits);
    const PrecisionScope precision(kBits);
    References references;
    for (const ir::Row& row : query.rows) {
      references.emplace_back();
      for (const Number& value : formula(row.at)) {
        references.back().emplace_back(
            Estimate{value, isinf(value) ? 0 : error * std::max<Number>(1, abs(value))});
      }
    }
    return references;
  };
}

Findings audit(const Family& family, int first_seed, int models) {
  std::vector<Findings> each(models);
  parallel_for(models, [&](int k) { each[k] = audit_model(family, first_seed + k); });
  Findings all;
  for (const Findings& one : each) {
    all.values += one.values;
    all.missed_tolerance += one.missed_tolerance;
    all.undecided += one.undecided;
    all.looseness.insert(all.looseness.end(), one.looseness.begin(), one.looseness.end());
    all.faults.insert(all.faults.end(), one.faults.begin(), one.faults.end());
  }
  return all;
}

}  // namespace qmod::audit
