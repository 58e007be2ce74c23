#' @param problem List of `model`, `target`, `space` and `constraints`.
#' @noRd
problem_criterion <- function(problem, control = design_control()) {
  cap <- problem$constraints$cap
  if (is_several(problem$target) || !is.null(cap)) {
    criterion_several(working_model(problem), problem$target, control, cap %||% 1)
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
  warn_unless_converged(design$efficiency, control)
  design$certificate <- proof$certificate
  design
}

#' A design with all that follows from its points and weights
#' @param criterion That of the problem without its reserve.
#' @param bound Function from the criterion's value to the efficiency that is proven.
#' @noRd
scored_design <- function(points, weights, criterion, dual, problem, bound) {
  shares <- budget_shares(points, weights, without_reserve(problem)$constraints)
  value <- criterion$value(points, shares, dual)
  design <- new_design(
    points, weights,
    value = reported_value(value, problem$target, criterion),
    efficiency = min(1, bound(value)), singular = criterion$is_singular(points, dual),
    model = problem$model, target = problem$target, space = problem$space,
    solver = solver_of(problem$target), settings = problem$settings, constraints = problem$constraints,
    targets = target_table(points, shares, problem$target, criterion$model)
  )
  reserve <- problem$constraints$reserve
  if (!is.null(reserve)) {
    free <- search_space(problem$space, criterion, design_control())
    design$reserve <- c(reserve, efficiency = min(1, criterion$value(free$points, free$weights, free$dual) / value))
  }
  design
}

#' @param problem List of a checked `model`, `target`, `space` and `constraints`.
#' @noRd
solve_problem <- function(problem, control) {
  criterion <- problem_criterion(problem, control)
  certified_design(search_space(problem$space, criterion, control), criterion, problem, control)
}

#' What every solver does with its arguments
#' @param make_target Function from a problem that lacks its target to that target.
#' @param envir The solver's frame, which holds `control` and the constraints.
#' @noRd
solve_call <- function(model, space, make_target, envir = parent.frame()) {
  settings <- Filter(Negate(is.null), mget(c("control", constraint_names), envir))
  control <- settings$control
  check_class(control, "control", "elfving_control", "the settings of a search", "design_control")
  model <- as_model(model)
  problem <- list(model = model, space = as_space(space, model), settings = settings)
  problem$constraints <- as_constraints(settings, model, problem$space, control)
  problem$target <- make_target(problem)
  solve_problem(problem, control)
}
