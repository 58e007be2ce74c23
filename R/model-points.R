# Users' tables and designs, as the points that a model needs.

#' The factors that a model may take as labels: those that it does no arithmetic on
#' @noRd
categorical_factors <- function(model) {
  operands <- function(expr) {
    if (!is.call(expr)) {
      return(character())
    }
    parts <- as.list(expr)[-1]
    numeric <- called_name(expr) %in% setdiff(known_functions, c("(", "==", "!=", "ifelse", "I")) &&
      !startsWith(called_name(expr), ".")
    c(
      if (numeric) lapply(Filter(is.symbol, parts), as.character),
      lapply(Filter(is.call, parts), operands)
    )
  }
  if (model_traits(model)$listed) {
    return(character())
  }
  setdiff(model$factors, unlist(lapply(model$terms, operands)))
}

#' Settings at which `model` can be evaluated
#' @noRd
model_points <- function(x, model, arg) {
  if (needs_arms(x, model)) model <- free_model(model)
  points <- read_model_points(as_table(x, model$factors, arg), model, arg)
  check_labels(model_labels(model), points, arg, whole = FALSE)
  points
}

read_model_points <- function(x, model, arg) {
  time <- sampled_factor(x, model)
  if (!is.null(time)) {
    others <- setdiff(model$factors, time)
    labels <- intersect(categorical_factors(model), others)
    points <- as_points(x, c(schedule_columns(names(x), time), others), arg, labels)
    return(new_schedules(sample_times(points, time), time, as.list(points)[others]))
  }
  optional <- if (is.null(model$factors)) later_samples(names(x))
  points <- as_points(x, model$factors, arg, categorical_factors(model), optional)
  if (model_traits(model)$listed) {
    n <- nrow(model$matrices[[1]])
    if (!is.numeric(points$row) || !all(points$row %in% seq_len(n))) {
      abort_input(
        "{.code row} in {.arg {arg}} must be whole numbers from 1 to {n}.",
        i = "They number the candidates."
      )
    }
  }
  points
}

model_labels <- function(model) {
  cached("labels", model$terms, 4, function() compared_labels(model$terms))
}

#' The columns of a table that a model reads
#' @noRd
used_columns <- function(points, model) {
  time <- sampled_factor(points, model)
  c(model$factors %||% names(points), if (!is.null(time)) schedule_columns(names(points), time))
}

#' A design's points, under the names of the model's factors
#' @noRd
design_points <- function(design, model, arg = "design") {
  points <- design$points
  if (needs_arms(points, model)) model <- free_model(model)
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
