#' Several designs side by side
#'
#' All are scored for one problem: that of the first design that has one, unless you give another.
#' Its `cost`, `existing`, `arms` and `prior` count. `reserve`, `max_weight` and `subject_to` do
#' not, so the table shows what those cost.
#'
#' @param ... Designs, with names; or one list of them.
#' @inheritParams assess_design
#' @return A data frame of class `elfving_comparison`, which has a plot. For each `design` it holds
#' * `variance`: that of the estimate, for one observation. For several targets it is the criterion
#'   on the scale of a variance: for D, the geometric mean of the variances along the principal
#'   axes.
#' * `efficiency`: against the best design in the space, as in [assess_design()].
#' * `extra`: the further observations that it needs to match that design, as a share of its own.
#' * `n` and `extra_n`: its observations and those further ones, if it has counts.
#' @examples
#' model <- model_normal(~ A * exp(-k * x), theta = c(A = 10, k = 0.5))
#' best <- c_optimal(model, "k", c(0, 12))
#' comparison <- compare_designs(best = best, usual = as_design(c(1, 2, 4, 8), n = rep(3, 4)))
#' comparison
#' plot(comparison)
#' @export
compare_designs <- function(..., model = NULL, target = NULL, space = NULL, criterion = NULL,
                            cost = NULL, prior = NULL, robust = NULL) {
  designs <- named_designs(list(...), as.list(substitute(list(...)))[-1])
  first <- Find(function(design) !is.null(design$model), designs) %||% designs[[1]]
  first <- unrestricted(first)
  if (!is.null(criterion)) target <- criterion_target(criterion, first, model, target, space)
  problem <- design_problem(
    first, model, target, space, changes = list(cost = cost, prior = prior, robust = robust)
  )
  designs <- Map(
    with_arm_columns, designs, list(problem$model), list(problem$constraints[["arms"]]),
    names(designs)
  )
  points <- Map(function(design, name) {
    points <- given_points(design, problem$model, problem$space, name)
    points <- widen_within(points, problem$space, problem$model)
    check_in_problem(points, problem, name)
    points
  }, designs, names(designs))
  yardstick <- new_yardstick(problem, Reduce(bind_points, points))
  scores <- Map(function(points, design) yardstick$score(points, design$weights), points, designs)
  efficiency <- vapply(scores, `[[`, 0, "efficiency", USE.NAMES = FALSE)
  n <- vapply(designs, function(design) sum(design$n %||% NA_integer_), 0L, USE.NAMES = FALSE)
  table <- data.frame(
    design = names(designs),
    variance = vapply(scores, `[[`, 0, "value", USE.NAMES = FALSE),
    efficiency = efficiency,
    extra = 1 / efficiency - 1,
    n = n,
    extra_n = pmax(0, ceiling(n / efficiency * (1 - converged_gap) - n))
  )
  structure(table, label = problem$target$label, class = c("elfving_comparison", "data.frame"))
}

#' @param code List of the expressions that gave the designs.
#' @noRd
named_designs <- function(designs, code) {
  if (length(designs) == 1 && is.list(designs[[1]]) && !is.object(designs[[1]])) {
    designs <- designs[[1]]
    code <- vector("list", length(designs))
  }
  if (length(designs) == 0) {
    abort_input("There are no designs.", i = "Write {.code compare_designs(best = a, usual = b)}.")
  }
  given <- rlang::names2(designs)
  fallback <- ifelse(
    vapply(code, is.symbol, NA), as.character(code), paste("design", seq_along(designs))
  )
  names(designs) <- ifelse(nzchar(given), given, fallback)
  check_names(names(designs), "...", "compare_designs(best = a, usual = b)")
  for (name in names(designs)) check_design(designs[[name]], name)
  designs
}

#' A design that no longer asks its rivals to keep a reserve, a cap or quotas
#' @noRd
unrestricted <- function(design) {
  constraints <- design[["constraints"]]
  is_own <- is.na(quota_arms(constraints))
  is_restricted <- !is.null(constraints[["cap"]]) || any(is_own)
  if (is_restricted) design$constraints$nodes <- NULL
  if (is_restricted || !is.null(constraints[["reserve"]])) design$solution <- NULL
  if (any(is_own)) design$constraints$quotas <- if (!all(is_own)) constraints$quotas[!is_own]
  design$constraints[c("reserve", "cap")] <- NULL
  design$settings[c("reserve", "max_weight", "subject_to")] <- NULL
  design
}
