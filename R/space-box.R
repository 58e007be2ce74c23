#' A continuous design space
#'
#' With several factors, the certificate rests on climbs from the peaks of a grid of some
#' thousands of points. A peak much narrower than that grid can escape them.
#'
#' @param ... For each design factor, by name, its range `c(lower, upper)`. An end
#'   may be infinite.
#' @param where A one-sided formula that every setting must satisfy, or `NULL`. It may use
#'   constants from its environment. For continuous factors it must leave some room: write
#'   inequalities, not equations.
#' @seealso [space_grid()], [space_product()]
#' @return A space, of class `elfving_space`.
#' @examples
#' model <- model_normal(~ A * exp(-k * t), theta = c(A = 10, k = 0.5))
#' c_optimal(model, ~ A / k, space_box(t = c(0, Inf)))
#' @export
space_box <- function(..., where = NULL) {
  ranges <- lapply(list(...), plain_numbers)
  if (length(ranges) == 0) abort_input("The space is empty.", i = "Write it like {.code space_box(x = c(0, 10))}.")
  check_names(names(ranges), "...", "space_box(x = c(0, 10))")
  for (name in names(ranges)) check_range(ranges[[name]], name)
  new_region(lapply(ranges, as.double), NULL, as_limits(where, names(ranges)))
}

#' @param hint String: a further cli bullet for a vector of another length, or `NULL`.
#' @noRd
check_range <- function(range, arg, hint = NULL, envir = parent.frame()) {
  if (!is.numeric(range) || length(range) != 2 || anyNA(range)) {
    abort_type(range, arg, "a range of two numbers, c(lower, upper)", i = hint, envir = envir)
  }
  if (all(is.finite(range)) && is.infinite(as.double(range[2]) - range[1])) {
    abort_input("{.arg {arg}} is too wide to compute with.", i = "Use {.code Inf} for an end that has no bound.")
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
  if (!is.null(space$levels)) inside$levels <- !is.na(match_points(points, space$levels))
  x <- coordinates(points, space$ranges)
  nudges <- rbind(0, pattern_moves(ncol(x)))
  near_limits <- lapply(seq_len(nrow(nudges)), function(i) {
    within_limits(space$limits, move_points(points, sweep(x, 2, 1 + 1e-4 * nudges[i, ], `*`)))
  })
  Reduce(`&`, inside, Reduce(`|`, near_limits))
}

#' @export
format.elfving_space_box <- function(x, ...) {
  ranges <- vapply(x$ranges, function(range) paste(format_number(range), collapse = " to "), "")
  levels <- if (!is.null(x$levels)) paste(nrow(x$levels), "settings of", paste(names(x$levels), collapse = " and "))
  limits <- if (length(x$limits) > 0) paste("where", names(x$limits))
  toString(c(if (length(ranges) > 0) paste(names(ranges), "from", ranges), levels, limits))
}
