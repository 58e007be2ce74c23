#' @export
search_space.elfving_space_finite <- function(space, criterion, control) {
  capped <- criterion$cap < 1
  points <- if (capped) take_points(space$points, !duplicated(space$points)) else space$points
  size <- max(2^11, min(chunk_rows, 2^floor(log2(8 * chunk_rows / node_count(criterion$model)))))
  held <- capped || nrow(points) <= size || inherits(criterion$model, "elfving_model_information")
  drop_dust(if (held) criterion$solve(points) else solve_in_chunks(points, criterion, control, size), criterion)
}

#' @export
space_pool.elfving_space_finite <- function(space, model) {
  carry_factors(space$points, finite_factors(model, space$points))
}

#' @export
in_space.elfving_space_finite <- function(space, points) {
  !is.na(match_points(points, space$points))
}

#' For each point, the first row of `table` that it equals up to rounding, or `NA`
#' @noRd
match_points <- function(points, table) {
  vapply(seq_len(nrow(points)), function(i) {
    rows <- seq_len(nrow(table))
    for (name in names(table)) {
      column <- table[[name]][rows]
      value <- points[[name]][i]
      if (is.na(value)) {
        rows <- rows[is.na(column)]
      } else if (is.numeric(column) && is.numeric(value)) {
        # seq(-1, 1, 0.1) may hold 1e-17 for 0, so rounding is also judged by the spread.
        gaps <- abs(column - value)
        near <- 1e-9 * abs(value) + 1e-14 * max(abs(column), 0, na.rm = TRUE)
        rows <- rows[which(gaps <= min(gaps, near, na.rm = TRUE))]
      } else {
        rows <- rows[column == value]
      }
    }
    rows[1]
  }, 0L)
}

#' @export
format.elfving_space_finite <- function(x, ...) {
  n <- nrow(x$points)
  paste(format(n, big.mark = ","), if (n == 1) "candidate setting" else "candidate settings")
}
