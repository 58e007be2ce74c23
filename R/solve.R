#' @param problem List of `model`, `target`, `space` and `constraints`.
#' @noRd
problem_criterion <- function(problem, control = design_control()) {
  check_searchable(problem$model, problem$space)
  cap <- problem$constraints$cap
  nodes <- problem$constraints$nodes
  if (is_several(problem$target) || !is.null(c(cap, nodes))) {
    criterion_several(working_model(problem), problem$target, control, cap %||% 1, nodes)
  } else {
    criterion_c(working_model(problem), problem$target, control)
  }
}

#' The design to hand to the user, with its value and bound computed from it
#' @param found The result of `search_space()`.
#' @noRd
certified_design <- function(found, criterion, problem, control) {
  found <- join_reserved(found, problem$constraints$reserve$design$points, criterion)
  sorted <- point_order(found$points)
  found[c("points", "weights")] <- list(take_points(found$points, sorted), found$weights[sorted])
  proof <- criterion$certify(found)
  shares <- observation_shares(found$points, proof$weights, problem$constraints)
  scorer <- criterion
  if (!is.null(problem$constraints$reserve)) {
    scorer <- problem_criterion(without_reserve(problem), control)
    proof$certificate$epsilon <- NULL
  }
  design <- scored_design(shares$points, shares$weights, scorer, found$dual, problem, function(value) {
    criterion$efficiency(value, found$dual, found$max_sensitivity)
  })
  design$certificate <- proof$certificate
  design
}

#' A design with all that follows from its points and weights
#' @param criterion That of the problem without its reserve.
#' @param bound Function from the criterion's value to the efficiency that is proven.
#' @noRd
scored_design <- function(points, weights, criterion, dual, problem, bound) {
  shares <- budget_shares(points, weights, without_reserve(problem)$constraints)
  points <- criterion$evaluate(points)
  worst <- value_over_ranges(criterion$value(points, shares, dual), problem, points, shares, criterion, dual)
  value <- as.vector(worst)
  design <- new_design(
    points, weights,
    value = reported_value(value, problem, criterion),
    efficiency = min(1, bound(value)), singular = criterion$is_singular(points, dual),
    model = problem$model, target = problem$target, space = problem$space,
    solver = solver_of(problem$target), settings = problem$settings, constraints = problem$constraints,
    targets = target_table(points, shares, problem$target, working_model(local_problem(problem)))
  )
  fields <- if (is.finite(value)) prior_fields(problem, points, shares, criterion, dual)
  design[names(fields)] <- fields
  attr(design, "beyond") <- attr(worst, "beyond")
  design$quadrature_error <- quadrature_error(problem$model, function(model) {
    problem_criterion(replace(without_reserve(problem), "model", list(model)))$value(design$points, shares, dual)
  }, criterion$value(points, shares, dual))
  reserve <- problem$constraints$reserve
  if (!is.null(reserve)) {
    free <- search_problem(problem, criterion)
    design$reserve <- c(reserve, efficiency = min(1, criterion$value(free$points, free$weights, free$dual) / value))
  }
  design
}

#' @param problem List of a checked `model`, `target`, `space` and `constraints`.
#' @return A list of the `design`, what was `found`, and the `criterion` and `problem` with their last nodes.
#' @noRd
solved_problem <- function(problem, control) {
  problem <- with_nodes(problem)
  control <- attainable(control, problem)
  for (round in seq_len(min(control$max_rounds, 12))) {
    if (round > 1) problem <- add_nodes(problem, beyond)
    criterion <- problem_criterion(problem, control)
    found <- search_space(problem$space, criterion, control)
    design <- certified_design(found, criterion, problem, control)
    beyond <- attr(design, "beyond")
    if (NROW(beyond) == 0 || design$efficiency > 1 - 30 * control$tolerance || time_left(control) <= 0) break
  }
  warn_unless_converged(design$efficiency, control)
  list(design = structure(design, beyond = NULL), found = found, criterion = criterion, problem = problem)
}

#' A smoothed worst case, a quadrature, and differences of an integrator's results leave errors of up to 1e-6
#' @noRd
attainable <- function(control, problem) {
  rough <- identical(problem$constraints$robust, "maximin") || uses_quadrature(problem$model) ||
    isFALSE(problem$model$exact) && has_ode(problem$model)
  if (rough) control$tolerance <- max(control$tolerance, 1e-6)
  control
}

#' The best design in a problem's space, as `search_space()` gives it, with the default settings
#' @noRd
search_problem <- function(problem, criterion) {
  search_space(problem$space, criterion, attainable(design_control(), problem))
}

solve_problem <- function(problem, control) solved_problem(problem, control)$design

portable_settings <- function(settings, space) {
  cost <- settings[["cost"]]
  if (rlang::is_formula(cost)) {
    settings$cost <- portable_formula(cost, setdiff(all.vars(cost), space_factors(space)), quiet = TRUE)
  }
  settings
}

#' What every solver does with its arguments
#' @param make_target Function from a problem that lacks its target to that target.
#' @param envir The solver's frame, which holds `control` and the constraints.
#' @noRd
solve_call <- function(model, space, make_target, envir = parent.frame()) {
  settings <- Filter(Negate(is.null), mget(c("control", constraint_names), envir))
  if (identical(settings$robust, "average")) settings$robust <- NULL
  control <- settings$control
  check_class(control, "control", "elfving_control", "the settings of a search", "design_control")
  model <- as_model(model)
  space <- as_space(space, model)
  check_pairing(space, model)
  problem <- list(model = model, space = space, settings = portable_settings(settings, space))
  control$deadline <- now() + (control$max_time %||% Inf)
  problem$constraints <- as_constraints(settings, model, problem$space, control)
  problem$target <- make_target(problem)
  solve_problem(problem, control)
}
