# Several targets as one: its gradient is a matrix K, with a column for each.

is_several <- function(target) inherits(target, "elfving_target_several")

is_determinant <- function(target) identical(target[["criterion"]], "D")

solver_of <- function(target) paste0(tolower(target[["criterion"]] %||% "c"), "_optimal")

check_one_target <- function(target, what) {
  if (is_several(target)) {
    abort_input("{what} needs one target, and this design has several.", i = "Choose one with {.arg target}.")
  }
}

#' @param targets A list of targets as users give them, a character vector, or one target.
#' @noRd
as_target_list <- function(targets, model) {
  if (is.character(targets)) targets <- as.list(targets)
  if (!is.list(targets) || inherits(targets, "elfving_target")) targets <- list(targets)
  if (length(targets) == 0) abort_input("{.arg target} is empty.", i = "Give a list of targets.")
  parts <- lapply(targets, as_target, model)
  for (part in parts) check_one_target(part, "Each entry of `target`")
  for (i in which(nzchar(names(parts)))) parts[[i]]$label <- names(parts)[i]
  parts
}

target_labels <- function(targets) vapply(targets, `[[`, "", "label", USE.NAMES = FALSE)

#' @param criterion String: `"D"`, `"L"`, `"A"` or `"I"`.
#' @param parts `NULL`, or what `as_target_list()` takes.
#' @param problem List of the `model`, the `space` and the `constraints`.
#' @inheritParams l_optimal
#' @noRd
several_target <- function(criterion, problem, parts = NULL, importance = NULL, region = NULL) {
  model <- problem$model
  if (!is.null(parts) || criterion == "L") parts <- as_target_list(parts %||% list(), model)
  subject <- if (criterion == "I") "the mean response" else toString(target_labels(parts))
  label <- sprintf("%s (%s criterion)", if (nzchar(subject)) subject else "all parameters", criterion)
  target <- new_target("several", label, criterion = criterion, parts = parts, importance = importance, region = region)
  if (criterion == "I") {
    averaged <- as_space(region %||% problem$space, model)
    target$averaged <- if (is.null(averaged$sampling)) averaged else sample_space(averaged)
    if (!is.null(sampled_factor(target$averaged$points, model))) {
      abort_input("{.arg region} must hold single settings, not schedules.", i = "Give the times that matter.")
    }
  }
  if (criterion == "L") {
    target$least <- vapply(parts, function(part) local_optimum(replace(problem, "target", list(part)), model), 0)
    target$weights <- as_importance(importance %||% unname(1 / target$least), parts)
  }
  if (criterion == "D" && length(parts) > 1) {
    gradient <- target_gradient(target, model)
    gradient <- t(gradient / pmax(row_lengths(gradient), 1e-300))
    if (sum(svd(gradient / row_lengths(gradient), 0, 0)$d > 1e-9) < length(parts)) {
      abort_input("Some entry of {.arg target} follows from the others.", i = "Drop it, or use {.fn l_optimal}.")
    }
  }
  as_target(target, model)
}

as_importance <- function(importance, parts) {
  if (!is.numeric(importance) || length(importance) != length(parts) || !all(is.finite(importance) & importance > 0)) {
    abort_type(importance, "importance", paste("a positive number for each of the", length(parts), "targets"))
  }
  if (is.null(names(importance)) || is.null(names(parts))) {
    return(unname(importance))
  }
  check_known(names(parts), names(importance), "target", "named in `importance`")
  unname(importance[names(parts)])
}

#' The target for the argument `criterion` of `assess_design()`
#' @noRd
criterion_target <- function(criterion, design, model, target, space) {
  criterion <- match_choice(criterion, "criterion", c("c", "D", "L", "A", "I"))
  problem <- design_problem(design, model, NULL, space, needs = "space")
  if (is.null(target) && identical(design$solver, paste0(tolower(criterion), "_optimal"))) {
    return(design$target)
  }
  if (criterion == "c") {
    return(as_target(target, problem$model))
  }
  if (criterion %in% c("A", "I") && !is.null(target)) {
    abort_input("The {criterion} criterion takes no {.arg target}.", i = "Use {.code criterion = \"L\"}.")
  }
  several_target(criterion, problem, target)
}

