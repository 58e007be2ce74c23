// Designs for several targets, the columns of K, by a barrier method on a
// working set. It minimises the trace or the determinant of K'M^-K.
#ifndef ELFVING_BARRIER_H_
#define ELFVING_BARRIER_H_

#include <optional>

#include "c_optimal.h"
#include "factors.h"
#include "types.h"

namespace elfving {

// As c_optimal(). The solution's direction is a matrix H with the sensitivity
// |F'H|^2, and rows that the optimum does not need keep tiny weights. For the
// determinant, the columns of K are independent. With a cap, which all rows
// together can meet, `max_sensitivity` is the highest capped average.
std::optional<Solution> several_optimal(const Factors& factors,
                                        const Matrix& targets, bool determinant,
                                        const Settings& settings);

}  // namespace elfving

#endif  // ELFVING_BARRIER_H_
