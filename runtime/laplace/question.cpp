#include "runtime/laplace/question.h"

#include <algorithm>

#include "runtime/laplace/model_edits.h"
#include "runtime/laplace/random_start.h"
#include "runtime/route/inputs.h"

namespace qmod::laplace {
namespace {

using Kind = solver::Term::Kind;

// Every level that is read pays for every column of weights. Once there are this many more than phases, a
// new vector of weights is summed from a column for each phase.
constexpr int kSpareColumns = 32;

int index_of(const ir::Vector& sorted, const Number& level) {
  return static_cast<int>(std::lower_bound(sorted.begin(), sorted.end(), level) - sorted.begin());
}

}  // namespace

Question::Question(const Setup& setup)
    : phases_(most_phases(setup.model)), stages_(setup.stages.generator.rows()) {
  ir::Model& model = problem_.model = setup.model;
  problem_.origin = ir::origin_of(model, setup.start);
  if (setup.frozen) freeze(model);
  if (setup.start != nullptr) split_at(model, setup.start->level);
  for (const Number& target : setup.targets) split_at(model, target);
  if (stages_ > 1) add_stages(model, setup.stages.generator);
  if (setup.start != nullptr && setup.start->height) climbers_ = setup.start->height->matrix.rows();
  problem_.clock = by_solver_phase({1}, ir::Vector(stages_, 1));
  problem_.leak = by_solver_phase({1}, exit_rates(setup.stages.generator));
  problem_.ports.resize(boundary_count(model));
  if (setup.start == nullptr) return;
  place_start(setup);
  place_targets(setup);
}

void Question::place_start(const Setup& setup) {
  ir::Model& model = problem_.model;
  const ir::Start& start = *setup.start;
  check(start.level >= model.levels.front() && start.level <= model.levels.back(),
        "the start is in the buffer");
  ir::Vector phases;
  for (const Number& phase : start.phases) {
    for (const Number& stage : setup.stages.start) phases.push_back(phase * stage);
  }
  if (!start.height) {
    problem_.ports[index_of(model.levels, start.level)].start = std::move(phases);
    return;
  }
  // Climbers take no time, and those that reach the top are discarded.
  add_climbers(model, *start.height, phases);
  const Number fitting = chance_of_fitting(*start.height, model);
  ir::Vector& climbing = problem_.ports.front().start = ir::Vector(phases.size());
  for (const Number& share : start.height->alpha) climbing.push_back(share / fitting);
  if (is_infinite(model)) return;
  problem_.ports.back().absorbs.assign(phases.size(), 0);
  problem_.ports.back().absorbs.resize(climbing.size(), 1);
}

void Question::place_targets(const Setup& setup) {
  ir::Model& model = problem_.model;
  int lowest = 0;
  int highest = static_cast<int>(model.levels.size()) - 1;
  for (const Number& target : setup.targets) {
    const int k = index_of(model.levels, target);
    std::vector<char>& absorbs = problem_.ports[k].absorbs;
    absorbs.resize(phases_at(model, k));
    std::fill_n(absorbs.begin(), absorbs.size() - climbers_, 1);
    if (climbers_ > 0) continue;
    if (target < setup.start->level) lowest = std::max(lowest, k);
    if (target > setup.start->level) highest = std::min(highest, k);
  }
  keep_between(model, lowest, highest);
  problem_.ports.erase(problem_.ports.begin(), problem_.ports.begin() + lowest);
  problem_.ports.resize(boundary_count(model));
}

ir::Vector Question::by_solver_phase(const ir::Vector& by_phase, const ir::Vector& by_stage) const {
  ir::Vector result(phases_ * stages_ + climbers_);
  for (int i = 0; i < phases_; ++i) {
    const Number weight = by_phase.size() == 1 ? by_phase[0] : i < std::ssize(by_phase) ? by_phase[i] : 0;
    for (int j = 0; j < stages_; ++j) result[i * stages_ + j] = weight * by_stage[j];
  }
  return result;
}

int Question::weights_column(const ir::Vector& by_phase, const ir::Vector& by_stage) {
  return columns_.try_emplace({by_phase, by_stage}, columns_.size()).first->second;
}

int Question::add_reading(std::vector<Pending> terms) {
  readings_.push_back(std::move(terms));
  return static_cast<int>(readings_.size()) - 1;
}

int Question::read_pieces(const std::vector<ir::Piece>& pieces, const ir::Vector& stage_weights) {
  std::vector<Pending> terms;
  for (const ir::Piece& piece : pieces) {
    const std::vector<ir::Vector> coefficients = route::centred_coefficients(piece, problem_.origin);
    for (int power = 0; power < std::ssize(coefficients); ++power) {
      // Multiples of one vector of weights share its column.
      const ir::Vector& weights = coefficients[power];
      const auto leading = std::ranges::find_if_not(weights, &Number::is_zero);
      if (leading == weights.end()) continue;
      const Number& factor = *leading;
      const auto add = [&](const ir::Vector& column, const Number& multiple) {
        terms.push_back(
            {{.weights = weights_column(column, stage_weights), .power = power, .factor = multiple},
             {piece.low, piece.high, piece.low_closed, piece.high_closed}});
      };
      ir::Vector scaled = weights;
      for (Number& weight : scaled) weight /= factor;
      if (weights.size() == 1 || std::ssize(columns_) < kSpareColumns + phases_ ||
          columns_.contains({scaled, stage_weights})) {
        add(scaled, factor);
        continue;
      }
      for (std::size_t i = 0; i < weights.size(); ++i) {
        if (weights[i].is_zero()) continue;
        ir::Vector unit(weights.size());
        unit[i] = 1;
        add(unit, weights[i]);
      }
    }
  }
  return add_reading(std::move(terms));
}

int Question::read_moment(int power, const ir::Vector& stage_weights) {
  return add_reading({{{.weights = weights_column({1}, stage_weights), .power = power}, {}}});
}

int Question::read_density(const Number& level, const ir::Vector& stage_weights) {
  const ir::Vector& levels = problem_.model.levels;
  if (level < levels.front() || level > levels.back() || isinf(level)) return add_reading({});
  const Kind kind = level == levels.back() ? Kind::DensityBelow : Kind::DensityAbove;
  return add_reading({{{.kind = kind, .weights = weights_column({1}, stage_weights)}, {level, level}}});
}

int Question::read_arrivals(const Number& target, const ir::Vector& phase_weights,
                            const ir::Vector& stage_weights) {
  const ir::Vector& levels = problem_.model.levels;
  if (target < levels.front() || target > levels.back()) return add_reading({});  // behind another target
  return add_reading({{{.kind = Kind::Absorbed,
                        .first = index_of(levels, target),
                        .weights = weights_column(phase_weights, stage_weights)}}});
}

int Question::read(const ir::Atom& atom, const ir::Vector& stage_weights) {
  if (atom.condition) return read_pieces(atom.pieces, stage_weights);
  if (atom.rival_condition)
    return read_arrivals(atom.level, atom.pieces.empty() ? ir::Vector{0} : atom.pieces[0].coefficients[0],
                         stage_weights);
  switch (atom.kind) {
    case ir::Atom::Kind::Expectation:
      return read_pieces(atom.pieces, stage_weights);
    case ir::Atom::Kind::LevelDensity:
      return read_density(atom.level, stage_weights);
    case ir::Atom::Kind::HitAfter:
    case ir::Atom::Kind::HitMoment:
      return read_moment(0, stage_weights);
    case ir::Atom::Kind::HitBy:
    case ir::Atom::Kind::HitDensity:
    case ir::Atom::Kind::HitBefore:
      return read_arrivals(atom.level, {1}, stage_weights);
    case ir::Atom::Kind::LevelQuantile:
    case ir::Atom::Kind::HitQuantile:
      break;
  }
  unreachable();
}

void Question::drain_at(const Number& top, const ir::Vector& rates) {
  close_at(problem_.model, top);
  solver::Port& port = problem_.ports.emplace_back();
  port.drain = by_solver_phase(rates, ir::Vector(stages_, 1));
  port.drain.resize(phases_at(problem_.model, boundary_count(problem_.model) - 1));
}

void Question::add_drained(int reading, const ir::Vector& weights, const Number& factor) {
  readings_[reading].push_back({{.kind = Kind::Drained,
                                 .first = static_cast<int>(problem_.ports.size()) - 1,
                                 .weights = weights_column(weights, ir::Vector(stages_, 1)),
                                 .factor = factor}});
}

solver::Problem Question::problem(solver::Reach reach) const {
  solver::Problem result = problem_;
  result.reach = reach;
  const ir::Vector& levels = result.model.levels;
  ir::Vector& points = result.points = {levels.begin(), levels.begin() + boundary_count(result.model)};
  const bool whole_levels = !is_fluid(result.model);
  // The span within the buffer; a QBD's from its first whole level to just before the one after its last.
  const auto clipped = [&](ir::Piece span) {
    if (whole_levels) {
      span = {span.low_closed ? ceil(span.low) : floor(span.low) + 1,
              span.high_closed ? floor(span.high) + 1 : ceil(span.high), true, false};
    }
    if (span.low < levels.front()) span = {levels.front(), span.high, true, span.high_closed};
    if (span.high > levels.back()) span = {span.low, levels.back(), span.low_closed, true};
    return span;
  };
  const auto has_levels = [](const Pending& pending) {
    return pending.term.kind != Kind::Absorbed && pending.term.kind != Kind::Drained;
  };
  for (const std::vector<Pending>& reading : readings_) {
    for (const Pending& pending : reading) {
      const ir::Piece span = clipped(pending.span);
      if (!has_levels(pending) || span.low > span.high) continue;
      if (isfinite(span.low)) points.push_back(span.low);
      if (isfinite(span.high)) points.push_back(span.high);
    }
  }
  std::sort(points.begin(), points.end());
  points.erase(std::unique(points.begin(), points.end()), points.end());

  for (const std::vector<Pending>& reading : readings_) {
    solver::Reading& terms = result.readings.emplace_back();
    for (const Pending& pending : reading) {
      solver::Term term = pending.term;
      if (term.kind == Kind::Occupancy) {
        const ir::Piece span = clipped(pending.span);
        if (span.low > span.high || isinf(span.low)) continue;
        term.first = 2 * index_of(points, span.low) + (span.low_closed ? 0 : 1);
        term.last = 2 * index_of(points, span.high) - (span.high_closed && isfinite(span.high) ? 0 : 1);
      } else if (has_levels(pending)) {
        term.first = index_of(points, pending.span.low);
      }
      terms.push_back(std::move(term));
    }
  }
  result.weights = Matrix<Number>(static_cast<int>(result.clock.size()), static_cast<int>(columns_.size()));
  for (const auto& [key, column] : columns_) {
    const ir::Vector weights = by_solver_phase(key.first, key.second);
    for (int i = 0; i < result.weights.rows(); ++i) result.weights(i, column) = weights[i];
  }
  return result;
}

int integrations(const ir::Atom& atom) {
  using enum ir::Atom::Kind;
  // The time spent in a condition's states is already the integral of the arrivals there.
  const bool reads_stopped = atom.condition && (atom.kind == HitBy || atom.kind == HitDensity);
  return (atom.kind == HitBy ? 1 : 0) + (atom.integrated ? 1 : 0) - (reads_stopped ? 1 : 0);
}

bool concerns_hit(const ir::Atom& atom) { return !atom.concerns_level(); }

ir::Vector targets_of(const ir::Atom& atom) {
  ir::Vector targets;
  if (concerns_hit(atom) && !atom.condition) targets.push_back(atom.level);
  if (atom.kind == ir::Atom::Kind::HitBefore && !atom.rival_condition) targets.push_back(atom.rival);
  std::sort(targets.begin(), targets.end());
  return targets;
}

}  // namespace qmod::laplace
