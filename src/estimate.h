// How well a given design, singular or not, estimates c'theta.
#ifndef ELFVING_ESTIMATE_H_
#define ELFVING_ESTIMATE_H_

#include "types.h"

namespace elfving {

struct Estimate {
  double variance = kInfinity;  // c'M^-c; infinite unless c is in M's range
  Index rank = 0;
  Vector outside;  // the part of c / |c| that lies outside the range
  Matrix z;  // k x m: the best estimator's coefficients, with sum F_i z_i = c
  Vector direction;  // M^-c
};

// `blocks` holds the whitened F of m points side by side, and c is whitened
// too. The weights are positive. A share of c up to `tolerance` may lie outside
// the range.
Estimate estimate(const Matrix& blocks, const Vector& weights, const Vector& c,
                  double tolerance);

}  // namespace elfving

#endif  // ELFVING_ESTIMATE_H_
