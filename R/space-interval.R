# The search of one continuous factor: solve on a pool of points, cut the cells
# around each peak of the sensitivity that could hide a better point, and repeat.

#' @export
search_space.elfving_space_interval <- function(space, criterion, control) {
  range <- space$ranges[[1]]
  at <- function(x) criterion$evaluate(new_points(stats::setNames(list(x), names(space$ranges))))
  pool <- interval_pool(range, at, criterion$model)
  for (round in seq_len(control$max_rounds)) {
    design <- solve_unless_unbounded(pool, range, criterion)
    scores <- criterion$sensitivity(design$dual, pool)
    peaks <- find_peaks(pool[[1]], scores)
    design$max_sensitivity <- max(peaks$bound)
    limit <- max(scores, 1) + max(control$tolerance, rounding_noise(design$dual))
    fresh <- cut_cells(pool[[1]], peaks, limit)
    if (length(fresh) == 0 || is_last_round(round, control)) break
    pool <- bind_points(pool, at(fresh))
    pool <- take_points(pool, order(pool[[1]]))
  }
  check_no_pole(pool, at)
  # Neighbours within one flat stretch of the sensitivity share a number.
  flat <- scores > 1 - max(1e-6, 10 * control$tolerance)
  stretch <- ifelse(flat, cumsum(!flat), -seq_along(flat))
  design <- prefer_ends(design, pool, stretch, range, criterion, slack = max(8e-8, control$tolerance))
  design <- drop_dust(design, criterion)
  groups <- stretch[match(design$points[[1]], pool[[1]])]
  design <- merge_neighbours(design, groups, space, criterion, slack = max(1e-8, control$tolerance))
  check_attained(design, pool, scores, stretch, range)
  design
}

#' @export
space_pool.elfving_space_interval <- function(space, model) {
  range <- space$ranges[[1]]
  pool <- interval_pool(range, function(x) {
    points <- new_points(stats::setNames(list(x), names(space$ranges)))
    carry_factors(points, information_factors(model, points))
  }, model)
  check_bounded_information(pool, range)
  pool
}

#' @param at Function from the factor's values to points that carry their factors.
#' @noRd
interval_pool <- function(range, at, model) {
  pool <- cut_overflow(at(model_axis(range, model)), range, model)
  check_finite_factors(pool, model)
  check_no_pole(pool, at)
  pool
}

#' The local maxima of the scores, and the most that each could hide
#' @param x,scores Numeric vectors of one length; `x` is sorted.
#' @noRd
find_peaks <- function(x, scores) {
  n <- length(x)
  left <- scores - c(scores[1], scores[-n])
  right <- scores - c(scores[-1], scores[n])
  row <- which(left >= 0 & right >= 0)
  # A concave peak stays below each chord's extension over the other cell.
  gaps <- diff(x)
  ratio <- c(1, gaps[-1] / gaps[-(n - 1)], 1)[row]
  ratio <- pmin(pmax(ratio, 1e-3), 1e3)
  # Nothing hides in a cell that is too narrow to cut, as at a jump.
  open <- c(FALSE, is_divisible(x[-n], gaps), FALSE)
  before <- open[row] * ifelse(row == n, left[row], right[row] / ratio)
  after <- open[row + 1] * ifelse(row == 1, right[row], left[row] * ratio)
  list(row = row, bound = scores[row] + pmax(before, after))
}

is_divisible <- function(start, width) width > 1e-13 * abs(start) + 1e-290

#' New points that cut into 8 the cells beside the worst peaks above `limit`
#' @noRd
cut_cells <- function(x, peaks, limit) {
  worst <- order(peaks$bound, decreasing = TRUE)[seq_len(min(50, sum(peaks$bound > limit)))]
  cells <- unique(c(peaks$row[worst] - 1, peaks$row[worst]))
  cells <- cells[cells >= 1 & cells < length(x)]
  widths <- x[cells + 1] - x[cells]
  wide <- is_divisible(x[-length(x)], diff(x))[cells]
  c(x[cells][wide] + outer(widths[wide], 1:7 / 8))
}

#' Move the weight on a flat stretch to the end of the range that it reaches
#' @param stretch Numeric vector: the stretch of each point of the pool.
#' @noRd
prefer_ends <- function(design, pool, stretch, range, criterion, slack) {
  kept <- rep(TRUE, nrow(pool))
  ends <- c(1, nrow(pool))
  for (end in ends[is.finite(range)]) {
    inner <- stretch == stretch[end]
    inner[ends] <- FALSE
    if (!any(design$points[[1]] %in% pool[[1]][inner])) next
    found <- tryCatch(
      criterion$solve(take_points(pool, kept & !inner)),
      elfving_error_not_estimable = function(error) NULL
    )
    simpler <- if (!is.null(found)) try_support(design, found$points, found$weights, criterion, slack)
    if (!is.null(simpler)) {
      slack <- slack - 1 + proven_efficiency(simpler, criterion) / proven_efficiency(design, criterion)
      design <- simpler
      kept <- kept & !inner
    }
  }
  design
}
