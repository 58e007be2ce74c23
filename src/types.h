// The vocabulary that all of the numerics share.
#ifndef ELFVING_TYPES_H_
#define ELFVING_TYPES_H_

#include <Eigen/Core>
#include <functional>
#include <limits>
#include <vector>

namespace elfving {

using Index = Eigen::Index;
using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;
using MatrixView = Eigen::Map<const Matrix>;
using Rows = std::vector<Index>;

// Called often during long work. It may throw, to interrupt that work. It
// returns true once time is up: a solver then returns the best that it has.
using Poll = std::function<bool()>;

constexpr double kInfinity = std::numeric_limits<double>::infinity();

template <typename Container>
Index count(const Container& items) {
  return static_cast<Index>(items.size());
}

}  // namespace elfving

#endif  // ELFVING_TYPES_H_
