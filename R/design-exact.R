#' A design in whole observations
#'
#' Turns shares into counts that can be run. It starts from the efficient rounding of
#' Pukelsheim and Rieder (1992), then moves observations to whichever settings help
#' most, so the points may differ from those of `design`. Where there are at most
#' 200,000 designs in all, it tries every one; otherwise the result is the best found.
#' The result can always estimate the target.
#'
#' @inheritParams assess_design
#' @param n A whole number: the observations in all.
#' @param step A positive number, named for its factor if there are several: settings
#'   must be multiples of it. For a 5-minute clock in hours, `5 / 60`.
#' @return A design whose field `n` holds the counts. Its `efficiency` is relative to
#'   the best design in shares, which no design in counts can beat.
#' @seealso [sample_size()], [expected_precision()], [run_sheet()]
#' @examples
#' model <- model_normal(~ A * exp(-k * x), theta = c(A = 10, k = 0.3))
#' exact_design(c_optimal(model, "k", c(0, 24)), n = 10, step = 0.25)
#' @export
exact_design <- function(design, n, step = NULL, model = NULL, target = NULL, space = NULL) {
  check_given(design, n)
  check_number(n, "n", above = 0, below = 1e9, whole = TRUE)
  planner <- exact_planner(design_problem(design, model, target, space), step)
  planner$plan(n) %||% abort_too_few(n, planner)
}

#' Prepare a problem's candidates once, for any number of observations
#' @param problem List from `design_problem()`.
#' @return A list of `plan(n)`, which gives the design or `NULL` if it finds none that
#'   is estimable, and the `least_value` that any design can have.
#' @noRd
exact_planner <- function(problem, step) {
  criterion <- problem_criterion(problem)
  found <- search_space(problem$space, criterion, design_control())
  least_value <- criterion$efficiency(1, found$dual, found$max_sensitivity)
  step <- as_step(step, found$points)
  candidates <- exact_candidates(problem, found$points, step, criterion)
  # On a grid of steps, the best shares may lie elsewhere than beside the optimum's.
  start <- if (is.null(step)) found else drop_dust(solve_on_steps(candidates, criterion), criterion)
  rows <- match_points(start$points, candidates)
  whitening <- found$dual$whitening
  gradient <- criterion$gradient
  plan <- function(n, enumerate = choose(nrow(candidates) + n - 1, n) <= 2e5) {
    counts <- cpp_exact(
      carried_factors(candidates), gradient, whitening$transform, whitening$tolerance,
      rows, efficient_rounding(start$weights, n), enumerate, is_determinant(problem$target)
    )
    sorted <- point_order(take_points(candidates, counts$rows))
    points <- take_points(candidates, counts$rows[sorted])
    weights <- counts$n[sorted] / n
    value <- criterion$value(points, weights, found$dual)
    if (is.finite(value)) {
      new_design(
        points, weights,
        n = counts$n[sorted], value = reported_value(value, problem$target, criterion),
        efficiency = min(1, least_value / value),
        singular = criterion$is_singular(points, found$dual),
        model = problem$model, target = problem$target, space = problem$space,
        solver = solver_of(problem$target), step = step, targets = target_table(points, weights, problem)
      )
    }
  }
  list(plan = plan, least_value = least_value, parameters = NROW(gradient))
}

#' The rounding of Pukelsheim and Rieder (1992); with too few observations, the heaviest points
#' @noRd
efficient_rounding <- function(weights, n) {
  if (n < length(weights)) {
    return(as.integer(rank(-weights, ties.method = "first") <= n))
  }
  counts <- ceiling((n - length(weights) / 2) * weights)
  while (sum(counts) != n) {
    i <- if (sum(counts) < n) which.min(counts / weights) else which.max((counts - 1) / weights)
    counts[i] <- counts[i] + sign(n - sum(counts))
  }
  as.integer(counts)
}

abort_too_few <- function(n, planner) {
  least <- Find(function(size) !is.null(planner$plan(size)), n + seq_len(2 * planner$parameters))
  abort_elfving(
    "input", "{.arg n} is too small: no design with {n} observation{?s} estimates the target.",
    i = if (is.null(least)) "Use a finer {.arg step}." else "The least that works is {least}."
  )
}
