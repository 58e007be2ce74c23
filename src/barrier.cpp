#include "barrier.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "hessian.h"
#include "linalg.h"

namespace elfving {
namespace {

// Colder than this, rounding in the losses would disturb the nodes' shares.
constexpr double kColdest = 1e-7;

// The same holds for the quotas' softness and their multipliers. Their rounding
// errors leave a Newton decrement of up to kFaintest.
constexpr double kHardest = 1e-9;
constexpr double kFaintest = 1e-21;

// A quota holds if it is broken by less, in its units.
constexpr double kSlightBreach = 1e-11;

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

// One node's part of the Hessian, for the rows z = w^1/2 F'R^-1 and b = z Y, is
// the sum over each two points' roots of (2 z.z - own b.b) b.b. This adds its
// lower triangle, root by root.
void add_products(const Matrix& z, const Matrix& b, double own, double share,
                  Matrix& terms) {
  const Index size = z.rows();
  if (z.cols() > 8) {
    Matrix with_z = Matrix::Zero(size, size);
    Matrix with_b = with_z;
    with_z.selfadjointView<Eigen::Lower>().rankUpdate(z);
    with_b.selfadjointView<Eigen::Lower>().rankUpdate(b);
    terms += share * (2 * with_z - own * with_b).cwiseProduct(with_b);
    return;
  }
  Matrix products(size, 2);
  for (Index j = 0; j < size; ++j) {
    auto with_z = products.col(0).tail(size - j);
    auto with_b = products.col(1).tail(size - j);
    with_z = z.bottomRows(size - j).lazyProduct(z.row(j).transpose());
    with_b = b.bottomRows(size - j).lazyProduct(b.row(j).transpose());
    terms.col(j).tail(size - j) +=
        share * (2 * with_z - own * with_b).cwiseProduct(with_b);
  }
}

// The sums of each k rows.
Matrix by_point(const Matrix& rows, Index k) {
  const Matrix sums =
      MatrixView(rows.data(), k, rows.size() / k).colwise().sum();
  return MatrixView(sums.data(), rows.rows() / k, rows.cols());
}

// The same part as U U', where U has the products of the columns of b and t.
// For the determinant, t is z with its part outside Y's range times sqrt(2).
Matrix node_features(const Matrix& z, const Matrix& b, const Matrix& y,
                     double own, Index k) {
  const Matrix t =
      std::sqrt(2.0) * z - (std::sqrt(2.0) - 1) * own * b * y.transpose();
  Matrix features(z.rows() / k, t.cols() * b.cols());
  for (Index j = 0; j < b.cols(); ++j)
    features.middleCols(j * t.cols(), t.cols()) =
        by_point(b.col(j).asDiagonal() * t, k);
  return features;
}

// The mixture's descent direction and curvature, in variables scaled by w.
std::pair<Vector, Curvature> derivatives(const BarrierProblem& problem,
                                         const Mixture& mixture,
                                         const State& state) {
  const Index m = state.weights.size();
  const Index k = problem.k;
  const Vector root_weights = column_roots(state.weights, k);
  const Vector shares = mixture.shares(state.losses);
  Index rank = shares.size();
  for (const NodeState& at : state.nodes) rank += at.y.size();
  const bool is_thin = m > 100 && m > 4 * rank;
  Curvature curvature{{}, Matrix::Zero(is_thin ? m : 0, rank)};
  Matrix terms = Matrix::Zero(is_thin ? 0 : m * k, is_thin ? 0 : m * k);
  Matrix descents = Matrix::Zero(m, shares.size());
  Matrix z;
  Matrix b;
  for (Index node = 0, column = 0; node < shares.size(); ++node) {
    if (shares(node) < 1e-20) continue;
    const NodeState& at = state.nodes[node];
    z = root_weights.asDiagonal() * problem.nodes[node].blocks.transpose();
    at.upper.triangularView<Eigen::Upper>().solveInPlace<Eigen::OnTheRight>(z);
    b.noalias() = z * at.y;
    descents.col(node) = by_point(b.rowwise().squaredNorm(), k);
    const double own = problem.determinant ? static_cast<double>(b.cols()) : 0;
    if (is_thin) {
      curvature.features.middleCols(column, at.y.size()) =
          std::sqrt(shares(node)) * node_features(z, b, at.y, own, k);
      column += at.y.size();
    } else {
      add_products(z, b, own, shares(node), terms);
    }
  }
  // The shares move too. For the trace, the terms above hold one such
  // covariance already.
  const Vector descent = descents * shares;
  const double spread = 1 / mixture.temperature - (problem.determinant ? 0 : 1);
  descents = std::sqrt(std::max(spread, 0.0)) * (descents.colwise() - descent) *
             shares.cwiseSqrt().asDiagonal();
  if (is_thin) {
    curvature.features.rightCols(shares.size()) = descents;
  } else {
    terms = terms.selfadjointView<Eigen::Lower>();
    curvature.dense =
        k == 1 ? terms : by_point(by_point(terms, k).transpose(), k);
    if (spread > 0)
      curvature.dense.noalias() += descents * descents.transpose();
  }
  return {descent, curvature};
}

// One point on the path of minima.
struct Stage {
  Mixture mixture;
  double mu;
  double slack_mu;  // these three are for QuotaTerms
  double softness;
  Vector centre;

