# Costs, existing observations and reserves are a change of the information factors. Each
# point stands for a bundle: its own observation, with a share of those that are settled.

#' The model whose plain optimum is that of the constrained problem
#' @param problem List of a `model` and its `constraints`.
#' @noRd
working_model <- function(problem) {
  model <- problem$model
  constraints <- problem$constraints
  if (!is.null(constraints$nodes)) {
    local <- without_prior(problem)
    return(
      stacked_model(model, constraints$nodes$values, function(node) working_model(replace(local, "model", list(node))))
    )
  }
  parts <- settled_parts(constraints)
  masked <- without_kinks(model, constraints$kinks)
  if (length(parts) == 0 && is.null(constraints[["cost"]])) {
    return(masked)
  }
  model$bundle <- list(model = masked, constraints = constraints, settled = settled_factors(model, parts))
  class(model) <- c("elfving_model_bundled", class(model))
  model
}

#' @return A list of designs whose `weights` are shares of all observations, old and new.
#' @noRd
settled_parts <- function(constraints) {
  scaled <- function(design, share) list(points = design$points, weights = share * design$weights)
  old <- existing_share(constraints)
  c(
    if (old > 0) list(scaled(constraints$existing, old)),
    if (!is.null(constraints$reserve)) list(scaled(constraints$reserve$design, (1 - old) * constraints$reserve$share))
  )
}

existing_share <- function(constraints) {
  old <- sum(constraints$existing$n)
  if (old > 0) old / (old + constraints$added) else 0
}

#' At most p rows whose cross product is the information of the settled observations
#' @noRd
settled_factors <- function(model, parts) {
  rows <- do.call(rbind, lapply(Filter(function(part) length(part$weights) > 0, parts), function(part) {
    do.call(rbind, finite_factors(model, part$points)) * sqrt(part$weights)
  }))
  if (is.null(rows) || nrow(rows) <= ncol(rows)) {
    return(rows)
  }
  decomposition <- qr(rows, LAPACK = TRUE)
  qr.R(decomposition)[, order(decomposition$pivot), drop = FALSE]
}

#' @export
information_factors.elfving_model_bundled <- function(model, points, theta = model$theta) {
  constraints <- model$bundle$constraints
  own <- sqrt((1 - existing_share(constraints)) * (1 - (constraints$reserve$share %||% 0)))
  settled <- model$bundle$settled
  factors <- c(
    lapply(information_factors(model$bundle$model, points, theta), `*`, own),
    lapply(seq_len(NROW(settled)), function(i) matrix(settled[i, ], nrow(points), ncol(settled), byrow = TRUE))
  )
  if (is.null(constraints[["cost"]])) factors else lapply(factors, `/`, sqrt(bundle_costs(points, constraints)))
}

#' The price of one observation at each point; 1 where there is no `cost`
#' @noRd
point_costs <- function(points, constraints) {
  if (is.null(constraints[["cost"]])) {
    return(rep(1, nrow(points)))
  }
  columns <- carry_factors(points, NULL)
  if (".samples" %in% all.vars(constraints[["cost"]])) columns$.samples <- sample_counts(points)
  costs <- term_evaluator(constraints[["cost"]], list(), columns, "cost")()
  if (!isTRUE(all(costs > 0))) {
    abort_input(
      "{.arg cost} must be positive, but is not at {describe_point(points, which.max(is.na(costs) | costs <= 0))}.",
      i = "Add the fixed price of an observation, as in {.code ~ 1 + x}."
    )
  }
  costs
}

bundle_costs <- function(points, constraints) {
  reserve <- constraints$reserve
  costs <- point_costs(points, constraints)
  if (is.null(reserve)) costs else (1 - reserve$share) * costs + reserve$share * mean_cost(reserve$design, constraints)
}

mean_cost <- function(design, constraints) sum(design$weights * point_costs(design$points, constraints))

#' What a design's `value` is to be divided by: the cost, or the number, of all observations
#' @noRd
total_cost <- function(design, n = sum(design$n)) {
  n * mean_cost(design, design[["constraints"]]) + sum(design[["constraints"]]$existing$n)
}

#' From shares of the observations to shares of the budget, which the solvers work in
#' @noRd
budget_shares <- function(points, weights, constraints) {
  if (is.null(constraints[["cost"]])) weights else proportions(weights * bundle_costs(points, constraints))
}

#' The design to run, from the solver's points and its shares of the budget
#' @return A list of `points` and `weights`, the reserved ones included.
#' @noRd
observation_shares <- function(points, weights, constraints) {
  if (!is.null(constraints[["cost"]])) weights <- proportions(weights / bundle_costs(points, constraints))
  reserve <- constraints$reserve
  if (is.null(reserve)) {
    return(list(points = points, weights = weights))
  }
  pool_points(points, (1 - reserve$share) * weights, reserve$design$points, reserve$share * reserve$design$weights)
}

#' Two sets of points with their amounts, as one sorted set without repeats
#' @noRd
pool_points <- function(first, first_amounts, second, second_amounts) {
  first <- widen_schedules(carry_factors(first, NULL), names(second))
  points <- bind_points(first, widen_schedules(carry_factors(second, NULL), names(first)))
  merge_repeats(points, c(first_amounts, second_amounts))
}

#' The problem in which a finished design is scored: its reserve is then among its own points
#' @noRd
without_reserve <- function(problem) {
  problem$constraints$reserve <- NULL
  problem
}

#' A design of `n` new observations together with those that exist
#' @return A design with the further field `total`, the number of observations.
#' @noRd
with_existing <- function(design, problem, n) {
  old <- problem$constraints$existing
  if (is.null(old)) {
    return(new_design(problem$points, design$weights, total = n))
  }
  all <- pool_points(problem$points, n * design$weights, old$points, old$n)
  new_design(all$points, proportions(all$weights), total = n + sum(old$n))
}
