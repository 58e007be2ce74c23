// How well a given design, singular or not, estimates c'theta.
#ifndef ELFVING_ESTIMATE_H_
#define ELFVING_ESTIMATE_H_

#include "factors.h"
#include "types.h"

namespace elfving {

struct Estimate {
  double variance = kInfinity;  // c'M^-c; infinite unless c is in M's range
  Index rank = 0;
  Vector outside;  // the part of c / |c| that lies outside the range
  Matrix z;  // k x m: the best estimator's coefficients, with sum F_i z_i = c
  Vector direction;  // M^-c
  Matrix unseen;     // a basis of the null space of M
};

// `blocks` holds the whitened F of m points side by side, and c is whitened
// too. The weights are positive. Parts below `tolerance` count as zero, and a
// share of c up to `slack` may lie outside the range besides.
Estimate estimate(const Matrix& blocks, const Vector& weights, const Vector& c,
                  double tolerance, double slack = 0);

// c'M^-c for each column c of `targets`, in the user's units and without a
// space to whiten over. `noise` is the relative error of the factors.
Vector variances(const Factors& factors, const Vector& weights,
                 const Matrix& targets, double noise);

}  // namespace elfving

#endif  // ELFVING_ESTIMATE_H_
