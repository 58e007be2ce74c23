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
#'   Other columns are remarks: see [tables]. A [run_sheet()] gives back its design. For several samples a subject, give the columns of
#'   [space_schedules()], or an unnamed list with a vector of times for each schedule.
#' @param weights A numeric vector: each point's share of the observations, in any
#'   unit. By default the shares are equal.
#' @param n A vector of whole numbers: the observations at each point. Give either
#'   this or `weights`.
#' @param ... Must be empty.
#' @return A design, of class `elfving_design`.
#' @examples
#' as_design(c(1.1, 10), weights = c(0.967, 0.033))
#' as_design(data.frame(dose = c(0, 25, 150)), n = c(8, 10, 2))
#' @export
as_design <- function(points, weights = NULL, n = NULL, ...) {
  check_no_dots(...)
  check_given(points)
  if (inherits(points, "elfving_design")) {
    if (is.null(weights) && is.null(n)) {
      return(points)
    }
    points <- points$points
  }
  unnamed <- is.null(dim(points))
  if (is.list(points) && !is.object(points) && is.null(names(points))) points <- listed_schedules(points)
  table <- read_settings(points, "points", c(".weight", ".n"))
  bookkeeping <- names(table) %in% c(".weight", ".n", ".run") | ".run" %in% names(table) & is_row_numbers(table)
  if (all(bookkeeping)) abort_input("{.arg points} is empty.", i = "Give at least one setting.")
  if (is.null(weights) && is.null(n)) {
    n <- if (".run" %in% names(table)) rep(1, nrow(table)) else table[[".n"]]
    weights <- if (is.null(n)) table[[".weight"]]
  }
  amounts <- check_amounts(at_read_rows(weights, table, points), at_read_rows(n, table, points), nrow(table))
  merged <- merge_repeats(new_points(as.list(table)[!bookkeeping]), amounts)
  design <- new_design(
    merged$points, proportions(merged$weights),
    n = if (!is.null(n)) as.integer(merged$weights), unnamed = unnamed
  )
  # Whether these matter depends on the model's factors.
  design$faults <- attr(table, "faults")
  unread <- if (is.null(weights) && is.null(n)) amount_like(names(table))
  design$unread_amounts <- if (length(unread) > 0) unread
  design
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

#' @param size Number of points.
#' @return The weights or the counts, whichever was given.
#' @noRd
check_amounts <- function(weights, n, size) {
  if (!is.null(weights) && !is.null(n)) {
    abort_input("{.arg weights} and {.arg n} are both given.", i = "Give shares or counts, not both.")
  }
  arg <- if (is.null(n)) "weights" else "n"
  amounts <- plain_numbers(n %||% weights %||% rep(1, size))
  if (!is.null(n)) n <- amounts
  if (is.character(amounts)) check_fault(text_fault(amounts, paste0(".", sub("s$", "", arg)), "points"))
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
  check_faults(design[["faults"]], used_columns(points, model))
  model_points(points, model, arg)
}

#' The points of a design that has just been handed over, with warnings of what may be misread in it
#' @param space The space that the design must lie in, or `NULL`.
#' @noRd
given_points <- function(design, model, space, arg = "design") {
  points <- design_points(design, model, arg)
  warn_unread_amounts(setdiff(design[["unread_amounts"]], names(points)), arg)
  # An optimum may well leave a label out, and in a space the labels have been checked.
  if (is.null(design$model) && is.null(space)) check_labels(model_labels(model), points, arg)
  points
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
    model = model, points = given_points(design, model, space), settings = design[["settings"]],
    constraints = design[["constraints"]],
    space = if ("space" %in% needs || !is.null(space) && "any_space" %in% needs) as_space(space, model)
  )
  if ("target" %in% needs) {
    own <- is.null(target) && is.null(problem$space)
    extent <- if (!own) space_extent(problem$space %||% design$space %||% problem["points"])
    problem$target <- as_target(given$target, model, extent)
  }
  problem$points <- widen_schedules(problem$points, as.character(space_factors(problem$space)))
  moved <- !identical(list(model, space), list(design$model, design$space))
  if (moved) check_pairing(problem$space, model)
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
