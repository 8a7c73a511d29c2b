#include "runtime/simulation/simulate.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <tuple>

#include "runtime/parallel/parallel.h"
#include "runtime/simulation/arithmetic.h"

namespace qmod::simulation {
namespace {

// The runs are cut into blocks, each with its own random stream and share of the events. Their sums
// are merged in order, so that the thread count has no bearing on the result.
constexpr int kBlocks = 256;
constexpr int kBlocksAtOnce = 32;
constexpr std::int64_t kMaxEvents = 10'000'000'000;
constexpr double kMaxKeptSamples = 1e8;

// Rows that share their runs.
struct Group {
  const ir::Row* leader = nullptr;
  std::vector<int> positions;    // in the list of rows to simulate
  std::vector<int> first_atoms;  // where each row's atoms begin
  std::vector<const ir::Atom*> atoms;
};

std::vector<Group> group_rows(const ir::Query& query, const std::vector<int>& rows) {
  using Key =
      std::tuple<const ir::Model*, const ir::Start*, std::int64_t, std::uint64_t, std::optional<double>>;
  std::map<Key, std::size_t> indices;
  std::vector<Group> groups;
  for (int position = 0; position < std::ssize(rows); ++position) {
    const ir::Row& row = query.rows[rows[position]];
    const Key key(row.model.get(), row.start.get(), row.method.runs, row.method.seed, row.method.step);
    const auto [entry, is_new] = indices.try_emplace(key, groups.size());
    if (is_new) groups.push_back({&row});
    Group& group = groups[entry->second];
    group.positions.push_back(position);
    group.first_atoms.push_back(static_cast<int>(group.atoms.size()));
    for (const ir::Atom& atom : row.atoms) group.atoms.push_back(&atom);
  }
  return groups;
}

void collect_atoms(const ir::Measure& measure, int first_atom, std::set<int>& atoms) {
  if (measure.operation == ir::Measure::Operation::Atom) atoms.insert(first_atom + measure.atom);
  for (const ir::Measure& operand : measure.operands) collect_atoms(operand, first_atom, atoms);
}

void add_pairs(const ir::Row& row, int first_atom, Tally::Layout& layout) {
  for (const ir::Measure& measure : row.measures) {
    std::set<int> atoms;
    collect_atoms(measure, first_atom, atoms);
    for (auto first = atoms.begin(); first != atoms.end(); ++first) {
      for (auto second = std::next(first); second != atoms.end(); ++second)
        layout.pairs.try_emplace({*first, *second}, static_cast<int>(layout.pairs.size()));
    }
  }
}

void check_memory(const Group& group) {
  const auto quantiles =
      std::ranges::count_if(group.atoms, [](const ir::Atom* atom) { return is_quantile(*atom); });
  const std::int64_t runs = group.leader->method.runs;
  if (static_cast<double>(quantiles) * static_cast<double>(runs) <= kMaxKeptSamples) return;
  const auto first =
      std::ranges::find_if(group.atoms, [](const ir::Atom* atom) { return is_quantile(*atom); });
  fail("simulation-memory", (*first)->place,
       fmt::format("quantiles keep every sample, and {} x {} runs is more than the limit of {:.0e}",
                   quantiles, runs, kMaxKeptSamples),
       "ask for fewer runs or fewer quantiles");
}

class Simulator {
 public:
  Simulator(const ir::Query& query, const std::vector<int>& rows, const Progress& progress)
      : query_(query), rows_(rows), progress_(progress), groups_(group_rows(query, rows)) {}

  QueryResult run() {
    result_.cells.resize(rows_.size());
    try {
      for (; done_ < groups_.size(); ++done_) simulate_group(groups_[done_]);
    } catch (const OutOfEvents&) {
      fail("simulation-too-long", query_.place,
           fmt::format("{} runs of this model would take more than {:.0e} events",
                       groups_[done_].leader->method.runs, static_cast<double>(kMaxEvents)),
           "ask for fewer runs or a shorter time; if a target may never be reached, ask for P(hit(b) <= t)");
    }
    if (longest_step_ > 0) report_step();
    return std::move(result_);
  }

