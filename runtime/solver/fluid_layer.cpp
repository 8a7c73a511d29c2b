// With J the flux and f the density, J' = f Q. Without variance J = r f. With it, u = variance f / 2
// obeys u' = r f - J. So the row y = [J, u / h] solves a linear system across a layer of width h, and
// one matrix exponential ties its two ends together.
#include "runtime/solver/fluid_layer.h"

#include "runtime/solver/visits.h"

namespace qmod::solver {
namespace {

// The terms of exp(x) that matter at the working precision, for |x| <= norm <= 1. Two more than the
// sum itself needs, so that the entries of first and second order in the norm are right in full too.
int series_terms(double norm) {
  const double needed = -working_bits() * std::log(2.0);
  int terms = 2;
  for (double log_term = 0; log_term > needed;) log_term += std::log(norm / ++terms);
  return terms;
}

// Paterson and Stockmeyer: a polynomial in x^stride, whose coefficients are polynomials in x.
template <class T>
Matrix<T> exponential_series(const Matrix<T>& x, int terms) {
  const int n = x.rows();
  const int stride = static_cast<int>(std::ceil(std::sqrt(terms)));
  const int blocks = (terms + stride - 1) / stride;
  Matrix<T> powers(stride + 1, n * n);
  const auto square = [n](Matrix<T>& flat, int row) { return View<T>{flat.view().row(row), n, n, n}; };
  for (int i = 0; i < n; ++i) square(powers, 0)(i, i) = T(1.0);
  assign(square(powers, 1), x);
  for (int k = 2; k <= stride; ++k) multiply_add(square(powers, k), x, square(powers, k - 1));

  Matrix<T> coefficients(blocks, stride);
  Number coefficient = 1;
  for (int k = 0; k < blocks * stride; coefficient /= ++k) coefficients.entries()[k] = scalar<T>(coefficient);
  Matrix<T> sums = product<T>(coefficients, powers.view().row_range(0, stride));
  for (int b = blocks - 2; b >= 0; --b)
    multiply_add(square(sums, b), square(powers, stride), square(sums, b + 1));
  return Matrix<T>(square(sums, 0));
}

template <class T>
Matrix<T> negated(ConstView<T> a) {
  Matrix<T> result(a);
  for (T& entry : result.entries()) entry = -entry;
  return result;
}

}  // namespace

template <class T>
FluidLayer<T>::FluidLayer(const Regime<T>& regime, const Matrix<T>& weights, const RewardLayout& layout)
    : regime_(regime), layout_(layout) {
  censor_still_phases(weights);
  for (int i = 0; i < regime.lanes.count() && regime.lanes.both > 0; ++i)
    weights_(i, kDrift) = regime.drift[i];
  for (int i = 0; i < regime.lanes.count(); ++i) {
    generator_(i, i) = T();
    generator_(i, i) = -(row_sum<T>(generator_, i) + weights_(i, kKilled));
    // A phase that never changes is killed at a rate next to nothing; no layer need be that wide.
    const Number rates = std::max<Number>(row_size<T>(generator_, i), 1e-250);
    // Row i of the equations has a norm of at most 1 if 2 rates h^2 + 2 |r| h <= variance, or without
    // variance if rates h <= |r|.
    const Number speed = abs(to_number(regime.drift[i]).re);
    const Number variance = to_number(regime.variance[i]).re;
    const Number width =
        variance.is_zero() ? speed / rates : variance / (speed + sqrt(speed * speed + 2 * rates * variance));
    greatest_width_ = std::min(greatest_width_, width);
  }
}

template <class T>
void FluidLayer<T>::censor_still_phases(const Matrix<T>& weights) {
  const View<const T> rates = *regime_.local;
  const int moving = regime_.lanes.count();
  const int still = rates.rows - moving;
  Matrix<T> ordered(rates.rows, weights.cols());
  for (int i = 0; i < rates.rows; ++i) {
    assign(ordered.view().row_range(i, 1), weights.view().row_range(regime_.phases[i], 1));
  }
  generator_ = Matrix<T>(rates.block(0, 0, moving, moving));
  weights_ = Matrix<T>(ordered.view().row_range(0, moving));
  if (still == 0 || moving == 0) return;

  const View<const T> waking = rates.block(moving, 0, still, moving);
  Matrix<T> chain(still, still + 1);
  assign(chain.view(), rates.block(moving, moving, still, still));
  for (int i = 0; i < still; ++i) chain(i, still) = row_sum<T>(waking, i) + ordered(moving + i, kKilled);
  invert_to_visits(chain.view());
  const Matrix<T> time_still =
      product<T>(rates.block(0, moving, moving, still), chain.view().col_range(0, still));
  multiply_add(generator_.view(), time_still, waking);
  multiply_add(weights_.view(), time_still, ordered.view().row_range(moving, still));
}

// M of dy / d(x / h) = y M.
template <class T>
Matrix<T> FluidLayer<T>::equations(const T& width) const {
  const Lanes& lanes = regime_.lanes;
  const int m = lanes.count();
  Matrix<T> result(m + lanes.both, m + lanes.both);
  for (int i = 0; i < m; ++i) {
    const bool diffuses = i >= lanes.rising && i < lanes.upward();
    const int carrier = diffuses ? m + i - lanes.rising : i;  // the entry of y that gives the density
    const T density = diffuses ? T(2.0) * width / regime_.variance[i] : T(1.0) / regime_.drift[i];
    const T scale = density * width;
    for (int j = 0; j < m; ++j) result(carrier, j) = scale * generator_(i, j);
    if (!diffuses) continue;
    result(carrier, carrier) = density * regime_.drift[i];
    result(i, carrier) = T(-1.0);
  }
  return result;
}

// As Interior::density_series, but with a row for each entry of y at the lower end.
template <class T>
Matrix<T> FluidLayer<T>::density_series(const Matrix<T>& equations, const T& width, int terms) const {
  const Lanes& lanes = regime_.lanes;
  const int count = weights_.cols();
  Matrix<T> term(equations.rows(), count);
  for (int i = 0; i < lanes.count(); ++i) {
    const bool diffuses = i >= lanes.rising && i < lanes.upward();
    const T density = diffuses ? T(2.0) * width / regime_.variance[i] : T(1.0) / regime_.drift[i];
    for (int w = 0; w < count; ++w)
      term(diffuses ? lanes.count() + i - lanes.rising : i, w) = density * weights_(i, w);
  }
  Matrix<T> series(equations.rows(), count * terms);
  Matrix<T> next = term;
  Number coefficient = 1;
  for (int k = 0; k < terms; coefficient /= ++k) {
    const T factor = scalar<T>(coefficient);
    for (int i = 0; i < term.rows(); ++i) {
      for (int w = 0; w < count; ++w) {
        series(i, w * terms + k) = factor * term(i, w);
        next(i, w) = T();
      }
    }
    multiply_add(next.view(), equations, term);
    std::swap(term, next);
  }
  return series;
}

// y at the lower end, for a unit entering in each upward lane and then in each downward one. Its
// entries for the downward lanes' flux follow from what enters at the upper end.
template <class T>
Matrix<T> FluidLayer<T>::starts(const Matrix<T>& transfer, const T& width) const {
  const Lanes& lanes = regime_.lanes;
  const int m = lanes.count();
  const int up = lanes.upward();
  const int down = lanes.downward();
  const T per_width = T(1.0) / width;
  // What enters above, from y below: u / h for a lane with variance, else -J.
  const auto entering = [&](int row, int lane) {
    return lane < lanes.both ? transfer(row, m + lane) : -transfer(row, lanes.rising + lane);
  };
  // Its dependence on the unknown flux is close to -I, so its negative inverts like a chain.
  Matrix<T> chain(down, down + 1);
  for (int i = 0; i < down; ++i) {
    for (int j = 0; j < down; ++j) chain(i, j) = entering(lanes.rising + i, j);
    chain(i, down) = -row_sum<T>(chain, i);
  }
  invert_to_visits(chain.view());

  Matrix<T> result(up + down, m + lanes.both);
  Matrix<T> excess(up + down, down);
  for (int i = 0; i < up; ++i) {
    const int known = i < lanes.rising ? i : m + i - lanes.rising;
    result(i, known) = i < lanes.rising ? T(1.0) : per_width;
    for (int j = 0; j < down; ++j) excess(i, j) = result(i, known) * entering(known, j);
  }
  for (int i = 0; i < down; ++i) excess(up + i, i) = i < lanes.both ? -per_width : T(-1.0);
  multiply_add(result.view().col_range(lanes.rising, down), excess, chain.view().col_range(0, down));
  return result;
}

template <class T>
Segment<T> FluidLayer<T>::segment(const Number& width, Reach reach) const {
  const Lanes& lanes = regime_.lanes;
  const int up = lanes.upward();
  const int down = lanes.downward();
  const T h = scalar<T>(width);
  // A limit may hinge on a long run of phase changes within the layer, however unlikely.
  const bool full_series = lanes.both > 0 || reach == Reach::Exact;
  const int terms = series_terms(full_series ? 1 : (width / greatest_width_).to_double());
  const Matrix<T> system = equations(h);
  const Matrix<T> transfer = exponential_series(system, terms);
  const Matrix<T> start = starts(transfer, h);
  const Matrix<T> flux_above = product<T>(start, transfer.view().col_range(0, up));

  auto interior = std::make_shared<Interior<T>>();
  interior->width = width;
  Matrix<T> series = start * density_series(system, h, terms);
  // The integral of x^power (x / h)^k over the layer.
  Matrix<T> integrals(series.cols(), layout_.columns());
  for (int w = 0; w < layout_.weight_count(); ++w) {
    Number scale = width;
    for (int power = 0; power <= layout_.degree(w); ++power, scale *= width) {
      for (int k = 0; k < terms; ++k)
        integrals(w * terms + k, layout_.column(w, power)) = scalar<T>(scale / (k + power + 1));
    }
  }
  interior->rewards = series * integrals;
  const int unread = layout_.first_read() * terms;
  if (!regime_.cuts.empty())
    interior->density_series = Matrix<T>(series.view().col_range(unread, series.cols() - unread));
  return {{negated<T>(start.view().block(0, lanes.rising, up, down)),
           Matrix<T>(flux_above.view().row_range(0, up)), Matrix<T>(flux_above.view().row_range(up, down)),
           negated<T>(start.view().block(up, lanes.rising, down, down))},
          std::move(interior)};
}

#define QMOD_INSTANTIATE(T) template class FluidLayer<T>;
QMOD_FOR_EACH_SCALAR(QMOD_INSTANTIATE)

}  // namespace qmod::solver
