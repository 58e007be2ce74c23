#' How many observations a precision takes
#'
#' Give one of `se`, `rse`, `half_width` and `power`. With several targets, it must hold for each;
#' the first three may then have a number for each.
#'
#' @inheritParams exact_design
#' @inheritParams expected_power
#' @param se A number: the standard error that the target's estimate may have.
#' @param rse A number: that standard error in per cent of the target. Under a prior, its square is
#'   averaged over the prior, as is that of `se`.
#' @param half_width A number: half the width of the target's confidence interval.
#' @param level A number: the level of that interval, which is the normal one of large samples, or
#'   of the test: see [expected_power()].
#' @param ... Must be empty.
#' @param power A number: the power that a Wald test is to have, at the guesses.
#' @param keep `TRUE` to keep the design's own points and shares, as nearly as whole counts can. No
#'   `space` is then needed. Otherwise the result is the best design of its size, whatever `design`
#'   was.
#' @return The smallest [exact_design()] that reaches the precision, and is safe if that is asked.
#'   Its size is `sum(design$n)`.
#' @examples
#' model <- model_normal(~ A * exp(-k * x), theta = c(A = 10, k = 0.3))
#' sample_size(c_optimal(model, ~ log(2) / k, c(0, 24)), rse = 10, step = 0.25)
#' sample_size(
#'   as_design(c(0, 2, 8)), power = 0.9, null = 0.25, model = model, target = "k", keep = TRUE
#' )
#' @export
sample_size <- function(design, se = NULL, rse = NULL, half_width = NULL, level = 0.95, step = NULL,
                        model = NULL, target = NULL, space = NULL, safe = FALSE, ..., groups = NULL,
                        power = NULL, null = 0, margin = NULL, keep = FALSE) {
  check_no_dots(...)
  check_given(design)
  check_flag(safe, "safe")
  check_flag(keep, "keep")
  problem <- sized_problem(design, model, target, space, keep)
  asked <- list(se = se, rse = rse, half_width = half_width, power = power)
  test <- list(null = if (!missing(null)) null, margin = margin, level = level)
  goals <- precision_goals(asked, test, target, problem)
  best <- if (keep) {
    unused <- names(Filter(length, list(step = step, groups = groups, safe = if (safe) TRUE)))
    if (length(unused) > 0) {
      abort_input(
        "{.arg {unused}} would change the design, which {.arg keep} forbids.",
        i = "Leave one of them out."
      )
    }
    least_kept(design, problem, goals)
  } else {
    least_planned(with_groups(problem, groups), goals, step, safe)
  }
  warn_if_fragile(best %||% abort_elfving(
    "limit",
    paste(
      "{if (safe) 'A safe design with this' else 'This'} precision takes over a billion",
      "observations."
    ),
    i = "Ask for less precision."
  ))
}

is_target_list <- function(target) {
  is.list(target) && !is.object(target) || is.character(target) && length(target) > 1
}

#' The problem in which sizes are tried. For a list of targets it keeps the design's own aim, if it
#' has one.
#' @noRd
sized_problem <- function(design, model, target, space, keep) {
  check_design(design)
  needs <- if (keep) "any_space" else "space"
  if (is_target_list(target) &&
    !any(names(target) %in% names(asked_candidates(design, model)$models))) {
    plain <- design_problem(design, model, NULL, space, needs)
    target <- if (is.null(design$target) || keep) {
      several_target("L", plain$model, plain$space, target)
    }
  }
  design_problem(design, model, target, space, c("target", needs))
}

#' A list with the result of `precision_goal()` for each candidate model
#' @noRd
precision_goals <- function(asked, test, target, problem) {
  goal_of <- function(problem, target) {
    targets <- asked_targets(
      list(target = problem$target), if (is_target_list(target)) target, problem
    )
    precision_goal(asked, test, targets, problem)
  }
  if (!has_candidates(problem$model)) {
    return(list(goal_of(problem, target)))
  }
  unname(over_candidates(problem$model, function(model, name) {
    goal_of(
      vary_problem(problem, model = model, target = problem$target$each[[name]]),
      own_target(target, name)
    )
  }))
}

#' @param asked Named list of the ways to ask, of which one must be given.
#' @param test List of `null`, `margin` and `level`.
#' @return A list of the `targets`; their `models`, with `weights`; and `allowed`, a matrix of the
#'   variance that each may have in each model.
#' @noRd
precision_goal <- function(asked, test, targets, problem) {
  goal <- Filter(Negate(is.null), asked)
  if (length(goal) != 1) {
    abort_input(
      "Exactly one of {.arg {names(asked)}} must be given.", i = "For example, {.code rse = 10}."
    )
  }
  kind <- names(goal)
  if (kind %in% c("rse", "power")) check_guessed(problem$model, paste0("`", kind, "`"))
  if (kind != "power" && !is.null(c(test$null, test$margin))) {
    abort_input(
      "{.arg null} and {.arg margin} are for {.arg power}.",
      i = "Leave them out, or ask for a power."
    )
  }
  check_number(test$level, "level", above = 0, below = 1)
  prior <- problem$constraints$prior
  rule <- if (!is.null(prior)) prior_rule(prior)
  models <- if (is.null(prior)) {
    list(problem$model)
  } else {
    over_values(problem$model, rule$values, identity)
  }
  errors <- if (kind == "power") {
    estimates <- vapply(targets, target_value, 0, problem$model)
    wald <- wald_test(test$null, test$margin, test$level, length(targets))
    errors_for_power(wald, goal$power, test$level, estimates, target_labels(targets))
  } else {
    for_each_target(goal[[1]], kind, length(targets), above = 0) *
      switch(kind, se = 1, rse = 1 / 100, half_width = 1 / stats::qnorm((1 + test$level) / 2))
  }
  sizes <- if (kind == "rse") do.call(rbind, lapply(targets, target_sizes, models, prior)) else 1
  allowed <- matrix((errors * sizes)^2 * (1 + sum_rounding), length(targets), length(models))
  list(targets = targets, models = models, weights = rule$weights %||% 1, allowed = allowed)
}

