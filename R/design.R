#' A design of your own
#'
#' Describes a plan that you have in mind, so that it can be assessed, plotted and
#' compared like one that the package found.
#'
#' @param points A data frame with a column for each factor, or a vector if there is one factor.
#'   Settings that repeat are merged. Columns `.weight` and `.n`, as [as.data.frame()] gives them
#'   for a design, stand for the other two arguments. Other columns are remarks: see [tables]. A
#'   [run_sheet()] gives back its design. For several samples a subject, give the columns of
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
  if (is.list(points) && !is.object(points) && is.null(names(points))) {
    points <- listed_schedules(points)
  }
  table <- read_settings(points, "points", c(".weight", ".n"))
  bookkeeping <- names(table) %in% c(".weight", ".n", ".run") |
    ".run" %in% names(table) & is_row_numbers(table)
  if (all(bookkeeping)) abort_input("{.arg points} is empty.", i = "Give at least one setting.")
  if (is.null(weights) && is.null(n)) {
    n <- if (".run" %in% names(table)) rep(1, nrow(table)) else table[[".n"]]
    weights <- if (is.null(n)) table[[".weight"]]
  }
  amounts <- check_amounts(
    at_read_rows(weights, table, points), at_read_rows(n, table, points), nrow(table)
  )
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

listed_schedules <- function(schedules) {
  if (length(schedules) == 0 ||
    !all(vapply(schedules, function(x) is.numeric(x) && length(x) > 0, NA))) {
    abort_type(schedules, "points", "a data frame, or a list of vectors of times")
  }
  new_schedules(do.call(rbind, lapply(schedules, `[`, seq_len(max(lengths(schedules))))), "x")
}
