// Generators of finite Markov chains.
#include <fmt/format.h>

#include <map>

#include "compiler/builtins/builtins.h"
#include "compiler/models/rates.h"
#include "compiler/source/wording.h"
#include "compiler/values/budget.h"
#include "runtime/base/linalg/dense.h"

namespace qmod {
namespace {

// Its diagonal is zero or right, and need not be read.
ir::Rates read_generator(const Call& call) {
  RateChecker checker(call.evaluator());
  return checker.generator(call.read("Q").square(), {"Q", call.place("Q")});
}

Value make_generator(Call& call) {
  RateChecker checker(call.evaluator());
  const ir::Rates rates = checker.within_level(call.read("A").square(), {"A", call.place("A")}).rates;
  reserve_matrix(rates->rows(), rates->cols());
  return with_zero_row_sums(*rates);
}

Value birth_death(Call& call) {
  const auto up = call.vector("up");
  const auto down = call.vector("down");
  if (up.size() != down.size() && up.size() != 1 && down.size() != 1) {
    fail("size-mismatch", call.place(),
         fmt::format("`up` has {}, but `down` has {}", counted(up.size(), "rate"), down.size()),
         "n phases have n - 1 steps between them, each with a rate up and a rate down");
  }
  RateChecker checker(call.evaluator());
  const auto rate = [&checker, &call](const char* name) {
    return [rates = checker.between_levels(call.read(name).matrix(), {name, call.place(name)}).rates](int k) {
      return rates->entries()[rates->entries().size() == 1 ? 0 : k];
    };
  };
  const auto birth = rate("up");
  const auto death = rate("down");
  const double phases = 1.0 + (up.size() == 1 ? down.size() : up.size());
  Matrix<Number> rates = new_matrix(phases, phases);
  for (int k = 0; k + 1 < rates.rows(); ++k) {
    rates(k, k + 1) = birth(k);
    rates(k + 1, k) = death(k);
    rates(k, k) -= birth(k);
    rates(k + 1, k + 1) -= death(k);
  }
  return rates;
}

Value stationary(Call& call) {
  const ir::Rates rates = read_generator(call);
  spend(kStepsPerElimination * std::pow(rates->rows(), 3) / 3);
  return Value::row(stationary_vector(*rates, only_closed_class(*rates, call.place("Q"))));
}

// Each way to spread the copies over the states, starting with all in the first.
std::vector<std::vector<int>> occupancies(int states, int copies) {
  std::vector<int> counts(states);
  counts[0] = copies;
  std::vector<std::vector<int>> all = {counts};
  while (counts.back() < copies) {
    int state = states - 2;
    while (counts[state] == 0) --state;
    --counts[state];
    counts[state + 1] = std::exchange(counts.back(), 0) + 1;
    all.push_back(counts);
  }
  return all;
}

Value lump(Call& call) {
  const ir::Rates one = read_generator(call);
  const int states = one->rows();
  const int copies = static_cast<int>(call.whole("n", 0, std::numeric_limits<int>::max()));
  double phases = 1;  // copies + states - 1 choose states - 1
  for (int k = 1; k < states; ++k) phases = std::round(phases * (copies + static_cast<double>(k)) / k);
  if (phases > limits::kPhases) {
    fail("limit-phases", call.place(),
         fmt::format("{} of a chain with {} make {} phases, beyond the limit of {}", counted(copies, "copy"),
                     counted(states, "state"), show(phases), limits::kPhases));
  }
  Matrix<Number> rates = new_matrix(phases, phases);
  Matrix<Number> counts = new_matrix(phases, states);
  std::map<std::vector<int>, int> numbers;
  for (std::vector<int>& occupancy : occupancies(states, copies))
    numbers.emplace(std::move(occupancy), numbers.size());
  for (const auto& [occupancy, phase] : numbers) {
    std::vector<int> moved = occupancy;
    for (int from = 0; from < states; ++from) {
      counts(phase, from) = occupancy[from];
      for (int to = 0; to < states && occupancy[from] > 0; ++to) {
        if (to == from || (*one)(from, to).is_zero()) continue;
        spend(kStepsPerEntry * states);
        --moved[from], ++moved[to];
        rates(phase, numbers.at(moved)) = occupancy[from] * (*one)(from, to);
        ++moved[from], --moved[to];
      }
    }
  }
  return Record{{{"generator", with_zero_row_sums(std::move(rates))}, {"counts", std::move(counts)}}};
}

}  // namespace

std::vector<Builtin> chain_builtins() {
  return {
      {"generator", {"A"}, "A, with the diagonal that makes each row sum to zero.", make_generator},
      {"birth_death",
       {"up", "down"},
       "The generator that goes from k to k + 1 at rate up[k], and back at rate down[k].",
       birth_death,
       Builtin::Trait::NeverNaN},
      {"stationary", {"Q"}, "The stationary distribution of a generator, as a row.", stationary},
      {"lump",
       {"Q", "n"},
       "n independent copies of the chain Q as one chain: `.generator`, and `.counts`, whose rows say how "
       "many copies are in each state of Q.",
       lump},
  };
}

}  // namespace qmod
