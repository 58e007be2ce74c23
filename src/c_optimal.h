// The c-optimal design on a finite set of points, by solving on a small working
// set and scanning the rest for rows that belong in it.
#ifndef ELFVING_C_OPTIMAL_H_
#define ELFVING_C_OPTIMAL_H_

#include <optional>

#include "factors.h"
#include "types.h"
#include "whitening.h"

namespace elfving {

struct Settings {
  double tolerance = 1e-10;  // on the largest sensitivity, above 1
  double noise = 1e-16;      // the relative error of the factors
  Index max_rounds = 100;
  int threads = 1;
  Poll poll = [] { return false; };
};

struct Solution {
  Vector missed;  // if not empty, the target is not estimable: see Whitening
  Rows rows;
  Vector weights;
  Matrix direction;                    // d, in the user's units
  double max_sensitivity = kInfinity;  // of d, over all rows
  Whitening whitening;
};

// c is finite and not zero. There is no result if a factor is not finite.
std::optional<Solution> c_optimal(const Factors& factors, const Vector& c,
                                  const Settings& settings);

}  // namespace elfving

#endif  // ELFVING_C_OPTIMAL_H_
