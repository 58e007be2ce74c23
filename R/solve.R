#' @param problem List of `model`, `target` and `space`.
#' @noRd
problem_criterion <- function(problem, control = design_control()) {
  make <- if (is_several(problem$target)) criterion_several else criterion_c
  make(problem$model, problem$target, control)
}

#' The design to hand to the user, with its value and bound computed from it
#' @param found The result of `search_space()`.
#' @noRd
certified_design <- function(found, criterion, problem, control) {
  sorted <- point_order(found$points)
  found[c("points", "weights")] <- list(take_points(found$points, sorted), found$weights[sorted])
  proof <- criterion$certify(found)
  value <- criterion$value(found$points, proof$weights, found$dual)
  efficiency <- min(1, criterion$efficiency(value, found$dual, found$max_sensitivity))
  warn_unless_converged(efficiency, control)
  new_design(
    found$points, proof$weights,
    value = reported_value(value, problem$target, criterion),
    efficiency = efficiency, singular = criterion$is_singular(found$points, found$dual),
    certificate = proof$certificate,
    model = problem$model, target = problem$target, space = problem$space,
    solver = solver_of(problem$target), settings = list(control = control),
    targets = target_table(found$points, proof$weights, problem)
  )
}

#' @param problem List of a checked `model`, `target` and `space`.
#' @noRd
solve_problem <- function(problem, control) {
  check_class(control, "control", "elfving_control", "the settings of a search", "design_control")
  criterion <- problem_criterion(problem, control)
  certified_design(search_space(problem$space, criterion, control), criterion, problem, control)
}
