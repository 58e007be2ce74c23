// Values between the knots of a smooth path, with an estimate of their error.
#ifndef ELFVING_INTERPOLATE_H_
#define ELFVING_INTERPOLATE_H_

#include "types.h"

namespace elfving {

// Each has a column for each time.
struct Interpolated {
  Matrix values;
  Matrix errors;
};

// `knots` rise, and `path` has a column for each. The path is smooth between
// knots that share a number in `stretches`. A time that no stretch with enough
// knots covers gets NaN.
Interpolated interpolate(const MatrixView& knots, const MatrixView& stretches,
                         const MatrixView& path, const MatrixView& times);

}  // namespace elfving

#endif  // ELFVING_INTERPOLATE_H_
