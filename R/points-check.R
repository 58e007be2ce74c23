# Tables of settings, checked for the factors that a model needs.

#' @inheritParams read_table
#' @param categorical Character vector: the factors that may hold text.
#' @param optional Character vector: the columns that may have blanks.
#' @return A plain data frame of the factors, without blank rows.
#' @noRd
as_points <- function(x, factors, arg, categorical = factors, optional = later_samples(names(table))) {
  table <- read_table(x, factors, arg)
  check_faults(factor_faults(table, arg, optional), names(table))
  for (name in setdiff(factors, categorical)) check_fault(text_fault(table[[name]], name, arg))
  new_points(as.list(table))
}

#' The faults of a table from `read_table()`, but for blanks in the `optional` columns
#' @noRd
factor_faults <- function(table, arg, optional = later_samples(names(table))) {
  faults <- attr(table, "faults")
  for (name in intersect(optional, names(faults))) {
    filled <- !is.na(table[[name]])
    if (!any(filled)) {
      faults[[name]] <- NULL
    } else if (is.numeric(table[[name]])) {
      faults[[name]] <- gap_fault(table[[name]][filled], attr(table, "rows")[filled], name, arg)
    }
  }
  faults
}

#' A table of which a model will later take some columns as factors; the others are remarks
#' @return A data frame with the attributes of `read_table()`.
#' @noRd
read_settings <- function(x, arg, amounts = character()) {
  table <- read_table(without_empty_columns(x), NULL, arg)
  faults <- factor_faults(table, arg)
  settings <- setdiff(names(table), amounts)
  check_faults(faults, c(amounts, if (all(settings %in% names(faults))) settings))
  structure(table, faults = if (length(faults) > 0) faults)
}

without_empty_columns <- function(x) {
  if (!is.data.frame(x) || nrow(x) == 0) {
    return(x)
  }
  is_empty <- vapply(x, function(column) !is.numeric(column) && all(is.na(plain_column(column))) || all(is.na(column)), NA)
  if (any(is_empty)) x[!is_empty] else x
}

separator_hint <- function(names) {
  if (length(names) == 1 && grepl("[;\t,.]", names, useBytes = TRUE)) {
    "The table has one column: check the separator with which it was read. For semicolons, use {.fn read.csv2}."
  }
}

check_factor_names <- function(names, factors, arg) {
  absent <- setdiff(factors, names)
  if (length(absent) > 0) {
    names <- as_readable(names)
    abort_input(
      "The model uses {.code {absent}}, which {?is/are} in neither {.arg theta}, {.arg fixed} nor {.arg {arg}}.",
      i = suggest(absent[1], setdiff(names, factors)),
      i = separator_hint(names),
      i = "Add a parameter to {.arg theta}, a constant to {.arg fixed}, or a factor to {.arg {arg}},
        which has {.code {names}}."
    )
  }
  check_names(names[names %in% factors], arg, "data.frame(x = 1:3)")
}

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
    c(if (numeric) lapply(Filter(is.symbol, parts), as.character), lapply(Filter(is.call, parts), operands))
  }
  if (inherits(model, "elfving_model_information")) {
    return(character())
  }
  setdiff(model$factors, unlist(lapply(model$terms, operands)))
}

#' Settings at which `model` can be evaluated
#' @noRd
model_points <- function(x, model, arg) {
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
  if (inherits(model, "elfving_model_information")) {
    n <- nrow(model$matrices[[1]])
    if (!is.numeric(points$row) || !all(points$row %in% seq_len(n))) {
      abort_input("{.code row} in {.arg {arg}} must be whole numbers from 1 to {n}.", i = "They number the candidates.")
    }
  }
  points
}

model_labels <- function(model) remembered("labels", model$terms, 4, function() compared_labels(model$terms))

#' The columns of a table that a model reads
#' @noRd
used_columns <- function(points, model) {
  time <- sampled_factor(points, model)
  c(model$factors %||% names(points), if (!is.null(time)) schedule_columns(names(points), time))
}
