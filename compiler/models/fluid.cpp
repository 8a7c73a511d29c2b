// Validates a fluid or an arrivals model, and works out what each phase does at each boundary.
#include <fmt/format.h>

#include <algorithm>

#include "compiler/eval/evaluator.h"
#include "compiler/models/declarations.h"
#include "compiler/source/wording.h"
#include "compiler/values/budget.h"

namespace qmod {
namespace {

using ir::Move;

// Reads the fields that have a row or an entry for each phase. The first generator says how many there are.
class FieldReader {
 public:
  FieldReader(Evaluator& evaluator, const Declaration& first) : checker_(evaluator), first_(first) {
    if (const Argument* field = first.find("generator")) phases_ = square(first, *field)->rows();
  }

  ir::FluidRegime regime(const Declaration& owner) {
    const Argument* drift = owner.find("drift");
    if (drift == nullptr)
      fail("missing-drift", owner.place, fmt::format("{} has no `drift`", owner.title()),
           "give the rate at which the level changes in each phase");
    ir::FluidRegime result = {generator(owner), per_phase(owner, *drift), ir::Vector(phases_)};
    if (const Argument* variance = owner.find("variance")) {
      result.variance = per_phase(owner, *variance);
      for (int i = 0; i < phases_; ++i) {
        if (result.variance[i] >= 0) continue;
        fail("negative-variance", variance->place,
             fmt::format("{} is negative in phase {}: {}", owner.subject(*variance).text(), i + 1,
                         show(result.variance[i])));
      }
    }
    return result;
  }

  ir::Rates generator(const Declaration& owner) {
    const Argument* field = owner.find("generator");
    const ir::Rates rates = field != nullptr ? square(owner, *field) : single_phase_;
    const Subject subject = {"generator", field != nullptr ? field->place : owner.place, &owner};
    if (rates->rows() != phases_) {
      fail("size-mismatch", subject.place,
           fmt::format("{} has {}, but {} has {}", owner.title(), counted(rates->rows(), "phase"),
                       first_.title(), phases_),
           "a fluid model has the same phases at every level; without a `generator`, a regime has one");
    }
    return checker_.generator(rates, subject);
  }

  // From a scalar, a vector or a diagonal matrix.
  ir::Vector per_phase(const Declaration& owner, const Argument& field) const {
    const Value& value = field.value;
    if (!value.is_real()) owner.refuse(field, "a real number or vector");
    spend(kStepsPerEntry * std::max<double>(phases_, value.entries().size()));
    ir::Vector entries = value.is_scalar()   ? ir::Vector(phases_, value.number())
                         : value.is_vector() ? ir::Vector(value.entries().begin(), value.entries().end())
                                             : diagonal(owner, field);
    if (std::ssize(entries) != phases_) {
      fail("size-mismatch", field.place,
           fmt::format("{} has {}, but the model has {}", owner.subject(field).text(),
                       counted(entries.size(), "entry"), counted(phases_, "phase")),
           first_.find("generator") != nullptr
               ? "give one entry for each row of the `generator`"
               : "several phases need a `generator` for the changes between them");
    }
    const auto infinite = std::ranges::find_if(entries, [](const Number& x) { return !isfinite(x); });
    if (infinite != entries.end()) {
      fail("infinite-rate", field.place,
           fmt::format("{} is infinite in phase {}", owner.subject(field).text(),
                       infinite - entries.begin() + 1),
           "use a large finite number");
    }
    return entries;
  }

  std::vector<int> phase_list(const Declaration& owner, const Argument& field) const {
    if (!field.value.is_real() || !field.value.is_vector()) owner.refuse(field, "a list of phases");
    std::vector<int> list;
    for (const Number& phase : field.value.entries())
      list.push_back(checked_phase(phase, phases_, field.place));
    return list;
  }

 private:
  static ir::Rates square(const Declaration& owner, const Argument& field) {
    ir::Rates rates = owner.matrix(field);
    if (rates->rows() != rates->cols()) owner.refuse(field, "square");
    return rates;
  }

  static ir::Vector diagonal(const Declaration& owner, const Argument& field) {
    const Matrix<Number>& matrix = field.value.matrix();
    if (matrix.rows() != matrix.cols() || !is_diagonal(matrix))
      owner.refuse(field, "a vector or a diagonal matrix");
    ir::Vector entries;
    for (int i = 0; i < matrix.rows(); ++i) entries.push_back(matrix(i, i));
    return entries;
  }

