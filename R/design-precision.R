#' The precision that a design will give
#'
#' The standard errors are those of maximum likelihood in large samples, at the guesses.
#'
#' @inheritParams assess_design
#' @param n A whole number: the observations in all. By default, an exact design's own.
#'   In a second stage it counts the new ones, and the precision is that of all together.
#' @param model,target As in [c_optimal()]. By default, those that the design was made for.
#' @param ... Must be empty.
#' @return A data frame with a row for the target, if there is one, and for each
#'   parameter: its `term`, its `estimate` at the guesses, its standard error `se`, and
#'   `rse`, the standard error in per cent of the estimate. What the design cannot
#'   estimate has the standard error `Inf`. With `fim = "quadrature"`, the column `quadrature_error`
#'   is the share by which `se` differs between the last two resolutions.
#' @examples
#' model <- model_normal(~ A * exp(-k * x), theta = c(A = 10, k = 0.3))
#' expected_precision(c_optimal(model, ~ log(2) / k, c(0, 24)), n = 20)
#' @export
expected_precision <- function(design, n = NULL, model = NULL, target = NULL, ...) {
  check_no_dots(...)
  check_given(design)
  check_design(design)
  own <- is.null(c(model, target)) && !is.null(design$value) && length(design[["constraints"]]) == 0
  problem <- design_problem(
    design, model, target, needs = if (!is.null(target %||% design$target)) "target"
  )
  n <- n %||% if (is.null(design$n)) {
    problem$constraints$added %||% given_size(problem$constraints[["arms"]])
  } else {
    sum(design$n)
  }
  if (is.null(n)) {
    abort_input(
      "{.arg n} is missing.",
      i = "This design has shares only, so say how many observations there are."
    )
  }
  check_number(n, "n", above = 0, whole = TRUE)
  model <- problem$model
  several <- is_several(problem$target)
  targets <- if (several) problem$target$parts else Filter(length, list(problem$target))
  gradients <- do.call(
    cbind, c(lapply(unname(targets), target_gradient, model), list(diag(length(model$theta))))
  )
  whole <- with_existing(design, problem, n)
  variances <- variances_of(whole, model, gradients)
  if (own && !several) variances[1] <- design$value
  estimate <- unname(c(vapply(targets, target_value, 0, model), model$theta))
  se <- sqrt(variances / whole$total)
  term <- c(target_labels(targets), names(model$theta))
  table <- data.frame(term = term, estimate = estimate, se = se, rse = 100 * se / abs(estimate))
  errors <- function(model) sqrt(variances_of(whole, model, gradients))
  table$quadrature_error <- integration_gap(model, errors, sqrt(variances))
  table
}

#' How many observations a precision takes
#'
#' Give one of `se`, `rse` and `half_width`.
#'
#' @inheritParams exact_design
#' @param se A number: the standard error that the target's estimate may have.
#' @param rse A number: that standard error in per cent of the target. Under a prior, its square is
#'   averaged over the prior, as is that of `se`.
#' @param half_width A number: half the width of the target's confidence interval.
#' @param level A number: that interval's level. It is the normal interval of large samples.
#' @param ... Must be empty.
#' @return The smallest [exact_design()] that reaches the precision, and is safe if that is asked.
#'   Its size is `sum(design$n)`.
#' @examples
#' model <- model_normal(~ A * exp(-k * x), theta = c(A = 10, k = 0.3))
#' sample_size(c_optimal(model, ~ log(2) / k, c(0, 24)), rse = 10, step = 0.25)
#' @export
sample_size <- function(design, se = NULL, rse = NULL, half_width = NULL, level = 0.95, step = NULL,
                        model = NULL, target = NULL, space = NULL, safe = FALSE, ...,
                        groups = NULL) {
  check_no_dots(...)
  check_given(design)
  check_flag(safe, "safe")
  problem <- with_groups(design_problem(design, model, target, space), groups)
  if (safe) problem <- without_safety(problem)
  check_one_target(problem$target, "A sample size")
  if (is_relative(problem)) {
    abort_input(
      "A sample size needs a variance, not an efficiency.", i = "Use {.code robust = \"average\"}."
    )
  }
  goal <- precision_goal(list(se = se, rse = rse, half_width = half_width), level, problem)
  problem <- complete_problem(problem)
  planner <- exact_planner(problem, step)
  check_enough_groups(planner)
  is_enough <- function(plan) goal$variance(plan) / total_cost(plan) <= goal$allowed
  safe_plan <- if (safe) {
    safe_planner(problem, step, function(planner, n) next_plan(planner$plan, n, problem))
  }
  reaching <- function(n) {
    plan <- if (safe) safe_plan(n, is_enough) else next_plan(planner$plan, n, problem)
    if (!is.null(plan) && is_enough(plan)) plan
  }
  # So many are too few even in shares.
  is_plain <- existing_count(problem) == 0 && !is_priced(problem)
  short <- if (is_plain) max(ceiling(goal$least(planner$least_value) / goal$allowed), 1) - 1 else 0
  best <- least_size(reaching, short, most = 1e9 - 1)$design %||% abort_elfving(
    "limit",
    paste(
      "{if (safe) 'A safe design with this' else 'This'} precision takes over a billion",
      "observations."
    ),
    i = "Ask for less precision."
  )
  warn_if_fragile(best)
}

#' @param goals Named list of the three ways to ask, of which one must be given.
#' @return A list: the `variance` of a design that counts, for one observation; the `least` that
#'   this can be, given the least value of the criterion; and the variance that is `allowed` in the
#'   end.
#' @noRd
precision_goal <- function(goals, level, problem) {
  goal <- Filter(Negate(is.null), goals)
  if (length(goal) != 1) {
    abort_input(
      "Exactly one of {.arg {names(goals)}} must be given.", i = "For example, {.code rse = 10}."
    )
  }
  check_number(goal[[1]], names(goal), above = 0)
  check_number(level, "level", above = 0, below = 1)
  error <- goal[[1]] * switch(
    names(goal), se = 1, rse = 1 / 100, half_width = 1 / stats::qnorm((1 + level) / 2)
  )
  squares <- if (names(goal) == "rse") target_sizes(problem)^2 else 1
  variance <- function(design) {
    if (length(squares) == 1) {
      design$value / squares
    } else {
      sum(design$nodes$.weight * design$nodes$.value / squares)
    }
  }
  list(
    variance = variance,
    least = function(value) value / max(squares),
    allowed = error^2 * (1 + sum_rounding)
  )
}

#' The target's value at the guesses, or at each node of the prior
#' @noRd
target_sizes <- function(problem) {
  value <- function(model) target_value(problem$target, model)
  prior <- problem$constraints$prior
  sizes <- if (is.null(prior)) {
    value(problem$model)
  } else {
    unlist(
      over_values(problem$model, (problem$constraints$nodes %||% prior_rule(prior))$values, value)
    )
  }
  if (!isTRUE(all(sizes != 0)) ||
    !is.null(prior) && prior$kind != "draws" && length(unique(sign(sizes))) > 1) {
    abort_input(
      paste(
        "{.arg rse} needs a target whose guess is known and not",
        "zero{if (is.null(prior)) '' else ' anywhere in the prior'}."
      ),
      i = "Give {.arg se} instead."
    )
  }
  sizes
}
