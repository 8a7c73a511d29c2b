// Until its drift first changes at random, a fluid's level moves on a straight line, and so carries an
// atom of probability with it. Measures jump in time when that atom crosses a level that they read.
#pragma once

#include "runtime/base/ir/query.h"
#include "runtime/inversion/transform.h"

namespace qmod::laplace {

class StraightPaths {
 public:
  // Paths with less than `least_mass` are left out. There are none in a QBD or from a random start.
  StraightPaths(const ir::Model& model, const ir::Start* start, double least_mass);

  std::vector<inversion::Jump> jumps(const ir::Atom& atom, const Number& earliest,
                                     const Number& latest) const;
  ir::Vector levels_at(const Number& time) const;
  ir::Vector arrival_times(const Number& level) const;
  // Those at which some mass comes to a boundary and stays for ever.
  ir::Vector stopping_times() const;

 private:
  // The way through one regime of the phases that share a drift there.
  struct Leg {
    int regime = 0;
    Number time;  // at which it begins
    Number from;
    Number to;
    Number drift;
    std::vector<int> phases;
    Matrix<Number> mass;       // a row, at its beginning
    Matrix<Number> generator;  // among those phases
    double log_mass = 0;
    double least_exit_rate = 0;

    bool passes(const Number& level) const {
      return drift > 0 ? from < level && level <= to : to <= level && level < from;
    }
    Number duration_to(const Number& level) const { return rounded(level - from) / drift; }
  };

  void depart(const Number& level, const Number& time, const ir::Vector& mass);
  bool matters_at(const Leg& leg, const Number& level) const;
  ir::Vector mass_at(const Leg& leg, const Number& level) const;
  inversion::Jump jump_at(const Leg& leg, const Number& level, const ir::Atom& atom) const;

  const ir::Model& model_;
  const ir::Fluid* fluid_;
  double log_least_mass_;
  std::vector<Leg> legs_;
};

}  // namespace qmod::laplace