  RateChecker checker_;
  const Declaration& first_;
  int phases_ = 1;
  ir::Rates single_phase_ = std::make_shared<const Matrix<Number>>(1, 1);
};

// The regimes next to a boundary; null beyond the ends of the buffer.
struct Sides {
  const ir::FluidRegime* below = nullptr;
  const ir::FluidRegime* above = nullptr;
};

Sides sides_of(const std::vector<ir::FluidRegime>& regimes, std::size_t boundary) {
  return {boundary > 0 ? &regimes[boundary - 1] : nullptr,
          boundary < regimes.size() ? &regimes[boundary] : nullptr};
}

bool diffuses(const ir::FluidRegime* regime, int phase) {
  return regime != nullptr && !regime->variance[phase].is_zero();
}
Move by_sign(const Number& drift) { return drift > 0 ? Move::Up : drift < 0 ? Move::Down : Move::Stay; }

Move default_move(const Sides& sides, int phase) {
  const auto [below, above] = sides;
  if (below == nullptr) return diffuses(above, phase) || above->drift[phase] > 0 ? Move::Up : Move::Stay;
  if (above == nullptr) return diffuses(below, phase) || below->drift[phase] < 0 ? Move::Down : Move::Stay;
  if (diffuses(below, phase)) return diffuses(above, phase) ? Move::Cross : by_sign(above->drift[phase]);
  if (diffuses(above, phase)) return by_sign(below->drift[phase]);
  if (above->drift[phase] > 0) return Move::Up;
  return above->drift[phase] < 0 && below->drift[phase] < 0 ? Move::Down : Move::Stay;
}

void check_move(Move move, const Sides& sides, int phase, const Declaration& boundary, Place place) {
  if (move == Move::Cross && !(diffuses(sides.below, phase) && diffuses(sides.above, phase))) {
    fail("cannot-cross", place,
         fmt::format("phase {} cannot cross {}: it has no variance {}", phase + 1, boundary.title(),
                     diffuses(sides.below, phase) ? "above" : "below"),
         "only a phase that diffuses on both sides crosses; send it up or down with `drift`");
  }
  if (move != Move::Up && move != Move::Down) return;
  const bool up = move == Move::Up;
  const ir::FluidRegime* next = up ? sides.above : sides.below;
  if (next != nullptr && (diffuses(next, phase) || by_sign(next->drift[phase]) == move)) return;
  const std::string reason =
      next == nullptr ? fmt::format("that is the {} level", up ? "highest" : "lowest")
                      : fmt::format("its drift {} is {}", up ? "above" : "below", show(next->drift[phase]));
  fail("cannot-leave-boundary", place,
       fmt::format("phase {} cannot go {} from {}: {}", phase + 1, up ? "up" : "down", boundary.title(),
                   reason),
       fmt::format("give phase {} a drift of 0 at this boundary, so that it stays", phase + 1));
}

// What a declared boundary changes in the defaults.
void declare(ir::FluidBoundary& result, const Declaration& boundary, const Sides& sides,
             FieldReader& reader) {
  if (boundary.find("generator") != nullptr) result.generator = reader.generator(boundary);
  std::vector<Move>& moves = result.moves;
  std::vector<const Argument*> decided_by(moves.size());
  const Argument* drift = boundary.find("drift");
  if (drift != nullptr) {
    std::ranges::transform(reader.per_phase(boundary, *drift), moves.begin(), by_sign);
    std::ranges::fill(decided_by, drift);
  }
  for (const auto& [name, move] : {std::pair("absorb", Move::Stay), std::pair("cross", Move::Cross)}) {
    const Argument* field = boundary.find(name);
    if (field == nullptr) continue;
    for (const int phase : reader.phase_list(boundary, *field)) {
      if (decided_by[phase] != drift && decided_by[phase] != field) {
        fail("absorb-and-cross", field->place,
             fmt::format("phase {} is in both `absorb` and `cross` of {}", phase + 1, boundary.title()),
             "keep it in one of the two");
      }
      moves[phase] = move;
      decided_by[phase] = field;
    }
  }
  for (int phase = 0; phase < std::ssize(moves); ++phase) {
    if (decided_by[phase] != nullptr)
      check_move(moves[phase], sides, phase, boundary, decided_by[phase]->place);
  }
}

}  // namespace

std::vector<Move> default_moves(const std::vector<ir::FluidRegime>& regimes, std::size_t k) {
  std::vector<Move> moves(regimes[0].drift.size());
  for (int phase = 0; phase < std::ssize(moves); ++phase)
    moves[phase] = default_move(sides_of(regimes, k), phase);
  return moves;
}

ir::Fluid build_fluid(Evaluator& evaluator, const Tiling& tiling) {
  FieldReader reader(evaluator, tiling.regimes[0]);
  ir::Fluid fluid = {std::vector<ir::FluidRegime>(tiling.regimes.size()),
                     std::vector<ir::FluidBoundary>(tiling.boundaries.size())};
  check_each(evaluator, fluid.regimes.size(),
             [&](std::size_t k) { fluid.regimes[k] = reader.regime(tiling.regimes[k]); });
  check_each(evaluator, fluid.boundaries.size(), [&](std::size_t k) {
    ir::FluidBoundary& boundary = fluid.boundaries[k];
    boundary.generator = fluid.regimes[std::min(k, fluid.regimes.size() - 1)].generator;
    boundary.moves = default_moves(fluid.regimes, k);
    if (const auto& declared = tiling.boundaries[k])
      declare(boundary, *declared, sides_of(fluid.regimes, k), reader);
  });
  return fluid;
}

Value build_arrivals(Evaluator& evaluator, const Declaration& fields) {
  ir::FluidRegime regime = FieldReader(evaluator, fields).regime(fields);
  if (const Argument* generator = fields.find("generator"))
    only_closed_class(*regime.generator, generator->place);
  return make_arrivals(*regime.generator, std::move(regime.drift), std::move(regime.variance));
}

}  // namespace qmod
