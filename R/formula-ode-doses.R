dose_parts <- c("state", "amount", "time", "duration")

#' @return A list of the doses' `state` numbers, and of lists of terms: `amount`, `time` and
#'   `duration`.
#' @noRd
as_doses <- function(doses, states) {
  if (is.null(doses) || is.data.frame(doses) && nrow(doses) == 0) {
    return(NULL)
  }
  if (!is.list(doses)) abort_type(doses, "doses", "a data frame or a list")
  if (is.data.frame(doses)) doses <- read_doses(doses)
  check_names(names(doses), "doses", "data.frame(state = \"A\", amount = 100, time = c(0, 12))")
  check_known(names(doses), dose_parts, "doses", "a part of a dose")
  doses <- utils::modifyList(
    list(state = if (length(states) == 1) states, time = 0, duration = 0), as.list(doses)
  )
  doses <- Map(dose_entries, doses, names(doses))
  size <- max(lengths(doses))
  if (length(doses) < 4 || !all(lengths(doses) %in% c(1, size))) {
    abort_input(
      "{.arg doses} needs a {.code state} and an {.code amount} for each dose.",
      i = "Give one, or one each."
    )
  }
  check_known(as.character(doses$state), states, "doses", "a state in `rates`")
  terms <- lapply(doses[dose_parts[-1]], function(x) rep_len(lapply(x, ode_term, "doses"), size))
  if (any(unlist(Filter(is.numeric, c(terms$time, terms$duration))) < 0)) {
    abort_input(
      "{.arg doses} has a negative time or duration.", i = "Count the time from the first dose."
    )
  }
  c(list(state = rep_len(match(unlist(doses$state), states), size)), terms)
}

#' @param x One part of all doses: a vector, a list, or a single formula.
#' @return A list with an entry for each dose, or one for all.
#' @noRd
dose_entries <- function(x, name) {
  if (is.null(x) || is.list(x) && (!is.object(x) || inherits(x, "AsIs"))) {
    return(as.list(unclass(x)))
  }
  if (is.language(x) || is.function(x)) {
    return(list(x))
  }
  check_fault(class_fault(x, name, "doses"))
  x <- plain_column(x)
  if (name == "duration") x[is.na(x)] <- 0
  if (name == "state" || !is.character(x)) {
    return(as.list(x))
  }
  # Beside the names of parameters, a column's numbers are text too.
  numbers <- text_numbers(x)
  unread <- x[is.na(numbers) & !is.na(x) & make.names(as_readable(x)) != x]
  check_fault(text_fault(unread, name, "doses"))
  replace(as.list(x), !is.na(numbers), numbers[!is.na(numbers)])
}

#' @param table Data frame.
#' @return A named list of the columns that are parts of a dose.
#' @noRd
read_doses <- function(table) {
  table <- as_table(table, NULL, "doses")
  known <- tolower(as_readable(names(table))) %in% dose_parts
  names(table)[known] <- tolower(names(table)[known])
  check_other_dose_columns(table[!known & !is_row_numbers(table)], names(table)[known])
  read <- read_table(table, names(table)[known], "doses")
  # A list column holds formulas, and a blank duration is a bolus.
  listed <- names(
    Filter(function(column) is.list(column) && !inherits(column, "POSIXlt"), as.list(table)[known])
  )
  check_faults(attr(read, "faults"), setdiff(names(read), c(listed, "duration")))
  lapply(as.list(table)[known], function(column) column[attr(read, "rows")])
}

#' Remarks are ignored, but not a column that may be a part of a dose under another name
#' @param parts Character vector: the parts that the table has.
#' @noRd
check_other_dose_columns <- function(others, parts) {
  lacking <- setdiff(dose_parts, parts)
  is_filled_number <- function(column) {
    !is.character(column) && !is.factor(column) && !all(is.na(column))
  }
  numbers <- names(Filter(is_filled_number, as.list(others)))
  misspelt <- Filter(function(name) !is.null(suggest(name, lacking)), as_readable(names(others)))
  # Dosing records call repeats and infusions by these names.
  dosing <- grep(
    "^(ii|addl|ss|rate|dur|tinf|interval)",
    names(others),
    ignore.case = TRUE,
    value = TRUE,
    useBytes = TRUE
  )
  if (length(parts) == 0) {
    abort_input(
      "{.arg doses} has none of the columns {.code {dose_parts}}.",
      i = separator_hint(names(others)) %||% "It has {.code {names(others)}}: name them so."
    )
  }
  suspects <- c(
    misspelt, intersect(dosing, numbers), if (any(c("time", "amount") %in% lacking)) numbers
  )
  check_known(suspects, dose_parts, "doses", "a part of a dose")
  if (length(numbers) > 0) {
    warn_elfving(
      "unused_column",
      "{.arg doses} has the column{?s} {.code {numbers}}, which {?is/are} not used.",
      i = "A dose has the parts {.code {dose_parts}}."
    )
  }
}
