#' The sensitivity function of a design
#'
#' The function of the equivalence theorem (Theorem 3.1 of Dette and Holland-Letz,
#' 2009). It tells what one more observation at a setting is worth, relative to the
#' design's average. A design is optimal exactly if this stays at or below 1 over the
#' whole space; it is then 1 at the design's own points.
#'
#' Under [constraints] it is that of the constrained problem. With `max_weight` it may exceed
#' 1: then no average of it that the caps allow may do so.
#'
#' A singular design has many such functions, one for each generalized inverse. The
#' one returned has the lowest maximum over the space, or over `at` if there is no
#' space. For several targets, that holds only if the design is optimal.
#'
#' @inheritParams assess_design
#' @param at A data frame of settings, or a vector if there is one factor.
#' @param ... Must be empty.
#' @return A numeric vector with an entry for each setting.
#' @examples
#' model <- model_normal(~ A * exp(-k * x), theta = c(A = 10, k = 0.5))
#' design <- c_optimal(model, "k", c(0, 12))
#' design_sensitivity(design, 0:6)
#' design_sensitivity(as_design(c(0, 1)), 0:6, model, "k")
#' @export
design_sensitivity <- function(design, at, model = NULL, target = NULL, space = NULL, ...) {
  check_no_dots(...)
  check_given(design, at)
  problem <- design_problem(design, model, target, space, needs = c("target", "any_space"))
  at <- model_points(at, problem$model, "at")
  problem$space <- problem$space %||% as_space(bind_points(at, problem$points), problem$model)
  problem <- with_direction(design, problem, own = is.null(c(model, target, space)))
  cpp_sensitivity(finite_factors(problem$model, at), problem$direction, node_count(problem$model))
}

#' The problem as the solver saw it: its working `model`, the design's `shares` of the budget,
#' the `direction` that goes with them, and a function `is_optimal()`
#' @param own Logical: is the problem the one that the design was made for?
#' @noRd
with_direction <- function(design, problem, own) {
  certificate <- if (own) design$certificate
  if (is.null(certificate)) problem <- with_nodes(without_reserve(problem))
  problem$shares <- budget_shares(problem$points, design$weights, problem$constraints)
  problem$direction <- certificate$direction %||% design_direction(problem)
  plain <- problem
  problem$is_optimal <- function() {
    if (!is.null(certificate)) {
      return(design$efficiency > 1 - 1e-3)
    }
    criterion <- problem_criterion(plain)
    found <- search_problem(plain, criterion)
    found[c("points", "weights")] <- plain[c("points", "shares")]
    proven_efficiency(found, criterion) > 1 - 1e-3
  }
  problem$model <- working_model(problem)
  problem
}

#' The d of Theorem 3.1, with which the sensitivity is |F'd|^2
#' @noRd
design_direction <- function(problem) {
  criterion <- problem_criterion(problem)
  dual <- search_problem(problem, criterion)$dual
  points <- criterion$evaluate(problem$points)
  check_finite_factors(points, problem$model)
  family <- criterion$directions(points, problem$shares, dual, rounding_slack)
  if (is.null(family)) {
    abort_elfving(
      "not_estimable",
      "{.arg design} cannot estimate {.code {problem$target$label}}, so it has no sensitivity function.",
      i = "Add further settings to it."
    )
  }
  if (isTRUE(family$ambiguous)) {
    # The optimum's own dual serves any design that is as good.
    efficiency <- criterion$efficiency(criterion$value(points, problem$shares, dual, rounding_slack), dual, 1)
    return(if (efficiency > 1 - rounding_slack) dual$direction else family$direction)
  }
  if (length(family$free) == 0) family$direction else flattest_direction(family, problem)
}

#' Of the directions d + N u, the one whose largest sensitivity is least
#'
#' That is the dual of a c-optimal problem in the coordinates (d, N), for the first.
#' @param family List of the `direction` d and the matrix N of `free` directions.
#' @noRd
flattest_direction <- function(family, problem) {
  model <- working_model(problem)
  basis <- cbind(family$direction, family$free)
  reduced <- model_information(
    function(points, theta) lapply(information_factors(model, points), `%*%`, basis),
    stats::setNames(numeric(ncol(basis)), paste0("u", seq_len(ncol(basis))))
  )
  criterion <- criterion_c(reduced, as_target("u1", reduced))
  criterion$model <- problem$model
  coordinates <- search_problem(problem, criterion)$dual$direction
  drop(basis %*% coordinates) / coordinates[1]
}
