// The information of one subject, whose samples are correlated through random
// effects, in the model that is linearised about the typical subject.
#ifndef ELFVING_SCHEDULE_H_
#define ELFVING_SCHEDULE_H_

#include <vector>

#include "types.h"

namespace elfving {

// The model at n distinct samples, with p parameters and q random effects.
// A subject's samples have the variance V = G omega G' + diag(residual).
struct SampleMoments {
  Matrix mean_gradient;                 // n x p
  Vector residual;                      // n
  Matrix residual_gradient;             // n x p
  Matrix slopes;                        // G, n x q
  Matrix omega;                         // q x q
  std::vector<Matrix> slope_gradients;  // for each parameter, n x q
  std::vector<Matrix> omega_gradients;  // for each parameter, q x q
};

// Each row of `schedules` lists a subject's samples, with -1 for one that is
// not taken. The result holds p roots side by side, each with a row for each
// schedule and p columns. They are NaN where V is not positive definite.
Matrix schedule_roots(const SampleMoments& moments,
                      const Eigen::MatrixXi& schedules, const Poll& poll);

}  // namespace elfving

#endif  // ELFVING_SCHEDULE_H_