 private:
  void simulate_group(const Group& group) {
    check_memory(group);
    const Experiment experiment(*group.leader, group.atoms);
    Tally::Layout layout{experiment};
    for (std::size_t k = 0; k < group.positions.size(); ++k)
      add_pairs(query_.rows[rows_[group.positions[k]]], group.first_atoms[k], layout);
    const Tally tally = group.atoms.empty() ? Tally(layout) : run_blocks(group.leader->method, layout);

    for (std::size_t k = 0; k < group.positions.size(); ++k) {
      const ir::Row& row = query_.rows[rows_[group.positions[k]]];
      for (std::size_t column = 0; column < row.measures.size(); ++column) {
        const auto estimate = estimate_measure(row.measures[column], group.first_atoms[k], tally);
        if (!estimate) report_undefined(column);
        result_.cells[group.positions[k]].push_back(estimate.value_or(Estimate{0, kInfinity}));
      }
    }
  }

  Tally run_blocks(const ir::Method& method, Tally::Layout& layout) {
    const Experiment& experiment = layout.experiment;
    const int blocks = static_cast<int>(std::min<std::int64_t>(kBlocks, method.runs));
    const auto stream = [&](int block) { return Stream(method.seed, block, kMaxEvents / kBlocks); };

    Experiment::Record pilot = experiment.blank_record();
    Stream pilot_random = stream(0);
    experiment.run(pilot, pilot_random);
    for (const double sample : pilot.samples) layout.origins.push_back(std::isfinite(sample) ? sample : 0);

    Tally total(layout);
    for (int first = 0; first < blocks; first += kBlocksAtOnce) {
      const int count = std::min(kBlocksAtOnce, blocks - first);
      std::vector<Tally> tallies(count, Tally(layout));
      std::vector<double> steps(count);
      parallel_for(count, [&](int k) {
        Stream random = stream(first + k);
        Experiment::Record record = experiment.blank_record();
        record.centres = pilot.centres;
        Tally tally(layout);  // local, so that threads share no cache line
        for (std::int64_t run = first + k; run < method.runs; run += blocks) {
          random.count_events(std::ssize(record.samples) + std::ssize(layout.pairs));
          experiment.run(record, random);
          tally.add(record.samples);
        }
        tallies[k].merge(tally);
        steps[k] = record.runner->longest_step();
        if (progress_) progress_((static_cast<double>(done_) + (first + k + 1.0) / blocks) / groups_.size());
      });
      for (const Tally& tally : tallies) total.merge(tally);
      longest_step_ = std::max(longest_step_, std::ranges::max(steps));
    }
    return total;
  }

  void report_step() {
    // Steps grow without bound on a path that drifts away for ever.
    const std::string length =
        longest_step_ > 1e50 ? "any length" : fmt::format("up to {:.3g}", longest_step_);
    result_.diagnostics.push_back(
        note("simulation-step", query_.place,
             fmt::format(
                 "diffusion was simulated in steps of {}; each is drawn from its exact law, so the step adds "
                 "no bias",
                 length)));
  }

  void report_undefined(std::size_t column) {
    if (!undefined_columns_.insert(column).second) return;
    result_.diagnostics.push_back(warning(
        "simulation-undefined", query_.columns[column].place,
        fmt::format("the runs give `{}` no value (as with 0 / 0), so it is shown as 0 with an infinite error",
                    query_.columns[column].name),
        "if it divides by the probability of a rare event, ask for more runs"));
  }

  const ir::Query& query_;
  const std::vector<int>& rows_;
  const Progress& progress_;
  std::vector<Group> groups_;
  std::size_t done_ = 0;  // groups
  double longest_step_ = 0;
  std::set<std::size_t> undefined_columns_;
  QueryResult result_;
};

}  // namespace

QueryResult answer_rows(const route::Job& job) { return Simulator(job.query, job.rows, job.progress).run(); }

}  // namespace qmod::simulation