#' A target's value in each of some models
#' @noRd
target_sizes <- function(target, models, prior) {
  sizes <- vapply(models, function(model) target_value(target, model), 0)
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

#' @return A function of a design with counts. It gives for each target its variance over the
#'   allowed one.
#' @noRd
goal_ratios <- function(goals, problem) {
  ratios_of <- function(goal) {
    gradients <- lapply(goal$models, function(model) {
      do.call(cbind, lapply(unname(goal$targets), target_gradient, model))
    })
    function(whole) {
      variances <- do.call(cbind, Map(variances_of, list(whole), goal$models, gradients)) /
        whole$total
      stats::setNames(
        drop((variances / goal$allowed) %*% goal$weights), target_labels(goal$targets)
      )
    }
  }
  each <- lapply(goals, ratios_of)
  function(plan) {
    unlist(Map(function(ratios, goal) {
      ratios(
        with_existing(
          plan, vary_problem(problem, points = plan$points, model = goal$models[[1]]), sum(plan$n)
        )
      )
    }, each, goals))
  }
}

#' The least best design that meets a goal, or `NULL`
#' @noRd
least_planned <- function(problem, goals, step, safe) {
  goal <- goals[[1]]
  if (safe) problem <- without_safety(problem)
  if (is_relative(problem) && !has_candidates(problem$model)) {
    abort_input(
      "A sample size needs a variance, not an efficiency.", i = "Use {.code robust = \"average\"}."
    )
  }
  problem <- complete_problem(problem)
  planner <- exact_planner(problem, step)
  check_enough_groups(planner)
  is_own <- identical(goal$targets, list(problem$target))
  ratios <- if (is_own) {
    # The design's own value holds also where it is singular.
    function(plan) {
      sum(goal$weights * (plan$nodes$.value %||% plan$value) / goal$allowed) / total_cost(plan)
    }
  } else {
    goal_ratios(goals, problem)
  }
  is_enough <- function(plan) all(ratios(plan) <= 1)
  make <- function(planner, n) next_plan(planner$plan, n, problem)
  safe_plan <- if (safe) safe_planner(problem, step, make)
  reaching <- function(n) {
    plan <- if (safe) safe_plan(n, is_enough) else make(planner, n)
    if (!is.null(plan) && is_enough(plan)) plan
  }
  large <- if (!is_own) make(planner, 5040)
  if (!is.null(large)) check_estimates_goal(ratios(large))
  # So many are too few even in shares.
  is_plain <- is_own && is.null(problem$constraints$added) && !is_priced(problem)
  short <- if (is_plain) max(ceiling(planner$least_value / max(goal$allowed)), 1) - 1 else 0
  least_size(reaching, short, most = 1e9 - 1)$design
}

check_estimates_goal <- function(ratios) {
  if (any(is.infinite(ratios))) {
    abort_elfving(
      "not_estimable",
      paste(
        "{.arg design} cannot estimate {.code {unique(names(ratios)[is.infinite(ratios)])}},",
        "however large it is."
      ),
      i = "Add settings to it, or plan it for that target."
    )
  }
}

#' The least design with the given points and shares that meets a goal, or `NULL`
#' @noRd
least_kept <- function(design, problem, goals) {
  ratios <- goal_ratios(goals, problem)
  counted <- function(n) {
    counts <- efficient_rounding(design$weights, n)
    new_design(problem$points, proportions(counts), n = counts)
  }
  points <- length(design$weights)
  check_estimates_goal(ratios(counted(points)))
  reaching <- function(n) if (all(ratios(counted(n)) <= 1)) counted(n)
  size <- least_size(reaching, points - 1, most = 1e9 - 1)$size
  if (!is.null(size)) {
    # Rounding may favour a target at a somewhat smaller size.
    size <- Find(function(n) !is.null(reaching(n)), max(points, size - min(points, 50)):size)
    typed_design(counted(size), problem)
  }
}

#' A design with counts that no solver has chosen, with its problem and its value at the guesses
#' @noRd
typed_design <- function(design, problem) {
  problem <- without_prior(problem)
  problem$constraints <- problem$constraints[
    intersect(names(problem$constraints), c("existing", "information", "added", "arms"))
  ]
  problem$settings <- problem$settings[
    intersect(names(problem$settings), c("existing", "n", "arms", "shared"))
  ]
  if (!is.null(problem$constraints$added)) {
    problem$constraints$added <- problem$settings$n <- sum(design$n)
  }
  design[problem_fields] <- kept_fields(problem)
  if (!is.null(problem$space) && isFALSE(problem$constraints$arms$shared)) {
    design$constraints <- c(
      arm_constraints(problem$constraints$arms, NULL),
      design$constraints[names(design$constraints) != "arms"]
    )
  }
  whole <- with_existing(design, problem, sum(design$n))
  model <- problem$model
  design$singular <- !estimates_all(whole, model)
  if (!is_several(problem$target) && !has_candidates(model)) {
    design$value <- variances_of(whole, model, cbind(target_gradient(problem$target, model)))
  }
  design
}
