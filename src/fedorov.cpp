#include "fedorov.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <random>

#include "exact_score.h"

namespace elfving {
namespace {

// A design, with all that ranks its exchanges kept up to date.
class Design {
 public:
  // A `ridge` lets a singular design find its way to a regular one.
  Design(const ExactProblem& problem, const Vector& counts, double ridge)
      : problem_(&problem), counts_(counts) {
    const ExactNode& node = problem.nodes.front();
    const Index p = node.blocks.rows();
    Matrix matrix = node.committed * node.committed.transpose();
    for (Index i = 0; i < counts.size(); ++i) {
      if (counts(i) > 0)
        matrix.selfadjointView<Eigen::Lower>().rankUpdate(node.blocks.col(i),
                                                          counts(i));
    }
    matrix.diagonal().array() +=
        ridge * matrix.trace() / static_cast<double>(p);
    const Eigen::LLT<Matrix> cholesky(matrix);
    const Vector pivots = cholesky.matrixLLT().diagonal();
    if (cholesky.info() != Eigen::Success ||
        pivots.minCoeff() < 1e-6 * pivots.maxCoeff())
      return;
    inverse_ = cholesky.solve(Matrix::Identity(p, p));
    variances_ = cholesky.matrixL().solve(node.blocks).colwise().squaredNorm();
    if (problem.determinant) {
      loss_ = -2 * pivots.array().log().sum();
      return;
    }
    weighting_ = node.targets * node.targets.transpose();
    const Matrix solved = inverse_ * node.targets;
    gains_ = (solved.transpose() * node.blocks).colwise().squaredNorm();
    loss_ = solved.cwiseProduct(node.targets).sum();
  }

  // Minus the log determinant, or the trace; infinite if it is singular.
  double loss() const { return loss_; }
  const Vector& counts() const { return counts_; }

  // A change of the loss that is no more than rounding, or not worth having.
  double slight(double share) const {
    return share * (problem_->determinant ? static_cast<double>(inverse_.rows())
                                          : loss_);
  }

  // Moves one observation from a point to where it helps most, if anywhere.
  bool improve(Index from) {
    const Terms out = terms(from);
    const double kept = 1 - variances_(from);
    // The determinant changes by the factor `ratios`.
    const Eigen::ArrayXd ratios =
        kept * (1 + variances_.array()) + out.cross.array().square();
    Eigen::ArrayXd merits = ratios - 1;
    if (!problem_->determinant) {
      merits = (kept * gains_.array() +
                2 * out.cross.array() * out.weighted.array() -
                (1 + variances_.array()) * gains_(from)) /
               ratios;
    }
    merits = (ratios > 1e-6 && counts_.array() < problem_->allowed.cap)
                 .select(merits, 0);
    Index to = 0;
    if (!(merits.maxCoeff(&to) > slight(1e-10))) return false;
    return exchange(from, to);
  }

  // Refuses an exchange that would leave next to no information.
  bool exchange(Index from, Index to) {
    const auto blocks = problem_->nodes.front().blocks.col(from);
    const double cross =
        blocks.dot(inverse_ * problem_->nodes.front().blocks.col(to));
    const double ratio =
        (1 - variances_(from)) * (1 + variances_(to)) + cross * cross;
    if (from == to || ratio < 1e-3 || counts_(to) >= problem_->allowed.cap)
      return false;
    change(to, 1);
    change(from, -1);
    return true;
  }

 private:
  // With u = M^-1 f for one point: F'u, and F'M^-1 K K'u.
  struct Terms {
    Vector solved;
    Vector cross;
    Vector weighted;
  };

  Terms terms(Index row) const {
    const Matrix& blocks = problem_->nodes.front().blocks;
    Terms result{inverse_ * blocks.col(row), {}, {}};
    result.cross = blocks.transpose() * result.solved;
    if (!problem_->determinant)
      result.weighted =
          blocks.transpose() * (inverse_ * (weighting_ * result.solved));
    return result;
  }

  // One observation more or less, by the formula of Sherman and Morrison.
  void change(Index row, double sign) {
    const Terms own = terms(row);
    const double factor = sign / (1 + sign * own.cross(row));
    if (problem_->determinant) {
      loss_ -= std::log1p(sign * own.cross(row));
    } else {
      const double gain = own.weighted(row);
      loss_ -= factor * gain;
      gains_.array() +=
          factor * own.cross.array() *
          (factor * gain * own.cross.array() - 2 * own.weighted.array());
    }
    variances_ -= factor * own.cross.cwiseAbs2();
    inverse_.noalias() -= factor * own.solved * own.solved.transpose();
    counts_(row) += sign;
  }

