// Validates a qbd: finds the number of phases at each level, fills in what was left out, and checks the
// rates.
#include <fmt/format.h>

#include "compiler/eval/evaluator.h"
#include "compiler/models/declarations.h"
#include "compiler/source/wording.h"
#include "compiler/values/budget.h"

namespace qmod {
namespace {

bool is_wide(const Declaration& regime) { return regime.high - regime.low > 1; }
bool is_multiple_of_identity(const Argument* field) {
  return field != nullptr && field->value.is(Value::Kind::Number) && !field->value.number().is_zero();
}

// The number of phases at each end of a regime. Matrices state it; scalars take it from their neighbours.
class PhaseCounts {
 public:
  explicit PhaseCounts(const Tiling& tiling)
      : tiling_(tiling), group_(tiling.levels.size()), known_(tiling.levels.size()) {
    for (std::size_t k = 0; k < tiling.regimes.size(); ++k) {
      const Declaration& regime = tiling.regimes[k];
      const bool tied = is_wide(regime) || is_multiple_of_identity(regime.find("up")) ||
                        is_multiple_of_identity(regime.find("down"));
      group_[k + 1] = tied ? group_[k] : k + 1;
    }
  }

  // The rows of the field belong to one end, and its columns to another or the same.
  void read(const Declaration& owner, std::string_view name, std::size_t row_end, std::size_t column_end) {
    const Argument* field = owner.find(name);
    if (field == nullptr || field->value.is(Value::Kind::Number)) return;
    const ir::Rates rates = owner.matrix(*field);
    if (group_[row_end] == group_[column_end] && rates->rows() != rates->cols()) {
      owner.refuse(*field, "square or a scalar",
                   field->value.is_vector() ? "for a rate in each phase, write diag(...)"
                                            : "the number of phases changes only in a regime of width 1 "
                                              "whose `up` and `down` are both matrices");
    }
    state(row_end, rates->rows(), owner.subject(*field), field->value);
    state(column_end, rates->cols(), owner.subject(*field), field->value);
  }

  std::vector<int> finish() const {
    std::vector<int> counts(group_.size());
    int latest = 0;
    for (std::size_t k = counts.size(); k-- > 0;) {
      if (known_[group_[k]].phases > 0) latest = known_[group_[k]].phases;
      counts[k] = latest;
    }
    for (std::size_t k = 0; k < counts.size(); ++k) {
      if (counts[k] == 0) counts[k] = k > 0 ? counts[k - 1] : 1;
    }
    return counts;
  }

 private:
  struct Known {
    int phases = 0;
    Subject witness;
  };

  void state(std::size_t end, int phases, const Subject& subject, const Value& value) {
    Known& known = known_[group_[end]];
    if (known.phases == 0) known = {phases, subject};
    if (known.phases == phases) return;
    fail("size-mismatch", subject.place,
         fmt::format("{} is {} x {}, but level {} has {}", subject.text(), value.rows(), value.cols(),
                     show(tiling_.levels[end]), counted(known.phases, "phase")),
         fmt::format("that count comes from {}; it can change only in a regime of width 1, through "
                     "rectangular `up` and `down`",
                     known.witness.text()));
  }

  const Tiling& tiling_;
  std::vector<std::size_t> group_;  // the lowest end that must have as many phases
  std::vector<Known> known_;
};

class QbdBuilder {
 public:
  QbdBuilder(Evaluator& evaluator, const Tiling& tiling)
      : evaluator_(evaluator), tiling_(tiling), checker_(evaluator) {}

  ir::Qbd build() {
    count_phases();
    regimes_.resize(tiling_.regimes.size());
    result_.regimes.resize(regimes_.size());
    result_.boundaries.resize(tiling_.boundaries.size());
    check_each(evaluator_, regimes_.size(), [this](std::size_t k) { build_regime(k); });
    check_each(evaluator_, result_.boundaries.size(), [this](std::size_t k) { build_boundary(k); });
    return std::move(result_);
  }

 private:
  struct Blocks {
    const CheckedRates* up = nullptr;
    const CheckedRates* local = nullptr;
    const CheckedRates* down = nullptr;
  };

  // The `local` of a regime of width 1 serves only the undeclared boundaries that take it.
  bool lends_local_down(std::size_t k) const { return !tiling_.boundaries[k]; }
  bool lends_local_up(std::size_t k) const {
    return k + 2 == tiling_.levels.size() && k + 1 < tiling_.boundaries.size() && !tiling_.boundaries[k + 1];
  }

