#include "runtime/route/refinement.h"

#include <fmt/format.h>

#include <atomic>
#include <map>
#include <optional>

#include "runtime/base/linalg/precision.h"
#include "runtime/parallel/parallel.h"
#include "runtime/route/inputs.h"
#include "runtime/route/measure.h"
#include "runtime/route/shortfall.h"

namespace qmod::route {
namespace {

// Enough to double the bits up to kMostBits, with a tighter tolerance in between.
constexpr int kMostPasses = 8;
// MPFR is a thousand times slower. Unless the tolerance itself demands it, a value is worth this much
// work for each digit that it lacks.
constexpr double kSecondsPerDigit = 15;
constexpr double kFewestLackingDigits = 0.3;
constexpr double kMostLackingDigits = 8;
// Figures are estimates that hold once a sum has begun to converge, so an atom gets two digits at least.
constexpr double kLoosestAtomTolerance = 1e-2;
constexpr double kLeastAtomTolerance = 1e-150;  // its square is still a double
// Differences and ratios magnify errors. This margin on their atoms usually saves a second pass.
constexpr double kFormulaMargin = 16;
// A second pass aims this far below what would just do.
constexpr double kSecondPassMargin = 4;
// A tighter tolerance lengthens a series' period, which lowers its rounding by up to this factor.
constexpr double kRoundingGainInDoubles = 1e4;
// A model whose solve takes longer than this fills the threads, and the memory, by itself.
constexpr double kSmallModelSeconds = 0.01;

struct AtomState {
  double tolerance = 0;
  Approximation answer;
  bool is_open = true;
};

struct RowState {
  std::vector<AtomState> atoms;
  int bits = kDoubleBits;
  bool is_open = true;
};

// The query as evaluated with spare bits, and as rounded to the working precision.
struct Inputs {
  explicit Inputs(ir::Query query) : exact(std::move(query)), rounded(with_rounded_inputs(exact)) {}
  ir::Query exact;
  ir::Query rounded;
};

class Run {
 public:
  Run(const Job& job, const AtomSolver& solver) : job_(job), solver_(solver), rows_(job.rows.size()) {
    result_.cells.resize(rows_.size());
  }

  QueryResult run() {
    for (std::size_t r = 0; r < rows_.size(); ++r) prepare(row_of(job_.query, r), rows_[r]);
    for (int pass = 0; pass < kMostPasses; ++pass) {
      // Rows that need more bits all take the most that any needs, and so still share their solves.
      std::vector<int> plain;
      std::vector<int> extended;
      for (int r = 0; r < std::ssize(rows_); ++r) {
        if (!rows_[r].is_open) continue;
        (rows_[r].bits == kDoubleBits ? plain : extended).push_back(r);
        most_bits_ = std::max(most_bits_, rows_[r].bits);
      }
      if (!plain.empty()) solve(inputs_in_doubles(), plain);
      if (extended.empty()) continue;
      ir::Query exact = job_.recompile(input_bits(job_.query, most_bits_));
      const PrecisionScope precision(most_bits_);
      solve(Inputs(std::move(exact)), extended);
    }
    report();
    return std::move(result_);
  }

 private:
  const ir::Row& row_of(const ir::Query& query, std::size_t r) const { return query.rows.at(job_.rows[r]); }

  // A query that cannot be evaluated with spare bits, as when that passes a limit on work, is taken as
  // doubles gave it.
  const Inputs& inputs_in_doubles() {
    if (in_doubles_) return *in_doubles_;
    try {
      return in_doubles_.emplace(job_.recompile ? job_.recompile(input_bits(job_.query, kDoubleBits))
                                                : job_.query);
    } catch (const Failure&) {
      return in_doubles_.emplace(job_.query);
    }
  }

  static void prepare(const ir::Row& row, RowState& state) {
    const double tolerance = std::min(row.tolerance, kLoosestAtomTolerance);
    state.atoms.assign(row.atoms.size(), {.tolerance = tolerance});
    for (const ir::Measure& measure : row.measures) {
      std::vector<int> atoms;
      collect_atoms(measure, atoms);
      for (const int atom : atoms) {
        if (atoms.size() > 1) state.atoms[atom].tolerance = tolerance / kFormulaMargin;
      }
    }
    state.bits = first_bits(row.tolerance);
  }

  void solve(const Inputs& inputs, const std::vector<int>& rows) {
    const ir::Query& query = inputs.rounded;
    std::map<std::tuple<const void*, const void*, ir::Method::Kind, int>, std::size_t> known;
    std::vector<std::vector<int>> batches;
    for (const int r : rows) {
      const ir::Row& row = row_of(query, r);
      const auto key = std::tuple<const void*, const void*, ir::Method::Kind, int>(
          row.model.get(), row.start.get(), row.method.kind, row.method.order);
      const std::size_t batch = known.try_emplace(key, batches.size()).first->second;
      batches.resize(known.size());
      batches[batch].push_back(r);
      rows_[r].bits = working_bits();
      check(row.atoms.size() == rows_[r].atoms.size(), "a row has the same atoms at every precision");
    }
    const int count = static_cast<int>(batches.size());
    std::vector<std::vector<Diagnostic>> diagnostics(count);
    std::atomic<int> done = 0;
    const auto solve_one = [&](int b) {
      solve_batch(inputs, batches[b], count == 1 ? job_.progress : Progress(), diagnostics[b]);
      if (job_.progress && count > 1) job_.progress(static_cast<double>(++done) / count);
    };
    const bool are_small = count > 0 && solver_.evaluation_seconds(*row_of(query, rows.front()).model,
                                                                   kDoubleBits) < kSmallModelSeconds;
    parallel_for(count, solve_one, are_small ? count : 1);
    for (const std::vector<Diagnostic>& found : diagnostics) {
      for (const Diagnostic& diagnostic : found) add_once(result_.diagnostics, diagnostic);
    }
  }

