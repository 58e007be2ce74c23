// Exact designs: whole numbers of observations at some of the candidates.
#ifndef ELFVING_EXACT_H_
#define ELFVING_EXACT_H_

#include <map>

#include "types.h"

namespace elfving {

// For each candidate in use, its positive number of observations.
using Counts = std::map<Index, Index>;

struct ExactProblem {
  Matrix blocks;  // the whitened F of all candidates side by side
  Index k;
  Matrix targets;    // whitened, and of a size near 1
  bool determinant;  // the criterion: see loss()
  double tolerance;  // of estimability: see estimate()
  Poll poll;
};

// Improves `start` by moving one observation at a time, from it and from seeded
// disturbances of it. The result is not estimable if no such design was found.
Counts exchange(const ExactProblem& problem, const Counts& start);

// The best of all designs with as many observations as `start`.
Counts enumerate(const ExactProblem& problem, const Counts& start);

}  // namespace elfving

#endif  // ELFVING_EXACT_H_