  void count_phases() {
    PhaseCounts counts(tiling_);
    check_each(evaluator_, tiling_.levels.size(), [&](std::size_t k) {
      if (k < tiling_.regimes.size()) {
        const Declaration& regime = tiling_.regimes[k];
        counts.read(regime, "up", k, k + 1);
        if (is_wide(regime) || lends_local_down(k)) counts.read(regime, "local", k, k);
        if (lends_local_up(k)) counts.read(regime, "local", k + 1, k + 1);
        counts.read(regime, "down", k + 1, k);
      }
      if (k >= tiling_.boundaries.size()) return;
      if (const auto& boundary = tiling_.boundaries[k]) counts.read(*boundary, "local", k, k);
    });
    phases_ = counts.finish();
  }

  // A scalar is that multiple of the identity, and a field left out is zero.
  const CheckedRates& block(const Declaration& owner, std::string_view name, int rows, int cols) {
    const Argument* field = owner.find(name);
    const Subject subject = {name, field != nullptr ? field->place : owner.place, &owner};
    const auto check = [&](const ir::Rates& rates) -> const CheckedRates& {
      return name == "local" ? checker_.within_level(rates, subject)
                             : checker_.between_levels(rates, subject);
    };
    if (field != nullptr && !field->value.is(Value::Kind::Number)) return check(owner.matrix(*field));
    return check(multiple_of_identity(field != nullptr ? field->value.number() : 0, rows, cols));
  }

  const ir::Rates& multiple_of_identity(const Number& scalar, int rows, int cols) {
    ir::Rates& rates = multiples_[{scalar, rows, cols}];
    if (!rates) {
      Matrix<Number> multiple = new_matrix(rows, cols);
      for (int i = 0; i < std::min(rows, cols); ++i) multiple(i, i) = scalar;
      rates = Reading{Value(std::move(multiple))}.matrix();
    }
    return rates;
  }

  void build_regime(std::size_t k) {
    const Declaration& regime = tiling_.regimes[k];
    const int below = phases_[k];
    const int above = phases_[k + 1];
    Blocks& blocks = regimes_[k] = {&block(regime, "up", below, above), &block(regime, "local", below, below),
                                    &block(regime, "down", above, below)};
    const Argument* local = regime.find("local");
    if (local != nullptr && is_wide(regime))
      checker_.check_diagonal(*blocks.local, blocks.up, blocks.down, regime.subject(*local));
    const ir::Rates inside = is_wide(regime) ? blocks.local->rates : multiple_of_identity(0, below, below);
    result_.regimes[k] = {blocks.up->rates, inside, blocks.down->rates};
  }

  void build_boundary(std::size_t k) {
    const bool at_top = k == regimes_.size();
    const std::optional<Declaration>& declared = tiling_.boundaries[k];
    const Declaration& owner = declared ? *declared : tiling_.regimes[at_top ? k - 1 : k];
    const CheckedRates& local = block(owner, "local", phases_[k], phases_[k]);
    result_.boundaries[k] = {local.rates};
    if (const Argument* field = declared ? owner.find("local") : nullptr) {
      checker_.check_diagonal(local, at_top ? nullptr : regimes_[k].up,
                              k == 0 ? nullptr : regimes_[k - 1].down, owner.subject(*field));
    }
    const Argument* up = at_top && !declared ? owner.find("up") : nullptr;
    if (up != nullptr && phases_[k] == phases_[k - 1] && !is_diagonal(*regimes_[k - 1].up->rates)) {
      const std::string top = show(tiling_.levels[k]);
      evaluator_.report(warning(
          "dropped-phase-changes", up->place,
          fmt::format("at the top level {}, the phase changes in `up` are dropped along with its steps", top),
          fmt::format("if a lost arrival still changes the phase, add `boundary {} {{ local = ... }}` with "
                      "the sum of `local` and `up`",
                      top)));
    }
  }

  Evaluator& evaluator_;
  const Tiling& tiling_;
  RateChecker checker_;
  std::vector<int> phases_;
  std::map<std::tuple<Number, int, int>, ir::Rates> multiples_;
  std::vector<Blocks> regimes_;
  ir::Qbd result_;
};

}  // namespace

ir::Qbd build_qbd(Evaluator& evaluator, const Tiling& tiling) {
  return QbdBuilder(evaluator, tiling).build();
}

}  // namespace qmod
