# Points with weights or counts, which is all that a design must have.

#' @param points Data frame.
#' @param weights Numeric vector.
#' @param ... Values for the other fields.
#' @noRd
new_design <- function(points, weights, ...) {
  design <- list(
    points = carry_roots(points, NULL), weights = unname(weights), n = NULL, value = NULL,
    efficiency = NULL, singular = NULL, certificate = NULL, model = NULL, target = NULL,
    space = NULL,
    format = current_format
  )
  design[...names()] <- list(...)
  structure(design, class = "elfving_design")
}

check_design <- function(design, arg = "design") {
  check_class(design, arg, "elfving_design", "a design", "as_design")
}

#' @param size Number of points.
#' @return The weights or the counts, whichever was given.
#' @noRd
check_amounts <- function(weights, n, size) {
  if (!is.null(weights) && !is.null(n)) {
    abort_input(
      "{.arg weights} and {.arg n} are both given.", i = "Give shares or counts, not both."
    )
  }
  arg <- if (is.null(n)) "weights" else "n"
  amounts <- plain_numbers(n %||% weights %||% rep(1, size))
  if (!is.null(n)) n <- amounts
  if (is.character(amounts)) {
    check_fault(text_fault(amounts, paste0(".", sub("s$", "", arg)), "points"))
  }
  if (!is.numeric(amounts) || length(amounts) != size) {
    abort_type(amounts, arg, paste("one number for each of the", size, "points"))
  }
  if (!is.finite(sum(amounts)) || any(amounts < 0) || !any(amounts > 0)) {
    abort_input(
      "{.arg {arg}} must be finite, not negative, and not all zero.", i = "Correct those entries."
    )
  }
  if (sum(n, 0) > .Machine$integer.max) check_limit(sum(n, 0), "observations", "n", also = "input")
  if (!is.null(n) && any(n != round(n))) {
    abort_input("{.arg n} must be whole numbers.", i = "For shares, use {.arg weights}.")
  }
  as.double(amounts)
}

#' @return A list of the distinct `points`, sorted, and their summed amounts as `weights`.
#' @noRd
merge_repeats <- function(points, amounts) {
  sorted <- point_order(points)
  sorted <- sorted[amounts[sorted] > 0]
  points <- take_points(points, sorted)
  first <- !duplicated(points)
  list(
    points = take_points(points, first),
    weights = unname(rowsum(amounts[sorted], cumsum(first))[, 1])
  )
}

#' Two sets of points with their amounts, as one sorted set without repeats
#' @noRd
pool_points <- function(first, first_amounts, second, second_amounts) {
  time <- schedule_name(names(first)) %||% schedule_name(names(second))
  names <- setdiff(union(names(first), names(second)), time)
  samples <- if (!is.null(time)) schedule_columns(names, time)
  stems <- column_stems(samples)
  names <- union(samples[order(match(stems, stems))], names)
  points <- bind_points(
    widen_schedules(carry_roots(first, NULL), names),
    widen_schedules(carry_roots(second, NULL), names)
  )
  merge_repeats(points, c(first_amounts, second_amounts))
}
