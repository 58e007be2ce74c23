# The search of a region: solve on a pool, climb the sensitivity from the support and
# from the grid's peaks, add the tops to the pool, and repeat.

#' @export
search_space.elfving_space_box <- function(space, criterion, control) {
  grid <- region_grid(space, criterion$model)
  pool <- criterion$evaluate(carry_factors(grid$points, NULL))
  nodes <- pool
  tick <- progress_ticker("Searching the space")
  for (round in seq_len(control$max_rounds)) {
    tick()
    design <- criterion$solve(pool)
    score <- function(points) criterion$sensitivity(design$dual, points)
    starts <- bind_points(design$points, take_points(nodes, grid_peaks(grid, score(nodes))))
    tops <- climb(starts, score, space, grid)
    check_no_runaway(tops)
    design$max_sensitivity <- max(design$max_sensitivity, tops$scores)
    limit <- max(5 * control$tolerance, rounding_noise(design$dual))
    if (max(tops$scores) <= 1 + limit || is_last_round(round, control)) break
    pool <- bind_points(pool, criterion$evaluate(take_points(tops$points, tops$scores > 1 + limit / 10)))
  }
  flat <- 1 - max(1e-6, 50 * control$tolerance)
  slack <- max(4e-8, control$tolerance)
  design <- drop_dust(design, criterion)
  groups <- flat_groups(design$points, score, flat, space)
  design <- merge_neighbours(design, groups, space, criterion, slack, function(points) onto_limits(points, space, grid))
  prefer_faces(drop_dust(design, criterion), score, flat, space, grid, criterion, slack)
}

#' @export
space_pool.elfving_space_box <- function(space, model) {
  grid <- region_grid(space, model)
  factors <- carried_factors(grid$points)
  transform <- cpp_whiten(factors, model_noise(model))
  # The grid is coarse, so add the points that reach furthest in many directions.
  directions <- transform %*% t(matrix(cpp_random_keys(60 * ncol(transform), 1) / 2^31 - 1, 60))
  tops <- lapply(seq_len(ncol(directions)), function(j) {
    score <- function(points) {
      cpp_sensitivity(information_factors(model, points), directions[, j]) / max(scores)
    }
    scores <- cpp_sensitivity(factors, directions[, j])
    top <- climb(take_points(grid$points, which.max(scores)), score, space, grid)
    check_no_runaway(top)
    for (name in names(Filter(function(range) any(is.infinite(range)), space$ranges))) {
      if (top$points[[name]] %in% setdiff(range(grid$axes[[name]]), space$ranges[[name]])) {
        nearer <- top$points
        nearer[[name]] <- nearer[[name]] / 10
        if (!isTRUE(score(nearer) > 0.99 * top$scores)) abort_unbounded(name)
      }
    }
    top$points
  })
  tops <- Reduce(bind_points, tops)
  bind_points(grid$points, carry_factors(tops, finite_factors(model, tops)))
}

#' A climb that ends far above anything that the grid saw has found a pole
#' @noRd
check_no_runaway <- function(tops) {
  if (max(tops$scores) > 1e9) abort_pole(describe_point(tops$points, which.max(tops$scores)))
}

#' Number the points so that those joined by a flat ridge of the score share a number
#' @param flat Number: the score that the ridge must keep.
#' @noRd
flat_groups <- function(points, score, flat, space) {
  x <- coordinates(points, space$ranges)
  groups <- seq_len(nrow(x))
  for (i in groups[-1]) {
    for (j in seq_len(i - 1)) {
      if (any(vapply(names(space$levels), function(name) points[[name]][i] != points[[name]][j], NA))) next
      between <- outer(c(0.3, 0.5, 0.7), x[j, ] - x[i, ]) + x[rep(i, 3), , drop = FALSE]
      # A chord under a curved limit dips a little.
      if (isTRUE(all(score(move_points(take_points(points, rep(i, 3)), between)) > 1 - 10 * (1 - flat)))) {
        groups[groups == groups[i]] <- groups[j]
      }
    }
  }
  groups
}

#' Move coordinates to the ends of their ranges where that costs nothing
#'
#' A point that belongs at an infinite end is refused.
#' @noRd
prefer_faces <- function(design, score, flat, space, grid, criterion, slack) {
  floor <- proven_efficiency(design, criterion) * (1 - slack)
  for (name in names(space$ranges)) {
    range <- space$ranges[[name]]
    for (i in seq_len(nrow(design$points))) {
      for (side in order(is.infinite(range))) {
        if (design$points[[name]][i] %in% range) break
        moved <- carry_factors(design$points, NULL)
        moved[[name]][i] <- range(grid$axes[[name]])[side]
        probes <- take_points(moved, c(i, i))
        probes[[name]][2] <- (moved[[name]][i] + design$points[[name]][i]) / 2
        if (!isTRUE(all(score(probes) > flat & within_limits(space$limits, probes)))) next
        if (is.infinite(range[side])) abort_unbounded(name)
        if (anyDuplicated(moved)) next
        left <- 1 - floor / proven_efficiency(design, criterion)
        design <- try_support(design, criterion$evaluate(moved), design$weights, criterion, left) %||% design
      }
    }
  }
  design
}
