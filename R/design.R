#' @param points Data frame.
#' @param weights Numeric vector.
#' @param ... Values for the other fields.
#' @noRd
new_design <- function(points, weights, ...) {
  design <- list(
    points = carry_factors(points, NULL), weights = unname(weights), n = NULL, value = NULL,
    efficiency = NULL, singular = NULL, certificate = NULL, model = NULL, target = NULL, space = NULL,
    format = 1L
  )
  design[...names()] <- list(...)
  structure(design, class = "elfving_design")
}

#' A design of your own
#'
#' Describes a plan that you have in mind, so that it can be assessed, plotted and
#' compared like one that the package found.
#'
#' @param points A data frame with a column for each factor, or a vector if there is
#'   one factor. Settings that repeat are merged. Columns `.weight` and `.n`, as
#'   [as.data.frame()] gives them for a design, stand for the other two arguments.
#'   A [run_sheet()] gives back its design. For several samples a subject, give the columns of
#'   [space_schedules()], or an unnamed list with a vector of times for each schedule.
#' @param weights A numeric vector: each point's share of the observations, in any
#'   unit. By default the shares are equal.
#' @param n A vector of whole numbers: the observations at each point. Give either
#'   this or `weights`.
#' @return A design, of class `elfving_design`.
#' @examples
#' as_design(c(1.1, 10), weights = c(0.967, 0.033))
#' as_design(data.frame(dose = c(0, 25, 150)), n = c(8, 10, 2))
#' @export
as_design <- function(points, weights = NULL, n = NULL) {
  check_given(points)
  if (inherits(points, "elfving_design")) {
    if (is.null(weights) && is.null(n)) {
      return(points)
    }
    points <- points$points
  }
  unnamed <- is.null(dim(points))
  if (is.list(points) && !is.object(points) && is.null(names(points))) points <- listed_schedules(points)
  table <- as_points(without_bookkeeping(points), NULL, "points")
  if (is.null(weights) && is.null(n) && ".run" %in% names(points)) n <- rep(1, nrow(table))
  if (is.null(weights) && is.null(n)) {
    n <- table[[".n"]]
    weights <- if (is.null(n)) table[[".weight"]]
  }
  points <- as_points(table, setdiff(names(table), c(".weight", ".n")), "points")
  amounts <- check_amounts(weights, n, nrow(points))
  merged <- merge_repeats(points, amounts)
  new_design(
    merged$points, proportions(merged$weights),
    n = if (!is.null(n)) as.integer(merged$weights), unnamed = unnamed
  )
}

#' @return A list of the distinct `points`, sorted, and their summed amounts as `weights`.
#' @noRd
merge_repeats <- function(points, amounts) {
  sorted <- point_order(points)
  sorted <- sorted[amounts[sorted] > 0]
  points <- take_points(points, sorted)
  first <- !duplicated(points)
  list(points = take_points(points, first), weights = unname(rowsum(amounts[sorted], cumsum(first))[, 1]))
}

listed_schedules <- function(schedules) {
  if (length(schedules) == 0 || !all(vapply(schedules, function(x) is.numeric(x) && length(x) > 0, NA))) {
    abort_type(schedules, "points", "a data frame, or a list of vectors of times")
  }
  new_schedules(do.call(rbind, lapply(schedules, `[`, seq_len(max(lengths(schedules))))), "x")
}

#' Drop the columns that are no settings: blank ones, and a run sheet's numbers
#' @noRd
without_bookkeeping <- function(points) {
  if (!is.data.frame(points) || nrow(points) == 0) {
    return(points)
  }
  # write.csv() adds row names, which read.csv() calls X.
  numbers <- if (".run" %in% names(points)) c(".run", if (names(points)[1] == "X") "X")
  points[!names(points) %in% numbers & !vapply(points, function(column) all(is.na(column)), NA)]
}