  QuotaTerms quota_terms(const BarrierProblem& problem,
                         const Vector& weights) const {
    return {problem.allowed, weights, centre, slack_mu, softness};
  }
};

// A Newton step, as a relative change of the weights.
struct Newton {
  Vector step;  // empty if there is none
  double decrement = 0;
  Vector multipliers;  // of the quotas, after the step
};

// Takes from `descent` the multipliers of the linear rows: the sum of the
// weights, and then the quotas. That comes first, or the step would cancel
// away.
Newton solve_newton(const Hessian& hessian, Vector descent,
                    const Vector& weights, const Allowed& allowed,
                    const QuotaTerms& quotas) {
  if (allowed.size() == 0) {
    const Vector correction = hessian.solve(weights);
    const double reach = weights.dot(correction);
    descent -= descent.dot(correction) / reach * weights;
    Vector step = hessian.solve(descent);
    step -= weights.dot(step) / reach * correction;
    return {step, descent.dot(step), {}};
  }
  // With the Hessian L L' and the rows A, the changes y of the multipliers
  // minimise |L^-1 (descent - A y)|^2 + sum(give y^2).
  const Index m = weights.size();
  const Index q = allowed.size();
  Matrix rows(m, 1 + q);
  rows << weights, weights.asDiagonal() * allowed.quotas;
  descent -= rows.rightCols(q) * quotas.multipliers;
  Matrix stacked = Matrix::Zero(m + q, 1 + q);
  stacked.topRows(m) = hessian.lower_solve(rows);
  stacked.bottomRightCorner(q, q).diagonal() = quotas.give.cwiseSqrt();
  const Matrix basis = orthonormal_basis(stacked);
  const Matrix from_basis = inverse(basis.transpose() * stacked);
  Vector residual = Vector::Zero(m + q);
  Vector changes = Vector::Zero(1 + q);
  for (int pass = 0; pass < 2; ++pass) {
    residual << hessian.lower_solve(descent - rows * changes),
        -quotas.give.cwiseSqrt().cwiseProduct(changes.tail(q));
    const Vector along = basis.transpose() * residual;
    changes += from_basis * along;
    residual -= basis * along;
  }
  return {hessian.upper_solve(residual.head(m)), residual.squaredNorm(),
          quotas.multipliers + changes.tail(q)};
}

Eigen::ArrayXd fullness_of(const BarrierProblem& problem, const State& state) {
  return state.weights.array() / (problem.allowed.cap - state.weights.array());
}

// For loss - mu sum(log w + log(cap - w)) and the quotas' price. Just after mu
// has fallen, its old value as `stiffness` follows the path of minima.
Newton newton_at(const BarrierProblem& problem, const Stage& stage,
                 const State& state, double stiffness) {
  auto [descent, curvature] = derivatives(problem, stage.mixture, state);
  const Eigen::ArrayXd fullness = fullness_of(problem, state);
  descent.array() += stage.mu * (1 - fullness) - state.weights.array();
  const Hessian hessian(std::move(curvature),
                        stiffness * (1 + fullness.square()));
  const QuotaTerms quotas = stage.quota_terms(problem, state.weights);
  if (!hessian.is_regular()) return {{}, 0, quotas.multipliers};
  return solve_newton(hessian, descent, state.weights, problem.allowed, quotas);
}

// Takes a damped step. Returns the squared Newton decrement, or 0 if no step
// helps.
double newton_step(const BarrierProblem& problem, const Stage& stage,
                   State& state, double stiffness) {
  const auto [step, decrement, multipliers] =
      newton_at(problem, stage, state, stiffness);
  if (step.size() == 0) return 0;
  const auto merit = [&](const State& at) {
    return stage.mixture.combine(at.losses) +
           stage.quota_terms(problem, at.weights).price;
  };
  const double before = merit(state);
  const Eigen::ArrayXd filling = fullness_of(problem, state) * step.array();
  double length = 0.95 / std::max({-step.minCoeff(), filling.maxCoeff(), 0.95});
  for (int halving = 0; halving < 30; ++halving, length /= 2) {
    const Vector ratios = 1 + length * step.array();
    const Vector weights = state.weights.cwiseProduct(ratios);
    State trial = state_at(problem, weights / weights.sum());
    const double change =
        merit(trial) - before -
        stage.mu * (ratios.array() * (1 - length * filling)).log().sum();
    if (trial.weights.maxCoeff() < problem.allowed.cap &&
        change <= -0.01 * length * decrement + 1e-13 * (1 + std::abs(before))) {
      state = std::move(trial);
      return decrement;
    }
  }
  return 0;
}

// Newton steps until the decrement is below `enough` times mu. Returns false if
// time is up.
bool centre_on(const BarrierProblem& problem, const Stage& stage, State& state,
               double stiffness, double enough, const Poll& poll) {
  const bool has_quotas = problem.allowed.size() > 0;
  const int most = problem.mixture.temperature == 0 || has_quotas ? 100 : 30;
  for (int step = 0; step < most; ++step) {
    if (poll() && !has_quotas) return false;
    const double decrement =
        newton_step(problem, stage, state, step == 0 ? stiffness : stage.mu);
    if (decrement < std::max(enough * stage.mu, has_quotas ? kFaintest : 0))
      break;
  }
  return true;
}

// The largest share by which a quota is broken.
double breach(const Allowed& allowed, const Vector& weights) {
  if (allowed.size() == 0) return 0;
  return allowed.excess(allowed.quotas.transpose() * weights).maxCoeff();
}

// Renews the multipliers until the quotas hold, or the breach stops falling.
void meet_quotas(const BarrierProblem& problem, Stage& stage, State& state,
                 const Poll& poll) {
  double last = kInfinity;
  for (int round = 0; round < 30; ++round) {
    const double now = breach(problem.allowed, state.weights);
    const bool stalls = stage.softness == kHardest && now > 0.7 * last;
    if (now < kSlightBreach / 100 || stalls) return;
    last = now;
    stage.centre = stage.quota_terms(problem, state.weights).multipliers;
    stage.softness = std::max(stage.softness / 100, kHardest);
    // Where the quotas leave no room, the slacks alone keep them broken.
    stage.slack_mu = std::max(stage.slack_mu / 100, 1e-16);
    centre_on(problem, stage, state, stage.mu, 1e-8, poll);
  }
}

Vector first_weights(const BarrierProblem& problem, const BarrierStart& start) {
  const Allowed& allowed = problem.allowed;
  const Index m = problem.nodes.front().blocks.cols() / problem.k;
  Vector weights = Vector::Ones(m);
  // A point that is far beyond a quota could have little weight in any case.
  if (allowed.size() > 0 && !allowed.is_capped())
    weights = 1 / (1 + allowed.quotas.cwiseAbs().rowwise().maxCoeff().array());
  weights /= weights.sum();
  // Points that are new need some weight from which to grow.
  if (start.weights.size() > 0)
    weights = start.weights + std::sqrt(start.gap) * weights;
  return weights / weights.sum();
}

BarrierResult result_at(const BarrierProblem& problem, const Stage& stage,
                        const State& state) {
  const Allowed& allowed = problem.allowed;
  BarrierResult result{state.weights,
                       {},
                       stage.mixture.shares(state.losses),
                       state.losses,
                       Vector::Zero(allowed.size()),
                       breach(allowed, state.weights) < kSlightBreach};
  if (allowed.size() > 0) {
    // The Newton system gives them free of the rounding error in the means.
    const bool is_free = state.weights.maxCoeff() < allowed.cap;
    result.multipliers =
        result.is_allowed && is_free
            ? newton_at(problem, stage, state, stage.mu).multipliers
            : stage.quota_terms(problem, state.weights).multipliers;
    for (Index j = 0; j < allowed.size(); ++j) {
      if (!allowed.exact[j])
        result.multipliers(j) = std::max(result.multipliers(j), 0.0);
    }
  }
  for (const NodeState& at : state.nodes) {
    result.directions.emplace_back(
        std::sqrt(result.shares(count(result.directions))) *
        at.upper.triangularView<Eigen::Upper>().solve(at.y));
  }
  return result;
}

}  // namespace

BarrierResult result_of(const BarrierProblem& problem, const Vector& weights) {
  return result_at(problem, {problem.mixture, 0, 0, 1, {}},
                   state_at(problem, weights));
}

BarrierResult minimise(const BarrierProblem& problem, double gap,
                       const Poll& poll, const BarrierStart& start) {
  State state = state_at(problem, first_weights(problem, start));
  const auto size = static_cast<double>(state.weights.size());
  Stage stage{problem.mixture, start.gap / size, start.gap / size, 1,
              start.multipliers};
  if (stage.centre.size() == 0) stage.centre.setZero(problem.allowed.size());
  const bool worst = problem.mixture.temperature == 0;
  if (worst) stage.mixture.temperature = kColdest;
  if (size * problem.allowed.cap < 1 + 1e-10)
    return result_at(problem, stage, state);
  for (double previous = stage.mu;; previous = stage.mu, stage.mu /= 10) {
    // The worst case is approached smoothly, as the barrier falls.
    if (worst) stage.mixture.temperature = std::max(stage.mu * size, kColdest);
    stage.slack_mu = stage.mu;
    stage.softness = std::max(stage.mu, kHardest);
    const bool last = size * stage.mu < gap;
    const bool in_time =
        centre_on(problem, stage, state, previous, last ? 1e-8 : 0.5, poll);
    if (last || !in_time) break;
    stage.centre = stage.quota_terms(problem, state.weights).multipliers;
  }
  meet_quotas(problem, stage, state, poll);
  return result_at(problem, stage, state);
}

}  // namespace elfving
