# The search of a table of candidates. If its roots can all be held at once, one solve is enough.
# Otherwise it is solved on some of its rows, and all of them are scanned a chunk at a time.

chunk_rows <- 2^18

# Rows this close to the bound join the pool too, since they are likely to break the next one.
near_bound <- 1 - 1e-6

#' @export
space_search.elfving_space_finite <- function(space, criterion, control) {
  points <- space_table(space)
  is_capped <- criterion$cap < 1
  if (is_capped) points <- take_points(points, !duplicated(points))
  # Many scenarios make each row's roots larger, and so the chunks shorter.
  size <- max(2^11, min(chunk_rows, 2^floor(log2(8 * chunk_rows / length(criterion$sizes)))))
  if (is_capped || nrow(points) <= size || model_traits(criterion$model)$listed) {
    new_search(criterion, points, function(solution, pool) solution["max_sensitivity"])
  } else {
    chunked_search(points, criterion, control, size)
  }
}

#' @param points Data frame.
#' @param size Number of rows in a chunk.
#' @noRd
chunked_search <- function(points, criterion, control, size) {
  n <- nrow(points)
  starts <- seq(1, n, size)
  over_chunks <- function(f) {
    lapply(progress_along(starts, "Scanning the candidates"), function(i) {
      rows <- starts[i]:min(starts[i] + size - 1, n)
      chunk <- criterion$evaluate(take_points(points, rows))
      criterion$check(chunk)
      f(chunk, rows)
    })
  }
  # The pool is a list of row numbers.
  solve_on <- function(pool) criterion$solve(take_points(points, pool$row))
  pool <- new_points(list(row = spread_rows(n, size / 2)))
  first <- tryCatch(solve_on(pool), elfving_error_not_estimable = function(error) NULL)
  if (is.null(first)) {
    noise <- model_traits(criterion$model)$noise
    spanning <- function(chunk, rows) rows[cpp_spanning_rows(carried_roots(chunk), noise)]
    pool <- new_points(list(row = unlist(over_chunks(spanning))))
  }
  above <- function(solution, pool) {
    scans <- over_chunks(function(chunk, rows) {
      scores <- criterion$sensitivity(solution$dual, chunk)
      high <- which(scores > near_bound)
      list(top = max(scores), rows = rows[utils::head(high[order(-scores[high])], size / 16)])
    })
    highest <- max(vapply(scans, `[[`, 0, "top"))
    fresh <- setdiff(unlist(lapply(scans, `[[`, "rows")), pool$row)
    is_beaten <- highest > 1 + control$tolerance / 2
    list(points = if (is_beaten) new_points(list(row = fresh)), max_sensitivity = highest)
  }
  first_pool <- pool
  new_search(
    criterion, pool, above,
    solve = function(pool) (if (identical(pool, first_pool)) first) %||% solve_on(pool),
    join = function(pool, fresh) new_points(list(row = sort(c(pool$row, fresh$row))))
  )
}
