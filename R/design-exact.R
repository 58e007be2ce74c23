#' A design in whole observations
#'
#' Turns shares into counts that can be run. It starts from the efficient rounding of
#' Pukelsheim and Rieder (1992), then moves observations to whichever settings help
#' most, so the points may differ from those of `design`. Where there are at most
#' 200,000 designs in all, it tries every one; otherwise the result is the best found.
#' The result can always estimate the target, and obeys the design's [constraints]. A reserve
#' gets its share, rounded up, and at least one observation at each of its points.
#'
#' @inheritParams assess_design
#' @param n A whole number: the observations in all. In a second stage it counts the new ones,
#'   and is by default the design's own.
#' @param step A positive number, named for its factor if there are several: settings
#'   must be multiples of it. For a 5-minute clock in hours, `5 / 60`.
#' @param budget A number, in place of `n`, for a design with a `cost`: the most that the
#'   observations may cost in all.
#' @param ... Must be empty.
#' @param safe `TRUE` for a design whose fits can be trusted: see below.
#' @section Fragile designs:
#' The best design for one number is often singular, or nearly so, and then most fits to its data
#' fail. So the mean's parameters are moved two standard errors each way along each principal axis
#' of their covariance, under a prior from its mean. A design is **fragile**, and gives a warning of
#' class `elfving_warning_fragile`, if it is singular, or if at one of those values
#' * the *bend* is above 1: half the distance of the means from their tangents, in units of their
#'   noise;
#' * the *swing* is above 2: the factor by which the target's standard error changes;
#' * a condition of the model, such as `t > lag`, changes at one of its settings: that is a *kink*.
#'
#' With `safe = TRUE`, settings on kinks are left out, and the design gets the least `reserve` (see
#' [constraints]) that brings the bend to 0.5 and the swing to 1.6. The reserves tried are 5% apart,
#' and closer below 10%. If none is enough, the error says which size would do. The test is a rule
#' of thumb that simulations bear out; [simulate_precision()] checks your own case.
#' @return A design whose field `n` holds the counts. Its `efficiency` is relative to the best
#'   design in shares, which no design in counts can beat. With a `budget`, that best design spends
#'   all of it. The field `fragile` is `TRUE` or `FALSE`, and `fragility` is a list of `singular`,
#'   `bend`, `swing` and the rows on `kinks`. With `safe = TRUE`, the field `safe` is a list of the
#'   `reserve`, the `efficiency` against the best design without it, and whether it `avoids_kinks`.
#' @seealso [sample_size()], [expected_precision()], [run_sheet()]
#' @examples
#' model <- model_normal(~ A * exp(-k * x), theta = c(A = 10, k = 0.3))
#' exact_design(c_optimal(model, "k", c(0, 24)), n = 10, step = 0.25)
#' exact_design(c_optimal(model, "k", c(0, 24), cost = ~ 1 + x), budget = 50, step = 0.25)
#' exact_design(c_optimal(model, ~ A / k, c(0, 24)), n = 20, step = 0.25, safe = TRUE)
#' @export
exact_design <- function(design, n, step = NULL, model = NULL, target = NULL, space = NULL,
                         budget = NULL, safe = FALSE, ...) {
  check_no_dots(...)
  check_given(design)
  check_flag(safe, "safe")
  problem <- design_problem(design, model, target, space)
  size <- exact_size(problem, if (!missing(n)) n, budget)
  make <- function(planner, size) if (is.null(budget)) planner$plan(size) else planner$spend(size)
  if (safe) {
    plan <- safe_planner(without_safety(problem), step, make)
    return(
      plan(size) %||% abort_unsafe(size, if (is.null(budget)) "n" else "budget", plan, problem)
    )
  }
  planner <- exact_planner(problem, step)
  design <- make(planner, size) %||% if (is.null(budget)) {
    abort_too_few(size, planner)
  } else {
    abort_too_poor()
  }
  warn_if_fragile(design)
}

#' @return The number of observations, or the budget: whichever was given.
#' @noRd
exact_size <- function(problem, n, budget) {
  if (is.null(budget)) {
    n <- n %||% problem$constraints$added
    if (is.null(n)) {
      abort_input(
        "{.arg n} is missing, and has no default.", i = "Say how many observations there are."
      )
    }
    check_observations(n)
    return(n)
  }
  check_number(budget, "budget", above = 0)
  if (!is.null(n)) {
    abort_input("{.arg n} and {.arg budget} are both given.", i = "Give one of them.")
  }
  if (!is_priced(problem)) {
    abort_input(
      "{.arg budget} needs a design with a {.arg cost}.", i = "Give {.arg cost} to the solver."
    )
  }
  budget
}