#' @param size Number of points.
#' @return The weights or the counts, whichever was given.
#' @noRd
check_amounts <- function(weights, n, size) {
  if (!is.null(weights) && !is.null(n)) {
    abort_input("{.arg weights} and {.arg n} are both given.", i = "Give shares or counts, not both.")
  }
  arg <- if (is.null(n)) "weights" else "n"
  amounts <- n %||% weights %||% rep(1, size)
  if (!is.numeric(amounts) || length(amounts) != size) {
    abort_type(amounts, arg, paste("one number for each of the", size, "points"))
  }
  if (!is.finite(sum(amounts)) || any(amounts < 0) || !any(amounts > 0)) {
    abort_input("{.arg {arg}} must be finite, not negative, and not all zero.", i = "Correct those entries.")
  }
  if (sum(n, 0) > .Machine$integer.max) check_limit(sum(n, 0), "observations", "n", also = "input")
  if (!is.null(n) && any(n != round(n))) {
    abort_input("{.arg n} must be whole numbers.", i = "For shares, use {.arg weights}.")
  }
  as.double(amounts)
}

check_design <- function(design, arg = "design") {
  check_class(design, arg, "elfving_design", "a design", "as_design")
}

#' A design's points, under the names of the model's factors
#' @noRd
design_points <- function(design, model, arg = "design") {
  points <- design$points
  if (isTRUE(design$unnamed) && length(model$factors) == 1) {
    names(points) <- paste0(model$factors, substring(names(points), 2))
  }
  # read.csv() renames the headers t, t, t like this.
  repeated <- intersect(model$factors, names(points))
  repeated <- repeated[paste0(repeated, ".1") %in% setdiff(names(points), model$factors)]
  if (length(repeated) > 0) {
    abort_input(
      "{.arg {arg}} has both {.code {repeated[1]}} and {.code {repeated[1]}.1}.",
      i = "Name a schedule's columns {.code {repeated[1]}.1}, {.code {repeated[1]}.2} and so on."
    )
  }
  model_points(points, model, arg)
}

#' The model, target and space to use with a design: those given, else its own
#' @param needs Character vector: the parts that must be there.
#' @param changes Named list of constraints that take the place of the design's own.
#' @return A list of the three, checked against each other, and the design's `points`,
#'   `constraints` and `settings`.
#' @noRd
design_problem <- function(design, model = NULL, target = NULL, space = NULL, needs = c("target", "space"),
                           changes = list()) {
  check_design(design)
  given <- list(model = model %||% design$model, target = target %||% design$target)
  for (part in intersect(names(given), c("model", needs))) {
    if (is.null(given[[part]])) {
      abort_input("{.arg {part}} is missing.", i = "A design from {.fn as_design} carries none, so supply it.")
    }
  }
  model <- as_model(given$model)
  space <- space %||% design$space
  problem <- list(
    model = model, points = design_points(design, model), settings = design[["settings"]],
    constraints = design[["constraints"]],
    target = if ("target" %in% needs) as_target(given$target, model),
    space = if ("space" %in% needs || !is.null(space) && "any_space" %in% needs) as_space(space, model)
  )
  problem$points <- widen_schedules(problem$points, as.character(space_factors(problem$space)))
  moved <- !identical(list(model, space), list(design$model, design$space))
  with_constraints(
    problem, Filter(Negate(is.null), changes), moved, !is.null(target) && !identical(target, design$target)
  )
}

#' The design's constraints, made anew where the problem is no longer its own
#' @param moved,retargeted Logicals: is the model or the space another, and is the target?
#' @noRd
with_constraints <- function(problem, changes, moved, retargeted) {
  problem$settings[names(changes)] <- portable_settings(changes, problem$space)
  if (!is.null(problem$space) && (moved || length(changes) > 0)) {
    problem$constraints <- as_constraints(problem$settings, problem$model, problem$space, design_control())
  }
  if (moved || retargeted) problem$constraints$nodes <- NULL
  # Maximin over the design's targets says nothing of another target.
  if (retargeted && is.null(problem$constraints$prior) && is.null(changes$robust)) {
    problem$constraints$robust <- problem$settings$robust <- NULL
  }
  problem
}
