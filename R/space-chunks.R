# A table too long for all of its factors to be held at once: solve on some of its
# rows, scan all of them a chunk at a time, add the worst, and repeat.

chunk_rows <- 2^18

#' @param points Data frame.
#' @param size Number of rows in a chunk.
#' @noRd
solve_in_chunks <- function(points, criterion, control, size = chunk_rows) {
  n <- nrow(points)
  starts <- seq(1, n, size)
  over_chunks <- function(f) {
    lapply(progress_along(starts, "Scanning the candidates"), function(i) {
      rows <- starts[i]:min(starts[i] + size - 1, n)
      chunk <- criterion$evaluate(take_points(points, rows))
      check_finite_factors(chunk, criterion$model)
      f(chunk, rows)
    })
  }
  solve_on <- function(rows) criterion$solve(take_points(points, rows))
  kept <- unique(round(seq(1, n, length.out = size / 2)))
  design <- tryCatch(solve_on(kept), elfving_error_not_estimable = function(error) NULL)
  if (is.null(design)) {
    noise <- model_noise(criterion$model)
    kept <- unlist(over_chunks(function(chunk, rows) rows[cpp_spanning_rows(carried_factors(chunk), noise)]))
    design <- solve_on(kept)
  }
  for (round in seq_len(control$max_rounds)) {
    scans <- over_chunks(function(chunk, rows) {
      scores <- criterion$sensitivity(design$dual, chunk)
      high <- which(scores > 1 - 1e-6)
      list(top = max(scores), rows = rows[utils::head(high[order(-scores[high])], size / 16)])
    })
    design$max_sensitivity <- max(vapply(scans, `[[`, 0, "top"))
    fresh <- setdiff(unlist(lapply(scans, `[[`, "rows")), kept)
    done <- design$max_sensitivity <= 1 + control$tolerance / 2 || length(fresh) == 0
    if (done || is_last_round(round, control)) break
    kept <- sort(c(kept, fresh))
    design <- solve_on(kept)
  }
  design
}