#' @export
target_gradient.elfving_target_several <- function(target, model, theta = model$theta) {
  if (target$criterion == "I") {
    return(prediction_gradients(target$averaged, model, theta))
  }
  if (is.null(target$parts)) {
    return(diag(length(theta)))
  }
  columns <- do.call(cbind, lapply(unname(target$parts), target_gradient, model, theta))
  sweep(columns, 2, sqrt(target$weights %||% 1), `*`)
}

#' A matrix K such that K K' is the average over a region of g g', with g the mean's gradient
#' @noRd
prediction_gradients <- function(region, model, theta) {
  rule <- averaging_rule(region)
  rule$points <- with_responses(rule$points, model)
  rule$weights <- rep_len(rule$weights, nrow(rule$points))
  slopes <- if (is.null(model$terms)) {
    information_factors(model, rule$points, theta)[[1]]
  } else {
    mean <- model_evaluator(model, names(model$terms)[1], rule$points, theta)
    term_gradient(mean, names(theta)) * if (is.null(model$family)) 1 else model$family$mu.eta(mean())
  }
  check_finite_factors(carry_factors(rule$points, list(slopes)), model)
  sizes <- pmax(apply(abs(slopes), 2, max), 1e-300)
  parts <- svd(sweep(slopes, 2, sizes, `/`) * sqrt(proportions(rule$weights)), 0)
  kept <- parts$d >= 1e-12 * parts$d[1]
  sizes * sweep(parts$v[, kept, drop = FALSE], 2, parts$d[kept], `*`) * (sizes > 1e-300)
}

#' @return The `points` and `weights` of a Gauss-Legendre rule, or a table's rows.
#' @noRd
averaging_rule <- function(region) {
  if (is.null(region$ranges)) {
    return(list(points = region$points, weights = rep(1, nrow(region$points))))
  }
  if (any(is.infinite(unlist(region$ranges)))) {
    abort_input("{.arg region} must be bounded.", i = "Give the range over which predictions matter.")
  }
  n <- max(3, min(300, floor(1e5^(1 / length(region$ranges)))))
  rule <- product_rule(n, length(region$ranges), normal = FALSE)
  points <- cross_points(within_ranges((rule$nodes + 1) / 2, region$ranges), region$levels)
  weights <- rep_len(rule$weights, nrow(points))
  kept <- within_limits(region$limits, points)
  if (!any(kept)) abort_no_room()
  list(points = take_points(points, kept), weights = weights[kept])
}

#' Each target's variance under a design for the L criterion, and its efficiency
#' @noRd
target_table <- function(points, weights, target, model) {
  if (is.null(target[["least"]])) {
    return(NULL)
  }
  gradients <- do.call(cbind, lapply(target$parts, target_gradient, model))
  variance <- variances_of(new_design(points, weights), model, gradients)
  data.frame(target = target_labels(target$parts), variance = variance, efficiency = pmin(1, target$least / variance))
}

describe_several <- function(design) {
  meaning <- switch(design$target$criterion,
    D = "the log determinant of the information",
    L = "the weighted sum of the variances",
    A = "the sum of the parameters' variances",
    I = "the average variance of the fitted mean"
  )
  unit <- if (is_priced(design)) "unit of cost" else unit_name(design)
  verb <- if (is.null(design[["nodes"]])) " is " else " averages "
  table <- design[["targets"]]
  c(
    if (!is_relative(design)) {
      paragraph0("Precision: for one ", unit, ", ", meaning, verb, format_number(design$value, 6), ".")
    },
    if (!is.null(table)) {
      table$efficiency <- format_percent(table$efficiency)
      c("Each target, against the design that is best for it alone:", format_table(table))
    }
  )
}