abort_too_poor <- function() {
  abort_input(
    paste(
      "{.arg budget} is too small: no design was found that it pays for and that estimates the",
      "target."
    ),
    i = "Raise it."
  )
}

#' Prepare a problem's candidates once, for any number of observations
#' @param problem A problem, from `design_problem()`.
#' @return A list of `plan(n)` and `spend(budget)`, which give the design, or `NULL` if they
#'   find none that is estimable; and the `least_value` that any design can have.
#' @noRd
exact_planner <- function(problem, step) {
  problem <- complete_problem(problem)
  constraints <- problem$constraints
  cap <- largest_weight(constraints)
  best <- best_shares(problem, step)
  scenarios <- length(problem_criterion(problem)$scenarios)
  can_enumerate <- function(n) {
    choose(nrow(best$candidates) + n - 1, n) * scenarios <= most_enumerated
  }
  plan <- function(n, enumerate = can_enumerate(n), budget = Inf) {
    # In a second stage, the best shares depend on how many observations are added.
    if (existing_count(problem) > 0 && n != constraints$added) {
      resized <- vary_problem(problem, settings = replace(problem$settings, "n", n))
      return(exact_planner(vary_constraints(resized, added = n, nodes = NULL), step)$plan(n))
    }
    most <- floor(cap * n + whole_rounding)
    reserved <- reserved_counts(best, n)
    free <- n - sum(reserved)
    if (most * nrow(best$candidates) < n || free <= 0) {
      return(NULL)
    }
    # Counts under a cap may need more settings than shares do. Those get next to no weight.
    lacking <- max(0, ceiling(n / most) - length(best$rows))
    spare <- utils::head(setdiff(seq_len(nrow(best$candidates)), best$rows), lacking)
    best$rows <- c(best$rows, spare)
    counts <- efficient_rounding(c(best$weights, rep(1e-9, length(spare))), free, most)
    start <- counts_within_quotas(best, counts, reserved)
    counted_design(start$best, reserved, start$counts, enumerate, most, budget)
  }
  spend <- function(budget) {
    n <- budget / mean_cost(observation_shares(best$points, best$shares, constraints), constraints)
    check_limit(floor(n), "observations", "budget")
    if (has_quotas(constraints)) {
      return(best_size_within(function(size) plan(size, budget = budget), n))
    }
    reserved <- reserved_counts(best, floor(n))
    counts <- floor(max(n - sum(reserved), 0) * best$weights)
    counted_design(best, reserved, counts, budget = budget)
  }
  list(
    plan = plan,
    spend = spend,
    least_value = best$least_value,
    problem = problem,
    parameters = length(problem$model$theta),
    spread = ceiling(1 / cap), solution = problem_solution(best$problem),
    proviso = if (cap == 1 && is.null(constraints$reserve)) {
      ""
    } else {
      " under the design's constraints"
    }
  )
}

# Up to so many designs, every one is tried.
most_enumerated <- 2e5

#' The best design in shares among the settings that an exact design may use
#' @return A list of its `points`, their `rows` among the `candidates`, and their `shares` of the
#'   budget and `weights`; the `reserve` on those candidates; and what scores any design.
#' @noRd
best_shares <- function(problem, step) {
  criterion <- problem_criterion(problem)
  solution <- problem_solution(problem)
  step <- as_step(step, solution$points)
  reserved <- problem$constraints$reserve$design$points
  support <- if (is.null(reserved)) solution$points else bind_points(solution$points, reserved)
  candidates <- exact_candidates(problem, support, step)
  again <- if (is.null(problem[["seeds"]])) unrefuted(problem, candidates)
  if (!is.null(again[["seeds"]])) {
    return(best_shares(again, step))
  }
  # On a grid of steps, the best shares may lie elsewhere than beside the optimum's.
  start <- if (is.null(step)) {
    solution
  } else {
    drop_dust(solve_on_steps(candidates, criterion), criterion)
  }
  # Counts are searched with the roots of single observations, and not those of bundles.
  single <- problem_source(problem, criterion$scenarios, function(model) {
    observation_roots(model, problem$constraints)
  })
  candidates <- single$evaluate(carry_roots(candidates, NULL))
  list(
    problem = problem, step = step, candidates = candidates, evaluate = single$evaluate,
    least_value = criterion$efficiency(1, solution$dual, solution$max_sensitivity),
    points = start$points, rows = match_points(start$points, candidates), shares = start$weights,
    weights = proportions(start$weights / bundle_costs(start$points, problem$constraints)),
    reserve = if (!is.null(reserved)) reserve_on(candidates, problem)
  )
}

