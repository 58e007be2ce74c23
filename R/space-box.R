#' A continuous design space
#'
#' @param ... For each design factor, by name, its range `c(lower, upper)`. An end
#'   may be infinite.
#' @return A space, of class `elfving_space`.
#' @examples
#' model <- model_normal(~ A * exp(-k * t), theta = c(A = 10, k = 0.5))
#' c_optimal(model, ~ A / k, space_box(t = c(0, Inf)))
#' @export
space_box <- function(...) {
  ranges <- list(...)
  if (length(ranges) == 0) abort_input("The space is empty.", i = "Write it like {.code space_box(x = c(0, 10))}.")
  check_names(names(ranges), "...", "space_box(x = c(0, 10))")
  for (name in names(ranges)) check_range(ranges[[name]], name)
  new_space(c("interval", "box"), ranges = lapply(ranges, as.double))
}

#' @param hint String: a further cli bullet for a vector of another length, or `NULL`.
#' @noRd
check_range <- function(range, arg, hint = NULL, envir = parent.frame()) {
  if (!is.numeric(range) || length(range) != 2 || anyNA(range)) {
    abort_type(range, arg, "a range of two numbers, c(lower, upper)", i = hint, envir = envir)
  }
  if (range[1] >= range[2]) {
    abort_input(
      "{.arg {arg}} runs from {range[1]} to {range[2]}, so it is {if (range[1] > range[2]) 'reversed' else 'empty'}.",
      i = "Give the lower bound first, and a larger upper bound."
    )
  }
}

#' @export
in_space.elfving_space_box <- function(space, points) {
  inside <- Map(function(x, range) {
    # Printed points are rounded to five digits.
    margin <- 1e-4 * min(abs(range[2] - range[1]), max(abs(range[is.finite(range)]), 0))
    x >= range[1] - min(margin, 1e-4 * abs(range[1])) & x <= range[2] + min(margin, 1e-4 * abs(range[2]))
  }, points[names(space$ranges)], space$ranges)
  Reduce(`&`, inside)
}

#' @export
format.elfving_space_box <- function(x, ...) {
  ranges <- vapply(x$ranges, function(range) paste(format_number(range), collapse = " to "), "")
  toString(paste(names(ranges), "from", ranges))
}
