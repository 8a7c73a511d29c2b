// What the families with a rhythm share.
//
// A rhythm of period p whose timing has a normal error of variance v is damped by exp(-d), where
// d = 2 pi^2 v / p^2, and its harmonic k by exp(-k^2 d). The families draw the damping d, mostly from 1 to
// 20: the rhythm is then too small to be obvious, and too large to be left out of a figure.
#pragma once

#include <string>

#include "runtime/base/linalg/complex_number.h"

namespace qmod::audit {

double variance_for(double damping, double period);
// The frequency, in radians per unit of time, above which the harmonics are damped by more than exp(-32).
double last_harmonic(double damping, double period);

// Defines `ring`, the matrix that sends each of n phases to the next, and `wave`, the cosine of their angles.
std::string ring_definitions(int phases);
// exp(2 pi i / n). After N steps round the ring from phase 1, wave[phase] is the real part of its N-th power.
ComplexNumber ring_root(int phases);
// The mean number of Poisson steps round the ring that damps the wave by exp(-damping).
double ring_steps_for(double damping, int phases);

// A tank fills and empties at unit speed, and waits an exponential time at each end. It starts empty.
// This is the chance that it is empty.
Number sawtooth_empty(const Number& rate, const Number& time);

}  // namespace qmod::audit