#' Are the counts as good as the shares of `best`, to five digits? Then restarts have nothing to
#' gain.
#' @noRd
rounds_well <- function(best, counts) {
  problem <- best$problem
  if (!is.null(best$reserve) || !is.null(problem$constraints$existing) || any(counts == 0)) {
    return(FALSE)
  }
  points <- take_points(best$candidates, best$rows)
  spent <- proportions(counts * point_costs(points, problem$constraints))
  criterion <- problem_criterion(problem)
  value <- criterion$value(points, spent, problem_solution(problem)$dual)
  isTRUE(value < least_value(problem) * (1 + 1e-5)) && criterion$allows(points, spent)
}

#' Improve the counts at the points of `best`, and add the reserved ones
#' @param best List from `best_shares()`.
#' @param reserved,counts Numeric vectors, for the reserve's points and for those of `best`.
#' @param most Number of observations that a setting may have.
#' @noRd
counted_design <- function(best, reserved, counts, enumerate = FALSE, most = 2^31, budget = Inf) {
  problem <- best$problem
  candidates <- best$candidates
  kept <- take_points(candidates, best$reserve$rows %||% integer())
  old <- problem$constraints$existing
  committed <- list(
    list(points = kept, weights = reserved), list(points = old$points, weights = old$n)
  )
  costs <- point_costs(candidates, problem$constraints)
  kept_cost <- sum(reserved * costs[best$reserve$rows])
  if (kept_cost > budget) {
    return(NULL)
  }
  criterion <- problem_criterion(problem)
  dual <- problem_solution(problem)$dual
  allowed <- allowed_counts(best, reserved, most, budget - kept_cost)
  has_quotas <- length(allowed$exact) > 0
  counted <- cpp_exact(
    carried_roots(candidates),
    lapply(criterion$scenarios, function(one) committed_roots(one$model, committed)),
    criterion$gradient, dual$whitenings, criterion$mixture, best$rows, counts, enumerate,
    is_determinant(problem$target), 
    # With quotas the budget is one of them, and only the variance is left to judge by.
    if (has_quotas && is.finite(budget)) 0 * costs + 1 else costs, kept_cost, allowed,
    if (has_quotas) Inf else budget * (1 + grid_rounding),
    restarts = if (is.infinite(budget) && rounds_well(best, counts)) 0 else 200
  )
  if (!counted$is_allowed) {
    return(NULL)
  }
  all <- pool_points(take_points(candidates, counted$rows), counted$n, kept, reserved)
  weights <- proportions(all$weights)
  score <- if (length(weights) > 0) score_points(problem, all$points, weights, dual)
  if (!isTRUE(is.finite(score$value))) {
    return(NULL)
  }
  # The best design in shares would spend all of a budget.
  used <- if (is.finite(budget)) {
    sum(all$weights * point_costs(all$points, problem$constraints)) / budget
  } else {
    1
  }
  design <- scored_design(problem, score, weights, used * best$least_value / score$value)
  design[c("n", "step", "budget")] <- list(
    as.integer(all$weights), best$step, if (is.finite(budget)) budget
  )
  design
}

#' The rounding of Pukelsheim and Rieder (1992); with too few observations, the heaviest points
#' @noRd
efficient_rounding <- function(weights, n, most = n) {
  if (n < length(weights)) {
    return(as.integer(rank(-weights, ties.method = "first") <= n))
  }
  counts <- pmin(ceiling((n - length(weights) / 2) * weights), most)
  while (sum(counts) != n) {
    short <- sum(counts) < n
    i <- if (short) {
      which.min(ifelse(counts < most, counts / weights, Inf))
    } else {
      which.max((counts - 1) / weights)
    }
    counts[i] <- counts[i] + if (short) 1 else -1
  }
  as.integer(counts)
}

abort_too_few <- function(n, planner) {
  constraints <- planner$problem$constraints
  if (has_quotas(constraints)) {
    larger <- next_plan(planner$plan, n + 1, planner$problem)
    abort_elfving(
      c("infeasible", "input"),
      paste(
        "No design with {.arg n} = {n} was found whose whole counts meet",
        "{.code {quota_labels(constraints)}} and estimate the target."
      ),
      i = if (is.null(larger)) {
        "Allow a range in place of an exact value, or use a finer {.arg step}."
      } else {
        "The next size that works is {sum(larger$n)}."
      }
    )
  }
  least <- Find(
    function(size) !is.null(planner$plan(size)),
    n + seq_len(2 * planner$parameters + planner$spread)
  )
  abort_elfving(
    "input",
    paste(
      "{.arg n} is too small: no design with {n} observation{?s} estimates the",
      "target{planner$proviso}."
    ),
    i = if (is.null(least)) "Use a finer {.arg step}." else "The least that works is {least}."
  )
}
