#include "barrier.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg.h"

namespace elfving {
namespace {

// Colder than this, rounding in the losses would disturb the nodes' shares.
constexpr double kColdest = 1e-7;

// With M = R'R, Y is R^-T K scaled so that the sensitivity is |F' R^-1 Y|^2.
struct NodeState {
  Matrix upper;
  Matrix y;
};

struct State {
  Vector weights;
  std::vector<NodeState> nodes;
  Vector losses;
};

Vector column_roots(const Vector& weights, Index k) {
  const Matrix root_weights = weights.cwiseSqrt().transpose().replicate(k, 1);
  return MatrixView(root_weights.data(), root_weights.size(), 1);
}

State state_at(const BarrierProblem& problem, const Vector& weights) {
  const Vector root_weights = column_roots(weights, problem.k);
  State state{weights, {}, Vector(count(problem.nodes))};
  state.nodes.reserve(problem.nodes.size());
  for (const BarrierProblem::Node& node : problem.nodes) {
    NodeState at{
        upper_factor(root_weights.asDiagonal() * node.blocks.transpose()), {}};
    at.y =
        at.upper.transpose().triangularView<Eigen::Lower>().solve(node.targets);
    double loss = std::log(at.y.squaredNorm());
    if (problem.determinant) {
      const Matrix triangle = upper_factor(at.y);
      loss = 2 * triangle.diagonal().cwiseAbs().array().log().mean();
      triangle.triangularView<Eigen::Upper>().solveInPlace<Eigen::OnTheRight>(
          at.y);
    }
    at.y.normalize();
    state.losses(count(state.nodes)) = loss;
    state.nodes.push_back(std::move(at));
  }
  return state;
}

// The mixture's descent direction and Hessian, in variables scaled by w.
std::pair<Vector, Matrix> derivatives(const BarrierProblem& problem,
                                      const Mixture& mixture,
                                      const State& state) {
  const Index m = state.weights.size();
  const Index k = problem.k;
  const Vector root_weights = column_roots(state.weights, k);
  const Vector shares = mixture.shares(state.losses);
  Matrix terms = Matrix::Zero(m * k, m * k);
  Matrix descents = Matrix::Zero(m, shares.size());
  Matrix z;
  Matrix b;
  Matrix products(m * k, 2);
  for (Index node = 0; node < shares.size(); ++node) {
    if (shares(node) < 1e-20) continue;
    const NodeState& at = state.nodes[node];
    z = root_weights.asDiagonal() * problem.nodes[node].blocks.transpose();
    at.upper.triangularView<Eigen::Upper>().solveInPlace<Eigen::OnTheRight>(z);
    b.noalias() = z * at.y;
    const double own = problem.determinant ? static_cast<double>(b.cols()) : 0;
    for (Index j = 0; j < m * k; ++j) {
      // The products of row j with the rows from j on.
      auto with_z = products.col(0).tail(m * k - j);
      auto with_b = products.col(1).tail(m * k - j);
      with_z = z.bottomRows(m * k - j).lazyProduct(z.row(j).transpose());
      with_b = b.bottomRows(m * k - j).lazyProduct(b.row(j).transpose());
      descents(j / k, node) += with_b(0);
      terms.col(j).tail(m * k - j) +=
          shares(node) * (2 * with_z - own * with_b).cwiseProduct(with_b);
    }
  }
  terms = terms.selfadjointView<Eigen::Lower>();
  Matrix hessian(m, m);
  for (Index j = 0; j < m; ++j) {
    for (Index i = 0; i < m; ++i)
      hessian(i, j) = terms.block(i * k, j * k, k, k).sum();
  }
  // The shares move too. For the trace, the terms above hold one such
  // covariance already.
  const Vector descent = descents * shares;
  const double spread = 1 / mixture.temperature - (problem.determinant ? 0 : 1);
  if (spread > 0) {
    descents = (descents.colwise() - descent) * shares.cwiseSqrt().asDiagonal();
    hessian.noalias() += spread * descents * descents.transpose();
  }
  return {descent, hessian};
}

// One damped Newton step on loss - mu sum(log w + log(cap - w)). Just after mu
// has fallen, its old value as `stiffness` follows the path of minima. Returns
// the squared Newton decrement, or 0 if no step helps.
double newton_step(const BarrierProblem& problem, const Mixture& mixture,
                   State& state, double mu, double stiffness) {
  auto [descent, hessian] = derivatives(problem, mixture, state);
  const Eigen::ArrayXd fullness =
      state.weights.array() / (problem.cap - state.weights.array());
  descent.array() += mu * (1 - fullness) - state.weights.array();
  hessian.diagonal() = (1 + 1e-14) * hessian.diagonal().array() +
                       stiffness * (1 + fullness.square());
  const Eigen::LLT<Matrix> cholesky(hessian);
  if (cholesky.info() != Eigen::Success) return 0;
  // The multiplier of sum w = 1 comes off first, or the step would cancel away.
  const Vector correction = cholesky.solve(state.weights);
  const double reach = state.weights.dot(correction);
  descent -= descent.dot(correction) / reach * state.weights;
  Vector step = cholesky.solve(descent);
  step -= state.weights.dot(step) / reach * correction;

  const double decrement = descent.dot(step);
  const double loss = mixture.combine(state.losses);
  const Eigen::ArrayXd filling = fullness * step.array();
  double length = 0.95 / std::max({-step.minCoeff(), filling.maxCoeff(), 0.95});
  for (int halving = 0; halving < 30; ++halving, length /= 2) {
    const Vector ratios = 1 + length * step.array();
    const Vector weights = state.weights.cwiseProduct(ratios);
    State trial = state_at(problem, weights / weights.sum());
    const double change =
        mixture.combine(trial.losses) - loss -
        mu * (ratios.array() * (1 - length * filling)).log().sum();
    if (trial.weights.maxCoeff() < problem.cap &&
        change <= -0.01 * length * decrement + 1e-13 * (1 + std::abs(loss))) {
      state = std::move(trial);
      return decrement;
    }
  }
  return 0;
}

BarrierResult result_at(const State& state, const Mixture& mixture) {
  BarrierResult result{
      state.weights, {}, mixture.shares(state.losses), state.losses};
  for (const NodeState& at : state.nodes) {
    result.directions.emplace_back(
        std::sqrt(result.shares(count(result.directions))) *
        at.upper.triangularView<Eigen::Upper>().solve(at.y));
  }
  return result;
}

}  // namespace

BarrierResult minimise(const BarrierProblem& problem, double gap,
                       const Poll& poll, const BarrierStart& start) {
  const Index m = problem.nodes.front().blocks.cols() / problem.k;
  const auto size = static_cast<double>(m);
  Vector weights = Vector::Constant(m, 1 / size);
  // Points that are new need some weight from which to grow.
  if (start.weights.size() > 0)
    weights = start.weights + std::sqrt(start.gap) * weights;
  State state = state_at(problem, weights / weights.sum());
  Mixture mixture = problem.mixture;
  const bool worst = mixture.temperature == 0;
  if (worst) mixture.temperature = kColdest;
  if (size * problem.cap < 1 + 1e-10) return result_at(state, mixture);
  double previous = start.gap / size;
  for (double mu = previous;; previous = mu, mu /= 10) {
    // The worst case is approached smoothly, as the barrier falls.
    if (worst) mixture.temperature = std::max(mu * size, kColdest);
    const bool last = size * mu < gap;
    for (int step = 0; step < (worst ? 100 : 30); ++step) {
      if (poll()) return result_at(state, mixture);
      const double decrement =
          newton_step(problem, mixture, state, mu, step == 0 ? previous : mu);
      if (decrement < (last ? 1e-8 : 0.5) * mu) break;
    }
    if (last) return result_at(state, mixture);
  }
}

}  // namespace elfving
