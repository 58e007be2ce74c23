# Schedules that cannot be listed: solve on a pool, climb the sensitivity by changing one
# sample at a time, add the tops to the pool, and repeat.

# Climbs over many samples converge slowly, so they are asked for less, and their tidying may cost
# more.
schedule_slack <- 3e-8

#' @export
space_search.elfving_space_schedules <- function(space, criterion, control) {
  if (!is.null(space$points)) {
    return(space_search.elfving_space_finite(space, criterion, control))
  }
  axes <- schedule_axes(space, criterion$model)
  seeds <- criterion$evaluate(seed_schedules(space, axes))
  above <- function(solution, pool) {
    score <- function(points) criterion$sensitivity(solution$dual, points)
    ranked <- order(-score(seeds))
    climb_from <- function(rows, sweeps) {
      starts <- bind_points(
        solution$points, take_points(seeds, intersect(rows, seq_len(nrow(seeds))))
      )
      higher_tops(
        climb_schedules(carry_roots(starts, NULL), score, space, axes, sweeps),
        solution,
        30 * control$tolerance
      )
    }
    near <- climb_from(ranked[1:4], rough_sweep)
    solution$max_sensitivity <- near$max_sensitivity
    # Nothing is accepted until climbs from far and wide have failed to beat it.
    if (is.null(near$points)) {
      climb_from(c(ranked[1:40], 1:60), c(rough_sweep, fine_sweep))
    } else {
      near
    }
  }
  tidy <- function(solution, pool) {
    slack <- max(schedule_slack, control$tolerance) / 2
    merged <- merge_schedules(drop_dust(solution, criterion), space, criterion, slack)
    merge_samples(merged, space, criterion, slack)
  }
  new_search(criterion, seeds, above, tidy)
}

#' For the sampled factor and each continuous one, values that resolve it
#' @noRd
schedule_axes <- function(space, model) {
  sampling <- space$sampling
  resolve <- function(range) {
    landmarks <- model_landmarks(model)
    distinct_points(
      c(resolved_range(range), landmarks[landmarks > range[1] & landmarks < range[2]])
    )
  }
  c(
    stats::setNames(list(sampling$grid %||% resolve(sampling$range)), sampling$time),
    lapply(space$ranges, resolve)
  )
}

#' Even values, and more towards the start, where curves change fastest
#' @noRd
resolved_range <- function(range) {
  distinct_points(
    c(seq(range[1], range[2], length.out = 41), range[1] + diff(range) * 10^seq(-4, -0.5, 0.1))
  )
}

#' A few thousand schedules at random, the same on every run
#' @noRd
seed_schedules <- function(space, axes, size = 3000) {
  sampling <- space$sampling
  most <- max(sampling$samples)
  keys <- matrix(cpp_random_keys(size * (most + length(axes) + 1), 1) / 2^32, size)
  pick <- function(values, column) values[1 + floor(keys[, column] * length(values))]
  times <- matrix(pick(axes[[1]], seq_len(most)), size)
  times[col(times) > pick(sampling$samples, most + 1)] <- NA
  others <- c(
    Map(pick, axes[-1], most + 1 + seq_along(axes[-1])),
    if (!is.null(space$levels)) {
      take_points(space$levels, pick(seq_len(nrow(space$levels)), ncol(keys)))
    }
  )
  times <- sample_times(new_schedules(times, sampling$time), sampling$time)
  seeds <- new_schedules(spaced_times(times, 1, sampling), sampling$time, others)
  seeds <- take_points(seeds, is_permitted(space, seeds) & !duplicated(seeds))
  if (nrow(seeds) == 0) abort_no_room()
  seeds
}

#' Merge schedules that nearly coincide into their weighted mean, where the bound survives it
#' @noRd
merge_schedules <- function(solution, space, criterion, slack) {
  sampling <- space$sampling
  free <- c(
    if (is.null(sampling$grid)) schedule_columns(names(solution$points), sampling$time),
    names(space$ranges)
  )
  floor <- proven_efficiency(solution, criterion) * (1 - slack)
  for (closeness in if (length(free) > 0) 10^(-4:-1)) {
    points <- carry_roots(solution$points, NULL)
    alike <- Reduce(`&`, lapply(names(points), function(name) {
      x <- points[[name]]
      near <- if (name %in% free) {
        abs(outer(x, x, `-`)) <= closeness * abs(outer(x, x, `+`))
      } else {
        outer(x, x, `==`)
      }
      near %in% TRUE | outer(is.na(x), is.na(x), `&`)
    }))
    groups <- max.col(alike + 0, "first")
    if (!anyDuplicated(groups)) next
    weights <- rowsum(solution$weights, groups, reorder = FALSE)[, 1]
    merged <- take_points(points, !duplicated(groups))
    for (name in free) {
      offsets <- points[[name]] - points[[name]][match(groups, groups)]
      merged[[name]] <- merged[[name]] +
        unname(rowsum(solution$weights * offsets, groups, FALSE)[, 1] / weights)
    }
    if (!all(is_permitted(space, merged))) next
    left <- 1 - floor / proven_efficiency(solution, criterion)
    solution <- try_support(
      solution, criterion$evaluate(merged), unname(weights), criterion, left
    ) %||% solution
  }
  solution
}

#' Put a schedule's samples that nearly coincide at their mean, where the bound survives it
#' @noRd
merge_samples <- function(solution, space, criterion, slack) {
  for (trial in with_merged_samples(solution$points, space)) {
    simpler <- try_support(solution, criterion$evaluate(trial), solution$weights, criterion, slack)
    if (!is.null(simpler)) {
      return(simpler)
    }
  }
  solution
}

#' @return A list of versions of these schedules in which near samples coincide, the boldest first.
#' @noRd
with_merged_samples <- function(points, space) {
  sampling <- space[["sampling"]]
  if (is.null(sampling$range) || sampling$min_gap > 0) {
    return(list())
  }
  times <- sample_times(points, sampling$time)
  # Taken as offsets from the first, the mean of equal times is exact.
  centre <- function(x) x[1] + mean(x - x[1])
  trials <- lapply(10^(-2:-4), function(closeness) {
    merged <- times
    for (i in seq_len(nrow(times))) {
      x <- stats::na.omit(times[i, ])
      runs <- cumsum(c(TRUE, diff(x) > closeness * abs(x[-1])))
      merged[i, seq_along(x)] <- stats::ave(x, runs, FUN = centre)
    }
    trial <- new_schedules(merged, sampling$time, subject_columns(points, sampling$time))
    if (!identical(merged, times) && all(is_permitted(space, trial)) && !anyDuplicated(trial)) trial
  })
  Filter(length, trials)
}
