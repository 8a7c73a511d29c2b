// The MPFR side of Number, for loops that cannot afford a temporary per operation.
#pragma once

#include <mpfr.h>

#include <atomic>

#include "runtime/base/linalg/number.h"

namespace qmod {

// The limbs follow in the same allocation.
struct BigDigits {
  std::atomic<int> owners;
  mpfr_t value;
};

// Any Number as an MPFR argument.
class MpfrOperand {
 public:
  explicit MpfrOperand(const Number& x);
  MpfrOperand(const MpfrOperand&) = delete;
  MpfrOperand& operator=(const MpfrOperand&) = delete;
  mpfr_srcptr get() const { return pointer_; }
  int bits() const { return static_cast<int>(mpfr_get_prec(pointer_)); }

 private:
  mp_limb_t limbs_[2] = {};
  mpfr_t local_ = {};
  mpfr_srcptr pointer_ = nullptr;
};

// A Number under construction, at first zero.
class MpfrResult {
 public:
  explicit MpfrResult(int bits = working_bits());
  mpfr_ptr get() const { return number_.big_->value; }
  Number finish();

 private:
  Number number_;
};

}  // namespace qmod
