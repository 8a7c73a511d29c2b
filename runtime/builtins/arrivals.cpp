// loglik, sample and fit_arrivals.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "runtime/builtins/registry.h"
#include "runtime/fitting/fit.h"
#include "runtime/fitting/sample.h"

namespace qmod {
namespace {

using fitting::Arrivals;
using fitting::Observation;

constexpr std::int64_t kLargestSeed = std::int64_t{1} << 53;
// As the default tolerance of a query.
constexpr double kWantedAccuracy = 1e-8;

std::vector<double> to_doubles(std::span<const Number> numbers) {
  std::vector<double> result;
  result.reserve(numbers.size());
  for (const Number& number : numbers) result.push_back(number.to_double());
  return result;
}

ir::Vector to_numbers(const std::vector<double>& values) { return {values.begin(), values.end()}; }

// The library knows no places, so its failures get the call's.
template <class Work>
auto placed_at(Place place, const Work& work) {
  try {
    return work();
  } catch (Failure& failure) {
    failure.diagnostic.place = place;
    throw;
  }
}

Arrivals read_model(const Call& call, std::string_view parameter) {
  const Record& record = call.arrivals(parameter);
  const auto field = [&](std::string_view name) { return to_doubles(record.find(name)->entries()); };
  const int phases = record.find("generator")->rows();
  Arrivals model{Matrix<double>(phases, phases, field("generator")), field("drift"), field("variance")};
  fitting::fill_diagonal(model.generator);
  return model;
}

// One entry of a vector argument, by its place in the file if it came from one.
std::string entry_name(const Call& call, std::string_view parameter, std::size_t index) {
  const Value& value = call.value(parameter);
  if (const Origin* origin = value.origin()) {
    const bool is_column = origin->columns.size() == 1;
    return fmt::format("{}, row {}, column {}", origin->file, origin->lines[is_column ? index : 0],
                       origin->columns[is_column ? 0 : index]);
  }
  return value.entries().size() == 1 ? fmt::format("`{}`", parameter)
                                     : fmt::format("entry {} of `{}`", index + 1, parameter);
}

std::vector<double> read_durations(const Call& call) {
  std::vector<double> durations = to_doubles(call.vector("durations"));
  for (std::size_t k = 0; k < durations.size(); ++k) {
    if (durations[k] > 0 && std::isfinite(durations[k])) continue;
    fail("duration-not-positive", call.place("durations"),
         fmt::format("{}: a duration must be positive and finite, but this one is {}",
                     entry_name(call, "durations", k), durations[k]),
         "durations are the lengths of the intervals, not their time stamps; merge an empty interval into "
         "the next");
  }
  return durations;
}

std::vector<Observation> read_intervals(const Call& call) {
  const std::vector<double> durations = read_durations(call);
  const std::span<const Number> amounts = call.vector("amounts");
  if (durations.size() != 1 && durations.size() != amounts.size()) {
    fail("trace-lengths", call.place("amounts"),
         fmt::format("there are {} durations but {} amount{}", durations.size(), amounts.size(),
                     amounts.size() == 1 ? "" : "s"),
         "give one duration for each amount, or a single one for all");
  }
  std::vector<Observation> intervals;
  intervals.reserve(amounts.size());
  for (std::size_t k = 0; k < amounts.size(); ++k) {
    intervals.push_back({durations[durations.size() == 1 ? 0 : k], amounts[k].to_double()});
    if (std::isfinite(intervals.back().amount)) continue;
    fail("amount-not-finite", call.place("amounts"),
         fmt::format("{}: an amount must be finite, but this one is {}", entry_name(call, "amounts", k),
                     amounts[k].to_string()));
  }
  return intervals;
}

Value checked_likelihood(const Call& call, const fitting::Likelihood& likelihood, std::size_t intervals) {
  const auto culprit = [&] { return entry_name(call, "amounts", likelihood.worst_interval); };
  const char* const hint = "check that amount and the units; larger rates or variances make it likelier";
  if (!std::isfinite(likelihood.value) || !std::isfinite(likelihood.error)) {
    fail("likelihood-lost", call.place(),
         fmt::format("{}: this amount is so unlikely under the model that the likelihood cannot be computed",
                     culprit()),
         hint);
  }
  if (likelihood.error > kWantedAccuracy * std::max<double>(std::abs(likelihood.value), intervals)) {
    call.report(warning("likelihood-inexact", call.place(),
                        fmt::format("the log-likelihood may be off by {:.0e}, most of all for {}",
                                    likelihood.error, culprit()),
                        hint));
  }
  return Value::with_errors(Matrix<Number>(1, 1, {likelihood.value}),
                            Matrix<Number>(1, 1, {likelihood.error}));
}

Value loglik(const Call& call) {
  const Arrivals model = read_model(call, "model");
  const std::vector<Observation> intervals = read_intervals(call);
  const fitting::Likelihood likelihood = placed_at(call.place("model"), [&] {
    return fitting::log_likelihood(model, fitting::Trace(intervals), call.progress());
  });
  return checked_likelihood(call, likelihood, intervals.size());
}

Value sample(const Call& call) {
  const Arrivals model = read_model(call, "model");
  const std::vector<double> durations = read_durations(call);
  const std::uint64_t seed = call.whole("seed", 0, kLargestSeed);
  const std::vector<double> amounts =
      placed_at(call.place(), [&] { return fitting::sample(model, durations, seed); });
  if (!std::all_of(amounts.begin(), amounts.end(), [](double amount) { return std::isfinite(amount); })) {
    call.refuse("durations", "short enough for the amounts to be finite");
  }
  return call.value("durations").rows() == 1 ? Value::row(to_numbers(amounts))
                                             : Value::column(to_numbers(amounts));
}

fitting::FitOptions read_options(const Call& call) {
  fitting::FitOptions options;
  if (call.has("phases"))
    options.phases = static_cast<int>(call.whole("phases", 1, fitting::kMostFittedPhases));
  if (call.has("start")) {
    const int phases = options.start.emplace(read_model(call, "start")).phases();
    if (phases > fitting::kMostFittedPhases) {
      call.refuse("start", fmt::format("a model of at most {} phases", fitting::kMostFittedPhases));
    }
    if (call.has("phases") && options.phases != phases) {
      call.refuse("phases", fmt::format("{}, as in `start`", phases), "leave out one of the two");
    }
    options.phases = phases;
  }
  options.seed = call.whole("seed", 0, kLargestSeed);
  options.most_iterations = static_cast<int>(call.whole("max_iterations", 1, 1'000'000));
  options.progress = call.progress();
  return options;
}

void report_doubts(const Call& call, const fitting::Fit& fit, const fitting::FitOptions& options) {
  for (const int phase : fit.collapsed) {
    call.report(
        warning("fit-variance-collapsed", call.place(),
                fmt::format("the variance of phase {} (drift {:.4g}) collapsed to its lower bound, {:.2g}",
                            phase + 1, fit.model.drift[phase], fit.model.variance[phase]),
                "this is right for a phase without noise, such as an idle link; else try fewer phases. The "
                "log-likelihood, AIC and BIC depend on the bound"));
  }
  if (fit.converged) return;
  call.report(
      warning("fit-not-converged", call.place(),
              fmt::format("the fit did not converge: the likelihood could still rise after {} iteration{}",
                          fit.iterations, fit.iterations == 1 ? "" : "s"),
              fit.iterations >= options.most_iterations ? "raise `max_iterations`, or try fewer phases"
                                                        : "try fewer phases, or another `seed`"));
}

Value fit_arrivals(const Call& call) {
  const std::vector<Observation> intervals = read_intervals(call);
  const fitting::FitOptions options = read_options(call);
  const fitting::Fit fit = placed_at(call.place(), [&] { return fitting::fit_arrivals(intervals, options); });
  const Value likelihood = checked_likelihood(call, fit.likelihood, intervals.size());
  report_doubts(call, fit, options);
  return make_arrivals(fit.model.generator.map([](double rate) { return Number(rate); }),
                       to_numbers(fit.model.drift), to_numbers(fit.model.variance),
                       {{"loglik", likelihood},
                        {"aic", fit.aic},
                        {"bic", fit.bic},
                        {"iterations", fit.iterations},
                        {"converged", fit.converged ? 1 : 0}});
}

}  // namespace

void add_arrivals(Extensions& extensions) {
  extensions.builtins.push_back(
      {"loglik",
       {"model", "durations", "amounts"},
       "The log-likelihood, under an arrivals model, of the amounts that arrived in consecutive intervals. A "
       "single duration serves for all.",
       loglik,
       Builtin::Trait::InDoubles});
  extensions.builtins.push_back(
      {"sample",
       {"model", "durations", {"seed", 1}},
       "Random amounts from an arrivals model, one for each of the consecutive intervals in `durations`.",
       sample,
       Builtin::Trait::InDoubles});
  extensions.builtins.push_back(
      {"fit_arrivals",
       {"durations",
        "amounts",
        {"phases", Value()},
        {"start", Value()},
        {"seed", 1},
        {"max_iterations", fitting::FitOptions().most_iterations}},
       "The arrivals model that makes the amounts likeliest, with .loglik, .aic, .bic, .iterations and "
       ".converged. It has 2 phases unless `phases` or the first guess `start` says otherwise.",
       fit_arrivals,
       Builtin::Trait::InDoubles});
}

}  // namespace qmod