  void solve_batch(const Inputs& inputs, const std::vector<int>& rows, const Progress& progress,
                   std::vector<Diagnostic>& diagnostics) {
    const ir::Query& query = inputs.rounded;
    std::vector<Asked> asked;
    std::vector<AtomState*> states;
    for (const int r : rows) {
      for (std::size_t a = 0; a < rows_[r].atoms.size(); ++a) {
        if (!std::exchange(rows_[r].atoms[a].is_open, false)) continue;
        asked.push_back({&row_of(query, r).atoms[a], rows_[r].atoms[a].tolerance});
        states.push_back(&rows_[r].atoms[a]);
      }
    }
    const ir::Row& first = row_of(query, rows.front());
    std::vector<Approximation> answers =
        solver_.answer({*first.model, first.start.get(), first.method, progress, diagnostics,
                        *row_of(inputs.exact, rows.front()).model},
                       asked);
    for (std::size_t i = 0; i < answers.size(); ++i) states[i]->answer = std::move(answers[i]);
    for (const int r : rows) judge(row_of(query, r), rows_[r], result_.cells[r]);
  }

  void judge(const ir::Row& row, RowState& state, std::vector<Estimate>& cells) const {
    std::vector<Estimate> atoms;
    atoms.reserve(state.atoms.size());
    for (const AtomState& atom : state.atoms) atoms.push_back({atom.answer.value, atom.answer.error});
    cells.clear();
    state.is_open = false;
    for (std::size_t c = 0; c < row.measures.size(); ++c) {
      cells.push_back(evaluate(row.measures[c], atoms, job_.query.columns[c]));
      const double shortfall = route::shortfall(cells.back(), row.tolerance);
      if (shortfall <= 1) continue;
      std::vector<int> used;
      collect_atoms(row.measures[c], used);
      for (const int atom : used) reopen(row, state, state.atoms[atom], shortfall);
    }
  }

  // Asks for the atom again, if that can shrink its error by this factor.
  void reopen(const ir::Row& row, RowState& state, AtomState& atom, double shortfall) const {
    const Approximation& answer = atom.answer;
    if (atom.is_open || answer.error.is_zero()) return;
    const Number scale = isfinite(answer.value) ? std::max<Number>(1, abs(answer.value)) : 1;
    const double error = (answer.error / scale).to_double();
    double wanted = atom.tolerance;
    if (!answer.unsettled && error <= atom.tolerance)
      wanted = error / (kSecondPassMargin * std::min(shortfall, 1 / atom.tolerance));
    if (wanted < kLeastAtomTolerance) return;
    const double rounding = (answer.rounding / scale).to_double();
    const bool needs_bits =
        rounding > (wanted == atom.tolerance ? wanted / 2 : kRoundingGainInDoubles * wanted);
    if (needs_bits) {
      const int bits = more_bits(wanted);
      const double seconds = answer.evaluations * solver_.evaluation_seconds(*row.model, bits);
      const bool is_worth_it =
          seconds <=
          kSecondsPerDigit * std::clamp(std::log10(shortfall), kFewestLackingDigits, kMostLackingDigits);
      if (bits == working_bits() || (!is_worth_it && working_bits() == kDoubleBits)) return;
      state.bits = std::max(state.bits, bits);
    } else if (wanted == atom.tolerance) {
      return;
    }
    atom.tolerance = wanted;
    atom.is_open = state.is_open = true;
  }

  void warn_of_oscillation(const ir::Row& row, std::size_t atom) {
    add_once(
        result_.diagnostics,
        warning("unresolved-oscillation", row.atoms[atom].place,
                fmt::format("at t = {:g}, {} may oscillate faster than can be followed in reasonable time",
                            row.atoms[atom].time.value.to_double(), row.model->name),
                "the error figure allows for that; ask at an earlier or a random time, or at t = inf"));
  }

  void report() {
    for (std::size_t r = 0; r < rows_.size(); ++r) {
      for (std::size_t a = 0; a < rows_[r].atoms.size(); ++a) {
        if (rows_[r].atoms[a].answer.may_oscillate) warn_of_oscillation(row_of(job_.query, r), a);
        if (isfinite(rows_[r].atoms[a].answer.rounding)) continue;
        fail("solver-failed", row_of(job_.query, r).atoms[a].place,
             fmt::format("the solver did not converge on {}, at {} bits of precision",
                         row_of(job_.query, r).model->name, rows_[r].bits),
             "bring the rates, levels and times nearer to one another in size, or use fewer phases");
      }
    }
    if (most_bits_ > kDoubleBits) {
      result_.diagnostics.push_back(note(
          "more-digits", job_.query.place,
          fmt::format("doubles cannot reach the tolerance of `{}`, so it was computed in MPFR with {} bits",
                      job_.query.name, most_bits_)));
    }
    warn_of_shortfalls(job_, solver_, result_);
  }

  const Job& job_;
  const AtomSolver& solver_;
  std::vector<RowState> rows_;
  QueryResult result_;
  int most_bits_ = kDoubleBits;
  std::optional<Inputs> in_doubles_;
};

}  // namespace

QueryResult refine(const Job& job, const AtomSolver& solver) { return Run(job, solver).run(); }

}  // namespace qmod::route
