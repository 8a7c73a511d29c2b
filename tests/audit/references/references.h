// The ways to find true answers. None shares code with the solver, the inversion or the error figures.
#pragma once

#include "tests/audit/family.h"

namespace qmod::audit {

// A closed form gives the measures at one time; a random time is passed as its mean. It is evaluated with
// 180 digits, or 60 more than `error` needs. That is relative to max(1, |value|), and covers what the formula
// loses of them and what it leaves out.
Reference by_formula(std::function<ir::Vector(const Number& time)> formula, double error = 1e-120);

// The decimal that `fmt` prints for this double, at the working precision: what qmod reads in a model's text.
Number exact(double decimal);

// Dense linear algebra in 512 bits, on the whole of a small finite QBD.
Reference by_full_chain();

// Uniformization of a QBD that stays between these levels, for expectations and P(hit <= t) at rising times.
Reference by_uniformization(long lowest, long highest);

// Every kind of atom of a chain or a QBD of a few dozen states, by squaring and elimination in 256 bits.
Reference by_all_states();
// The same in long doubles, for up to a few thousand states. The first variables are cut off at these tops,
// and the change from tops that are a fifth lower is part of the error.
Reference by_cut_states(const std::vector<long>& tops);

// A fluid of up to four phases, from its forward equations (see the folder fluid). The times are fixed, or
// one mixture of exponential laws. At fixed times, no rhythm may be left above `top_frequency`, in radians
// per unit of time.
Reference by_eigenvectors(double top_frequency);
// The same at t = inf, for a model in which whatever can happen does so at a rate above 1e-60.
Reference by_eigenvector_limits();

// For references that work on atoms: the measures of each row, from its atoms.
References from_atoms(const ir::Query& query,
                      const std::function<Estimate(const ir::Row&, const ir::Atom&)>& value_of);

// Where a reference has no value.
inline Estimate unknown() { return {0, kInfinity}; }

}  // namespace qmod::audit
