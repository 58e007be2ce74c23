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
as_target_list <- function(targets, model, settings = NULL) {
  if (is.character(targets)) targets <- as.list(targets)
  if (!is.list(targets) || inherits(targets, "elfving_target")) targets <- list(targets)
  if (length(targets) == 0) abort_input("{.arg target} is empty.", i = "Give a list of targets.")
  parts <- lapply(targets, as_target, model, settings)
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
  if (!is.null(parts) || criterion == "L") parts <- as_target_list(parts %||% list(), model, space_extent(problem$space))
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
    return(as_target(target, problem$model, space_extent(problem$space)))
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
