// The c-optimal design on a finite set of points, by solving on a small working
// set and scanning the rest for rows that belong in it.
#ifndef ELFVING_C_OPTIMAL_H_
#define ELFVING_C_OPTIMAL_H_

#include "roots.h"
#include "solution.h"

namespace elfving {

// c is finite and not zero.
Solution c_optimal(const Roots& roots, const Vector& c,
                   const Settings& settings);

}  // namespace elfving

#endif  // ELFVING_C_OPTIMAL_H_
