#include "barrier.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "linalg.h"

namespace elfving {
namespace {

// The whitened factors of the working set side by side, and the whitened K.
struct Problem {
  Matrix blocks;
  Index k;
  Matrix targets;
  bool determinant;
  double cap;  // infinite if there is none
};

// With M = R'R, Y is R^-T K scaled so that the sensitivity is |F' R^-1 Y|^2.
struct State {
  Vector weights;
  Matrix upper;
  Matrix y;
  double loss;  // the logarithm of the trace, or of the determinant's q-th root
};

State state_at(const Problem& problem, const Vector& weights) {
  Matrix stacked = problem.blocks.transpose();
  for (Index i = 0; i < weights.size(); ++i)
    stacked.middleRows(i * problem.k, problem.k) *= std::sqrt(weights(i));
  State state{weights, upper_factor(stacked), {}, 0};
  state.y = state.upper.transpose().triangularView<Eigen::Lower>().solve(
      problem.targets);
  state.loss = std::log(state.y.squaredNorm());
  if (problem.determinant) {
    const Matrix triangle = upper_factor(state.y);
    state.loss = 2 * triangle.diagonal().cwiseAbs().array().log().mean();
    triangle.triangularView<Eigen::Upper>().solveInPlace<Eigen::OnTheRight>(
        state.y);
  }
  state.y.normalize();
  return state;
}

// One damped Newton step on loss - mu sum(log w + log(cap - w)), in variables
// scaled by w.
// Just after mu has fallen, its old value as `stiffness` follows the path of
// minima. Returns the squared Newton decrement, or 0 if no step helps.
double newton_step(const Problem& problem, State& state, double mu,
                   double stiffness) {
  const Index m = state.weights.size();
  const Index k = problem.k;
  Matrix z = state.upper.transpose().triangularView<Eigen::Lower>().solve(
      problem.blocks);
  for (Index i = 0; i < m; ++i)
    z.middleCols(i * k, k) *= std::sqrt(state.weights(i));
  const Matrix b = state.y.transpose() * z;
  const Matrix p = z.transpose() * z;
  const Matrix q = b.transpose() * b;
  const double own = problem.determinant ? static_cast<double>(b.rows()) : 0;
  const Matrix terms = (2 * p - own * q).cwiseProduct(q);
  Matrix hessian(m, m);
  Vector descent(m);
  for (Index j = 0; j < m; ++j) {
    descent(j) = q.diagonal().segment(j * k, k).sum() + mu - state.weights(j);
    for (Index i = 0; i < m; ++i)
      hessian(i, j) = terms.block(i * k, j * k, k, k).sum();
  }
  const Eigen::ArrayXd fullness =
      state.weights.array() / (problem.cap - state.weights.array());
  descent.array() -= mu * fullness;
  hessian.diagonal() = (1 + 1e-14) * hessian.diagonal().array() +
                       stiffness * (1 + fullness.square());
  const Eigen::LLT<Matrix> cholesky(hessian);
  if (cholesky.info() != Eigen::Success) return 0;
  Vector step = cholesky.solve(descent);
  const Vector correction = cholesky.solve(state.weights);
  step -= state.weights.dot(step) / state.weights.dot(correction) * correction;

  const double decrement = descent.dot(step);
  const Eigen::ArrayXd filling = fullness * step.array();
  double length = 0.95 / std::max({-step.minCoeff(), filling.maxCoeff(), 0.95});
  for (int halving = 0; halving < 20; ++halving, length /= 2) {
    const Vector ratios = 1 + length * step.array();
    const Vector weights = state.weights.cwiseProduct(ratios);
    State trial = state_at(problem, weights / weights.sum());
    const double change =
        trial.loss - state.loss -
        mu * (ratios.array() * (1 - length * filling)).log().sum();
    if (trial.weights.maxCoeff() < problem.cap &&
        change <=
            -0.01 * length * decrement + 1e-13 * (1 + std::abs(state.loss))) {
      state = std::move(trial);
      return decrement;
    }
  }
  return 0;
}

// Weights with which no sensitivity in the set is much above 1 + gap.
State minimise(const Problem& problem, double gap, const Poll& poll) {
  const Index m = problem.blocks.cols() / problem.k;
  const auto size = static_cast<double>(m);
  State state = state_at(problem, Vector::Constant(m, 1 / size));
  if (size * problem.cap < 1 + 1e-10) return state;
  double previous = 0.1 / size;
  for (double mu = previous;; previous = mu, mu /= 10) {
    const bool last = size * mu < gap;
    for (int step = 0; step < 30; ++step) {
      poll();
      const double decrement =
          newton_step(problem, state, mu, step == 0 ? previous : mu);
      if (decrement < (last ? 1e-8 : 0.5) * mu) break;
    }
    if (last) return state;
  }
}

// The highest average of the scores that capped weights can give, which fill
// the cap from the highest score down to `level`.
struct Filling {
  double average = 0;
  double level = 0;
};

Filling fill(const Vector& scores, double cap) {
  if (cap >= 1) return {scores.maxCoeff(), scores.maxCoeff()};
  Filling result;
  double left = 1;
  for (const Index row :
       highest_rows(scores, static_cast<Index>(1 / cap) + 1)) {
    if (left > 1e-12) result.level = scores(row);
    result.average += std::min(left, cap) * scores(row);
    left -= std::min(left, cap);
  }
  return result;
}

}  // namespace

std::optional<Solution> several_optimal(const Factors& factors,
                                        const Matrix& targets, bool determinant,
                                        const Settings& settings) {
  if (!factors.all_finite()) return std::nullopt;
  const Sample sample = spanning_sample(factors, settings.noise);
  Solution solution;
  solution.whitening = sample.whitening;
  for (Index j = 0; j < targets.cols(); ++j) {
    solution.missed = sample.whitening.missed(targets.col(j));
    if (solution.missed.size() > 0) return solution;
  }
  const Matrix& w = sample.whitening.transform;
  const bool capped = settings.cap < 1;
  const auto needed = static_cast<Index>(1 / settings.cap) + 1;
  Problem problem{{},
                  factors.k(),
                  w.transpose() * targets,
                  determinant,
                  capped ? settings.cap : kInfinity};
  problem.targets =
      determinant
          ? orthonormal_basis(problem.targets)
          : Matrix(problem.targets / problem.targets.cwiseAbs().maxCoeff());

  // These rows stay in the set, so that M is regular.
  Rows spanning =
      independent_columns(w.transpose() * factors.gather(sample.rows));
  for (Index& row : spanning) row = sample.rows[row / factors.k()];
  Rows rows = factors.n() <= 60 ? factors.all_rows() : spanning;
  if (capped) append(rows, even_rows(factors.n(), 2 * needed));
  double gap = factors.n() <= 60 ? settings.tolerance : 0.1;
  for (Index round = 1; round <= settings.max_rounds; ++round) {
    sort_unique(rows);
    problem.blocks = w.transpose() * factors.gather(rows);
    const State state = minimise(problem, gap, settings.poll);
    const Matrix direction =
        w * state.upper.triangularView<Eigen::Upper>().solve(state.y);
    Vector scores = factors.sensitivity(direction, settings.threads);
    const double highest = fill(scores, settings.cap).average;
    if (highest < solution.max_sensitivity) {
      solution.rows = rows;
      solution.weights = state.weights;
      solution.direction = direction;
      solution.max_sensitivity = highest;
    }
    Vector inside(count(rows));
    for (Index i = 0; i < inside.size(); ++i) {
      inside(i) = scores(rows[i]);
      scores(rows[i]) = 0;
    }
    const double level = fill(inside, settings.cap).level;
    Rows next = spanning;
    // Late rounds drop nothing, so that they cannot cycle.
    for (Index i = 0; i < inside.size(); ++i) {
      if (round > 15 || inside(i) > 0.85 * std::min(level, 1.0))
        next.push_back(rows[i]);
    }
    Rows entering =
        worst_rows(scores, level + settings.tolerance, 24 + 4 * factors.p());
    if (capped && !entering.empty())
      append(entering, highest_rows(scores, needed));
    if (entering.empty() && gap <= settings.tolerance) break;
    append(next, entering);
    rows = next;
    gap = entering.empty() ? settings.tolerance
                           : std::clamp((highest - 1) / 30, settings.tolerance,
                                        std::max(gap, settings.tolerance));
  }
  return solution;
}

}  // namespace elfving
