#' Costs, second stages, reserves and caps
#'
#' Every solver takes these arguments, by name, and certifies its design for the constrained
#' problem. The design remembers them, so that [exact_design()], [assess_design()] and the
#' plots respect them.
#'
#' `cost` goes with `reserve`, and `existing` with `reserve` or `max_weight`. The other
#' pairs are refused. A `prior` goes with all of them.
#'
#' @param ... Must be empty: the arguments that follow need their full names.
#' @param cost A formula in the factors: the positive price of one observation. The design is
#'   then the best for a budget. Its `weights` are still shares of the observations, and its
#'   `value` is for one unit of cost. With [space_schedules()] it is the price of a subject, and
#'   may use `.samples`.
#' @param existing A design with counts: observations that you already have, in the space or
#'   not. The result's points and weights are those of the new observations. Its `value`, and
#'   whether it is `singular`, are for all of them together.
#' @param n A whole number: how many observations to add to `existing`.
#' @param reserve A number between 0 and 1: the share of the observations to keep for the
#'   D-optimal design, so that the whole model can be fitted. For a design of your own, give
#'   `list(share = , design = )`. The result includes the reserved points. Its field `reserve`
#'   holds their `share` and `design`, and the `efficiency` left against having no reserve.
#' @param max_weight A number: the largest share that any one setting of a finite space may have.
#' @param prior `NULL` for the guesses alone, or one of the [priors]: how uncertain they are.
#' @param robust A string: `"average"`, `"efficiency"` or `"maximin"`. See [priors].
#' @return The solver's design.
#' @examples
#' model <- model_normal(mean_one_compartment("oral", 70), theta = c(CL = 0.5, V = 8, ka = 1))
#' c_optimal(model, ~ 70 / CL, c(0, 72), cost = ~ 1 + t / 24)
#' c_optimal(model, ~ 70 / CL, c(0, 72), reserve = 0.1)
#' c_optimal(model, ~ 70 / CL, c(0, 72), existing = as_design(c(1, 2, 4), n = c(2, 2, 2)), n = 12)
#' c_optimal(model, ~ 70 / CL, data.frame(t = 1:72), max_weight = 0.2)
#' @name constraints
NULL

constraint_names <- c("cost", "existing", "n", "reserve", "max_weight", "prior", "robust")

#' @param given Named list of the arguments in `constraint_names` that the user gave.
#' @return A list that has, where they apply: `cost`, a term, and its `cost_label`; `existing`,
#'   a design, and the number `added` to it; `reserve`, a `share` and a `design`; the `cap`;
#'   and a `prior` with its `robust`, to which `with_nodes()` adds the `nodes`.
#' @noRd
as_constraints <- function(given, model, space, control) {
  for (pair in list(c("cost", "existing"), c("cost", "max_weight"), c("reserve", "max_weight"))) {
    if (all(pair %in% names(given))) {
      abort_input("{.arg {pair}} cannot be certified together.", i = "Leave one of them out.")
    }
  }
  cost <- as_cost(given[["cost"]], c(space_factors(space), ".samples"))
  check_labels(compared_labels(cost["cost"]), space_settings(space), "space")
  constraints <- c(
    cost,
    as_existing(given[["existing"]], given[["n"]], model, space),
    as_cap(given[["max_weight"]], space),
    as_robustness(given[["prior"]], given[["robust"]], model)
  )
  c(constraints, as_reserve(given[["reserve"]], list(model = model, space = space, constraints = constraints), control))
}

#' @param x A design or a problem.
#' @noRd
is_priced <- function(x) !is.null(x[["constraints"]][["cost"]])

as_cost <- function(cost, factors) {
  if (is.null(cost)) {
    return(list())
  }
  if (is.numeric(cost) && length(cost) == 1) cost <- rlang::new_formula(NULL, unname(cost), baseenv())
  check_formula(cost, "cost")
  term <- with_constants(as_term(cost, "cost"), cost, factors)
  check_known(free_names(term), c(factors, "pi"), "cost", "a design factor")
  list(cost = term, cost_label = format_formula(cost))
}