  const ExactProblem* problem_;
  Vector counts_;
  Matrix inverse_;    // of M
  Matrix weighting_;  // K K'
  Vector variances_;  // f'M^-1 f for each candidate
  Vector gains_;      // |K'M^-1 f|^2 for each candidate
  double loss_ = kInfinity;
};

class Search {
 public:
  explicit Search(const ExactProblem& problem) : problem_(problem) {}

  Index draw(Index limit) { return static_cast<Index>(engine_() % limit); }
  Index rankings() const { return rankings_; }

  // The points in use, in a random order.
  Rows support(const Design& design) {
    Rows rows;
    for (Index i = 0; i < design.counts().size(); ++i) {
      if (design.counts()(i) <= 0) continue;
      rows.push_back(i);
      std::swap(rows.back(), rows[draw(count(rows))]);
    }
    return rows;
  }

  // Until no point has an exchange that helps.
  void descend(Design& design) {
    Rows rows = support(design);
    for (Index idle = 0, next = 0; idle < count(rows) && !problem_.poll();
         ++next) {
      if (next == count(rows)) {
        rows = support(design);
        next = 0;
        idle = 0;
      }
      ++rankings_;
      const bool moved =
          design.counts()(rows[next]) > 0 && design.improve(rows[next]);
      idle = moved ? 0 : idle + 1;
    }
  }

  // A local optimum from any counts.
  Design from(const Vector& counts) {
    Design design(problem_, counts, 0);
    for (const double ridge : {1e-3, 1e-6}) {
      if (design.loss() < kInfinity) break;
      Design ridged(problem_, design.counts(), ridge);
      if (ridged.loss() < kInfinity) descend(ridged);
      design = Design(problem_, ridged.counts(), 0);
    }
    if (design.loss() < kInfinity) descend(design);
    return design;
  }

  void disturb(Design& design, Index moves) {
    const Rows rows = support(design);
    for (Index move = 0; move < std::min(moves, count(rows)); ++move)
      design.exchange(rows[move], draw(design.counts().size()));
  }

 private:
  const ExactProblem& problem_;
  std::mt19937 engine_;  // the standard fixes its default seed and sequence
  Index rankings_ = 0;
};

}  // namespace

bool suits_fedorov(const ExactProblem& problem) {
  const Matrix& targets = problem.nodes.front().targets;
  // With few parameters, the search that also ranks singular designs is quick.
  return problem.nodes.size() == 1 && problem.k == 1 &&
         problem.allowed.size() == 0 && targets.cols() == targets.rows() &&
         targets.rows() > 6 &&
         problem.costs.minCoeff() == problem.costs.maxCoeff();
}

Counts fedorov_exchange(const ExactProblem& problem, const Counts& start,
                        const Vector& ideal) {
  Vector counts = Vector::Zero(problem.costs.size());
  for (const auto& [row, n] : start) counts(row) = static_cast<double>(n);
  Search search(problem);
  Design best = search.from(counts);
  if (best.loss() == kInfinity) return start;
  const double bound = Design(problem, ideal, 0).loss();
  // About the work of forty descents; small problems can afford more.
  const Index pass = counts.size() * problem.nodes.front().blocks.rows();
  const Index points = count(search.support(best));
  const Index most = problem.restarts == 0
                         ? 0
                         : std::clamp<Index>(160 * points, 30'000'000 / pass,
                                             10'000'000'000 / pass);
  Design current = best;
  for (Index round = 1;
       search.rankings() < most && best.loss() > bound + best.slight(1e-7) &&
       !problem.poll();
       ++round) {
    Design trial = current;
    search.disturb(trial, 2 + search.draw(2 + points / 6));
    search.descend(trial);
    // Rounding errors add up, so the terms are computed afresh now and then.
    if (round % 10 == 0 || trial.loss() < best.loss() - best.slight(1e-9))
      trial = Design(problem, trial.counts(), 0);
    // Taking a slightly worse design leads out of a local optimum.
    if (trial.loss() < current.loss() + current.slight(5e-4)) current = trial;
    if (trial.loss() < best.loss()) best = trial;
  }
  Counts result;
  for (Index row = 0; row < counts.size(); ++row) {
    if (best.counts()(row) > 0) result[row] = std::llround(best.counts()(row));
  }
  return result;
}

}  // namespace elfving
