#' A protocol to run
#'
#' Lists an exact design's observations in random order, so that drift during the
#' experiment is not mistaken for an effect. Your random seed is left alone. A fragile design
#' gives a warning: see [exact_design()].
#'
#' @param design A design with counts, from [exact_design()] or [as_design()].
#' @param seed A whole number. The same seed gives the same order on every machine.
#' @param ... Must be empty.
#' @return A data frame with a row for each observation: its number `.run`, and its
#'   settings. With [space_schedules()] a row is a subject. It is ready for [write.csv()],
#'   and [as_design()] takes it back.
#' @examples
#' run_sheet(as_design(data.frame(dose = c(0, 25, 150)), n = c(2, 3, 1)), seed = 7)
#' @export
run_sheet <- function(design, seed = 1, ...) {
  check_no_dots(...)
  check_given(design)
  check_design(design)
  design <- upgrade(design)
  check_number(seed, "seed", above = -2^31, below = 2^31, whole = TRUE)
  if (is.null(design$n)) {
    abort_input(
      "{.arg design} has shares, not counts.",
      i = "Choose the counts with {.fn exact_design} first."
    )
  }
  check_limit(sum(design$n), "rows", "design")
  if (!is.null(design$model)) warn_if_fragile(design)
  rows <- rep(seq_along(design$n), design$n)
  rows <- rows[order(cpp_random_keys(length(rows), seed))]
  new_points(c(list(.run = seq_along(rows)), take_points(design$points, rows)))
}