as_existing <- function(existing, n, model, space) {
  if (is.null(existing) && is.null(n)) {
    return(list())
  }
  if (is.null(existing)) {
    abort_input(
      "{.arg n} is the number to add to {.arg existing}, which is missing.",
      i = "For a design in whole observations, use {.fn exact_design}."
    )
  }
  check_design(existing, "existing")
  if (is.null(existing$n)) {
    abort_input("{.arg existing} has shares, not counts.", i = "Give them with {.code as_design(points, n = )}.")
  }
  if (is.null(n)) abort_input("{.arg n} is missing.", i = "Say how many observations to add to {.arg existing}.")
  check_observations(n)
  points <- given_points(existing, model, space, "existing")
  # These may lie outside the space, so a label that the space lacks may be a slip.
  settings <- space_settings(space)
  foreign <- Filter(function(name) !all(points[[name]] %in% settings[[name]]), names(Filter(is.character, points)))
  check_labels(model_labels(model)[foreign], points, "existing")
  list(existing = new_design(points, existing$weights, n = existing$n), added = n)
}

as_cap <- function(max_weight, space) {
  if (is.null(max_weight)) {
    return(list())
  }
  check_number(max_weight, "max_weight", above = 0)
  if (max_weight > 1) abort_type(max_weight, "max_weight", "a share of at most 1", i = "Divide a count by the total.")
  if (is.null(space$points)) {
    abort_input(
      "{.arg max_weight} needs a finite {.arg space}: on a range, points could crowd together to evade it.",
      i = "List the settings with {.fn space_grid} or a data frame."
    )
  }
  size <- sum(!duplicated(space$points))
  if (size * max_weight < 1 - 1e-12) {
    abort_input(
      "{.arg max_weight} is too small: {size} setting{?s} at that share do not add up to 1.",
      i = "Raise it to at least 1 / {size}, or add settings to {.arg space}."
    )
  }
  if (max_weight < 1 / 500) {
    abort_elfving("limit", "{.arg max_weight} must be at least 0.002.", i = "Use fewer settings, with larger shares.")
  }
  if (max_weight < 1) list(cap = max_weight)
}

#' @param problem List of the `model`, the `space` and the other `constraints`.
#' @noRd
as_reserve <- function(reserve, problem, control) {
  if (is.null(reserve)) {
    return(list())
  }
  if (inherits(reserve, "elfving_design") || is.list(reserve) && !setequal(names(reserve), c("share", "design"))) {
    abort_input("{.arg reserve} must be a share, or a list of a {.code share} and a {.code design}.",
      i = "Write it like {.code reserve = list(share = 0.1, design = my_design)}."
    )
  }
  if (!is.list(reserve)) reserve <- list(share = reserve)
  if (is.numeric(reserve$share) && isTRUE(reserve$share == 0)) {
    return(list())
  }
  check_number(reserve$share, "reserve", above = 0, below = 1)
  model <- problem$model
  design <- reserve$design %||% identifying_design(problem, control)
  check_design(design, "reserve")
  points <- widen_schedules(given_points(design, model, problem$space, "reserve"), space_factors(problem$space))
  design <- new_design(points, design$weights)
  check_in_space(design$points, problem$space, "reserve")
  if (any(is.infinite(variances_of(design, model, diag(length(model$theta)))))) {
    abort_elfving(
      "not_estimable", "The design in {.arg reserve} cannot estimate all of the parameters.",
      i = "Add settings to it, or give only the share."
    )
  }
  list(reserve = list(share = reserve$share, design = design))
}

identifying_design <- function(problem, control) {
  kept <- c("cost", "cost_label", "prior", "kinks")
  problem$constraints <- problem$constraints[intersect(names(problem$constraints), kept)]
  if (!is.null(problem$constraints$prior)) problem$constraints$robust <- "average"
  problem$target <- several_target("D", problem)
  solve_problem(problem, control)
}
