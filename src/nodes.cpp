#include "nodes.h"

#include "linalg.h"

namespace elfving {

ScaledTargets scaled_targets(const Matrix& whitened, bool determinant) {
  const double size = whitened.cwiseAbs().maxCoeff();
  if (!determinant) return {whitened / size, 2 * std::log(size)};
  // Orthonormal targets are better conditioned, and differ by a constant.
  const Vector sizes = whitened.cwiseAbs().colwise().maxCoeff();
  const Matrix even = whitened * sizes.cwiseInverse().asDiagonal();
  return {orthonormal_basis(even),
          2 * (upper_factor(even).diagonal().cwiseAbs().array().log() +
               sizes.array().log())
                  .mean()};
}

}  // namespace elfving
