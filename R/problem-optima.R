# The best design for given values of the parameters. It does not depend on the design that is
# compared with it, so one call of the user's solves for each set of values once.

#' @param values Data frame with one row.
#' @return An environment with the optimum's `value`, `points` and `weights`, in which callers may
#'   keep what else follows from it.
#' @noRd
optimum_at <- function(problem, values) {
  local <- unclass(without_prior(problem))[c("model", "target", "space", "constraints")]
  optima <- cached("optima", list(local, is_maximin(problem)), 2, new.env, call_cache())
  # Values that differ only by rounding, as they do after a change of coordinates, are the same.
  key <- rlang::hash(signif(unlist(values), 14))
  if (is.null(optima[[key]])) {
    node <- node_problem(problem, at_values(problem$model, values), optima$latest$points)
    solution <- problem_solution(node)
    optima$latest <- optima[[key]] <- list2env(list(
      value = least_value(node),
      points = carry_roots(solution$points, NULL),
      weights = solution$weights
    ))
  }
  optima[[key]]
}
