# Tables of settings as users give them, spreadsheets' quirks included.

#' @param x A data frame, a matrix with column names, or the values of one factor.
#' @param factors Character vector: the columns to take. `NULL` takes all.
#' @param arg String: the argument's name, for errors.
#' @param categorical Character vector: the factors that may hold text.
#' @param optional Character vector: the columns that may have blanks.
#' @return A plain data frame of the factors, without blank rows.
#' @noRd
as_points <- function(x, factors, arg, categorical = factors, optional = later_samples(names(x))) {
  x <- as_table(x, factors, arg)
  check_limit(nrow(x), "candidates", arg)
  if (is.null(factors)) factors <- categorical <- names(x)
  check_factor_names(names(x), factors, arg)
  if (nrow(x) == 0 || length(factors) == 0) {
    abort_input("{.arg {arg}} is empty.", i = "Give at least one setting.")
  }
  columns <- lapply(stats::setNames(nm = factors), function(name) plain_column(x[[name]], name, arg))
  rows <- seq_len(nrow(x))
  if (anyNA(columns, recursive = TRUE) && length(x) > 1) {
    rows <- which(!Reduce(`&`, lapply(x, function(column) is.na(column) | trimws(column) == "")))
    columns <- lapply(columns, `[`, rows)
    if (length(rows) == 0) abort_input("{.arg {arg}} has only blank rows.", i = "Give at least one setting.")
  }
  for (name in factors) {
    taken <- if (name %in% optional) !is.na(columns[[name]]) else TRUE
    check_column(columns[[name]][taken], rows[taken], name, arg, name %in% categorical)
  }
  new_points(columns)
}

as_table <- function(x, factors, arg) {
  if (is.matrix(x) && !is.null(colnames(x))) x <- as.data.frame(x)
  if (is.atomic(x) && !is.null(x) && is.null(dim(x)) && length(factors) <= 1) {
    x <- new_points(stats::setNames(list(unname(x)), c(factors, "x")[1]))
  }
  if (!is.data.frame(x)) abort_type(x, arg, "a data frame with a column for each factor")
  x
}

check_factor_names <- function(names, factors, arg) {
  absent <- setdiff(factors, names)
  if (length(absent) > 0) {
    abort_input(
      "The model uses {.code {absent}}, which {?is/are} in neither {.arg theta}, {.arg fixed} nor {.arg {arg}}.",
      i = suggest(absent[1], setdiff(names, factors)),
      i = if (any(grepl("[;\t]|\\..*\\.", names)) && length(names) == 1) {
        "The table has one column: check the separator with which it was read."
      },
      i = "Add a parameter to {.arg theta}, a constant to {.arg fixed}, or a factor to {.arg {arg}},
        which has {.code {names}}."
    )
  }
  check_names(names[names %in% factors], arg, "data.frame(x = 1:3)")
}

#' @return Numbers, logicals or text, with `NA` for blank text.
#' @noRd
plain_column <- function(column, name, arg) {
  if (is.factor(column)) column <- as.character(column)
  if (inherits(column, "AsIs") || is.matrix(column) && ncol(column) == 1) column <- as.vector(column)
  if (!is.null(dim(column)) || !(is.numeric(column) || is.character(column) || is.logical(column))) {
    abort_input(
      "Column {.code {name}} of {.arg {arg}} must hold numbers or labels, not {describe_value(column)}.",
      i = "Convert it with {.fn as.numeric}."
    )
  }
  if (is.character(column)) column[grepl("^\\s*$", column, useBytes = TRUE)] <- NA
  as.vector(column)
}

#' @param rows Integer vector: where the entries stand in the user's table.
#' @param labels Logical: may the column hold text?
#' @noRd
check_column <- function(column, rows, name, arg, labels) {
  if (anyNA(column) || is.numeric(column) && length(column) > 0 && any(is.infinite(c(min(column), max(column))))) {
    row <- rows[which.max(is.na(column) | is.infinite(column))]
    abort_input(
      paste("{.code {name}} is missing or infinite in row", row, "of {.arg {arg}}."),
      i = "Fill in that row, or remove it."
    )
  }
  if (is.character(column) && length(column) > 0 && !labels) {
    shown <- column[which.max(is.na(suppressWarnings(as.numeric(column))))]
    abort_input(
      "Column {.code {name}} of {.arg {arg}} holds text, such as {.val {shown}}, where numbers are needed.",
      i = if (grepl("^\\s*-?[0-9]*,[0-9]+\\s*$", shown, useBytes = TRUE)) {
        "For decimal commas, read the file with {.fn read.csv2} or {.code dec = \",\"}."
      } else {
        "Remove any units or remarks, and convert it with {.fn as.numeric}."
      }
    )
  }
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
  x <- as_table(x, model$factors, arg)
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
