# Ranges with an infinite end: they are searched as far as the model can be
# computed, and refused where the best design lies beyond any bound.

#' Drop the far points at which the model overflows
#' @param pool Sorted data frame of one factor, carrying its roots.
#' @param range Numeric vector of length 2.
#' @noRd
cut_overflow <- function(pool, range, model) {
  finite <- has_finite_roots(pool)
  if (all(finite) || !any(finite)) {
    return(pool)
  }
  rows <- seq_along(finite)
  centre <- which(finite)[which.min(abs(pool[[1]][finite]))]
  # Overflow sets in for good, so a lone failure is a fault of the model.
  limit <- function(outwards, otherwise) {
    start <- match(FALSE, finite[outwards])
    failed <- stats::na.omit(outwards[start + 0:1])
    lasting <- length(failed) > 0 && !any(finite[failed])
    if (lasting && is_overflow(take_points(pool, failed), model)) failed[1] else otherwise
  }
  first <- if (is.finite(range[1])) 0 else limit(centre:1, 0)
  last <- if (is.finite(range[2])) Inf else limit(centre:length(rows), Inf)
  take_points(pool, rows > first & rows < last)
}

#' Information that keeps growing swamps the rest, or leaves the range of doubles
#' @noRd
solve_unless_unbounded <- function(pool, range, criterion) {
  explain <- function(error) check_bounded_information(pool, range)
  withCallingHandlers(
    criterion$solve(pool), elfving_error_not_estimable = explain, elfving_error_limit = explain
  )
}

#' Refuse information that is largest, and still growing, at an infinite end
#' @noRd
check_bounded_information <- function(pool, range) {
  sizes <- Reduce(`+`, lapply(carried_roots(pool), abs))
  n <- nrow(pool)
  for (rows in list(c(1, min(n, 50)), c(n, max(1, n - 49)))[is.infinite(range)]) {
    far <- sizes[rows[1], ]
    if (any(far > 1.01 * sizes[rows[2], ] & far >= apply(sizes, 2, max))) {
      abort_unbounded(names(pool))
    }
  }
}

#' Refuse a design that an infinite end of the range could improve
#' @param scores,stretch Numeric vectors: see `search_space()` for an interval.
#' @noRd
check_attained <- function(solution, pool, scores, stretch, range) {
  x <- pool[[1]]
  for (end in c(1, length(x))[is.infinite(range)]) {
    if (scores[end] < 1 - flatness) next
    tail <- x[stretch == stretch[end]]
    support <- setdiff(solution$points[[1]], range)
    # A sensitivity that has levelled off is harmless if no weight lies there.
    if (length(tail) < 10 || any(support >= min(tail) & support <= max(tail))) {
      abort_unbounded(names(pool))
    }
  }
}

abort_unbounded <- function(factor) {
  abort_elfving(
    "unbounded",
    "No best design exists on this unbounded {.arg space}.",
    x = "Measuring at ever more extreme {.code {factor}} keeps improving the estimate.",
    i = "Give {.code {factor}} a finite bound, the furthest at which you can measure."
  )
}
