# Schedules that cannot be listed: solve on a pool, climb the sensitivity by changing one
# sample at a time, add the tops to the pool, and repeat.

#' @export
search_space.elfving_space_schedules <- function(space, criterion, control) {
  if (!is.null(space$points)) {
    return(search_space.elfving_space_finite(space, criterion, control))
  }
  axes <- schedule_axes(space, criterion$model)
  seeds <- criterion$evaluate(seed_schedules(space, axes))
  pool <- seeds
  limit <- max(30 * control$tolerance, 1e-12)
  cli::cli_progress_bar("Searching the schedules")
  for (round in seq_len(control$max_rounds)) {
    cli::cli_progress_update()
    design <- criterion$solve(pool)
    score <- function(points) criterion$sensitivity(design$dual, points)
    # Nothing is accepted until climbs from far and wide have failed to beat it.
    for (thorough in c(FALSE, TRUE)) {
      fresh <- c(order(-score(seeds))[seq_len(if (thorough) 40 else 4)], if (thorough) seq_len(60))
      starts <- bind_points(design$points, take_points(seeds, intersect(fresh, seq_len(nrow(seeds)))))
      tops <- climb_schedules(carry_factors(starts, NULL), score, space, axes)
      check_no_runaway(tops)
      design$max_sensitivity <- max(design$max_sensitivity, tops$scores)
      done <- max(tops$scores) <= 1 + max(limit, rounding_noise(design$dual))
      if (!done) break
    }
    if (done || is_last_round(round, control)) break
    better <- take_points(tops$points, tops$scores > 1 + limit / 10 & !duplicated(tops$points))
    pool <- bind_points(pool, criterion$evaluate(better))
  }
  merge_schedules(drop_dust(design, criterion), space, criterion, max(3e-8, control$tolerance))
}

#' For the sampled factor and each continuous one, values that resolve it
#' @noRd
schedule_axes <- function(space, model) {
  sampling <- space$sampling
  resolve <- function(range) {
    x <- c(seq(range[1], range[2], length.out = 41), range[1] + diff(range) * 10^seq(-4, -0.5, 0.1))
    landmarks <- model_landmarks(model)
    distinct_points(c(x, landmarks[landmarks > range[1] & landmarks < range[2]]))
  }
  c(stats::setNames(list(sampling$grid %||% resolve(sampling$range)), sampling$time), lapply(space$ranges, resolve))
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
    if (!is.null(space$levels)) take_points(space$levels, pick(seq_len(nrow(space$levels)), ncol(keys)))
  )
  times <- sample_times(new_schedules(times, sampling$time), sampling$time)
  seeds <- new_schedules(spaced_times(times, 1, sampling), sampling$time, others)
  seeds <- take_points(seeds, schedules_within_limits(space, seeds) & !duplicated(seeds))
  if (nrow(seeds) == 0) abort_no_room()
  seeds
}

#' Push samples away from one of them until the gaps hold, and back into the range
#' @param times Matrix with sorted rows.
#' @param held Integer vector: for each row, the column that should stay.
#' @noRd
spaced_times <- function(times, held, sampling) {
  grid <- sampling$grid
  gap <- sampling$min_gap
  ends <- range(grid, sampling$range)
  earliest <- function(x) if (is.null(grid)) x + gap else c(grid, Inf)[next_allowed(grid, gap)[match(x, grid)]]
  latest <- function(x) {
    if (is.null(grid)) x - gap else c(-Inf, grid)[length(grid) + 2 - next_allowed(-rev(grid), gap)[match(x, rev(grid))]]
  }
  m <- ncol(times)
  push <- function(times, columns, from, bound, keep, where) {
    for (j in columns) {
      pushed <- keep(times[, j], bound(times[, j + from]))
      moved <- where(j) & !is.na(pushed)
      times[moved, j] <- pmin(pmax(pushed[moved], ends[1]), ends[2])
    }
    times
  }
  times <- push(times, rev(seq_len(m - 1)), 1, latest, pmin, function(j) j < held)
  times <- push(times, seq_len(m)[-1], -1, earliest, pmax, function(j) TRUE)
  push(times, rev(seq_len(m - 1)), 1, latest, pmin, function(j) TRUE)
}

#' Schedules with one coordinate set to new values
#' @param slot Number of a sample, or the name of another factor.
#' @param values Vector with an entry for each schedule; `NA` drops a sample.
#' @noRd
change_schedules <- function(points, slot, values, sampling) {
  if (is.character(slot)) {
    points[[slot]] <- values
    return(points)
  }
  times <- sample_times(points, sampling$time)
  times[, slot] <- values
  held <- 1 + rowSums(times < values, na.rm = TRUE)
  times <- sample_times(new_schedules(times, sampling$time), sampling$time)
  new_schedules(spaced_times(times, held, sampling), sampling$time, subject_columns(points, sampling$time))
}

#' Each schedule with one sample added, dropped or moved along an axis, or another factor changed
#' @return A list of functions from schedules to `points`, each with its `owner`'s row.
#' @noRd
schedule_moves <- function(space, axes) {
  sampling <- space$sampling
  copies <- function(points, size) rep(seq_len(nrow(points)), each = size)
  along <- function(slot, values) {
    # A long grid is covered in stages: coarsely, and finely near the present time.
    wide <- if (length(values) > 200) values[round(seq(1, length(values), length.out = 120))] else values
    reach <- if (length(values) > 200) unique(c(outer(c(-1, 1), round(1.3^(0:log(length(values), 1.3))))))
    function(points) {
      near <- pmin(pmax(outer(c(0, reach), findInterval(points[[slot]], values), `+`), 1), length(values))
      tried <- rbind(matrix(c(wide, if (is.numeric(slot)) NA), length(wide) + is.numeric(slot), nrow(points)),
        matrix(values[near], ncol = nrow(points))
      )
      owner <- copies(points, nrow(tried))
      list(points = change_schedules(take_points(points, owner), slot, c(tried), sampling), owner = owner)
    }
  }
  relevel <- function(points) {
    owner <- copies(points, nrow(space$levels))
    points <- take_points(points, owner)
    points[names(space$levels)] <- lapply(space$levels, rep_len, length(owner))
    list(points = points, owner = owner)
  }
  c(
    lapply(seq_len(max(sampling$samples)), along, axes[[1]]), Map(along, names(axes)[-1], axes[-1]),
    if (!is.null(space$levels)) relevel
  )
}

#' @param points Data frame of the starts.
#' @param score Function of schedules.
#' @return A list of the `points` reached and their `scores`.
#' @noRd
climb_schedules <- function(points, score, space, axes) {
  tops <- list(points = points, scores = score(points))
  moves <- schedule_moves(space, axes)
  active <- seq_len(nrow(points))
  for (sweep in 1:50) {
    before <- tops$scores
    for (move in moves) tops <- take_best(tops, active, move(take_points(tops$points, active)), score, space)
    active <- which(tops$scores > before + 1e-12)
    if (length(active) == 0) break
  }
  refine_schedules(tops, score, space, axes)
}

#' Replace each active schedule by the best of its trials, where that is better
#' @noRd
take_best <- function(tops, active, trials, score, space) {
  points <- trials$points
  allowed <- which(
    sample_counts(points, space$sampling$time) %in% space$sampling$samples & schedules_within_limits(space, points)
  )
  if (length(allowed) == 0) {
    return(tops)
  }
  points <- take_points(points, allowed)
  owner <- active[trials$owner[allowed]]
  scores <- score(points)
  best <- order(owner, -scores)
  best <- best[!duplicated(owner[best])]
  best <- best[which(scores[best] > tops$scores[owner[best]] + 1e-14)]
  tops$scores[owner[best]] <- scores[best]
  tops$points <- new_points(Map(replace, tops$points, list(owner[best]), take_points(points, best)))
  tops
}

#' Climb on between the axes' values, with a step for each coordinate that shrinks as it settles
#' @noRd
refine_schedules <- function(tops, score, space, axes) {
  sampling <- space$sampling
  slots <- c(if (is.null(sampling$grid)) as.list(seq_len(max(sampling$samples))), as.list(names(space$ranges)))
  offsets <- c(-1, 1) * rep(4^(-2:1), each = 2)
  steps <- matrix(0.25, length(tops$scores), length(slots))
  active <- which(!duplicated(tops$points))
  for (sweep in seq_len(if (length(slots) > 0) 100 else 0)) {
    before <- tops$scores
    for (j in seq_along(slots)) {
      slot <- slots[[j]]
      axis <- axes[[if (is.numeric(slot)) 1 else slot]]
      x <- tops$points[[slot]][active]
      spacing <- local_spacing(axis, x)
      tried <- pmin(pmax(rep(x, each = 8) + c(outer(offsets, steps[active, j] * spacing)), axis[1]), max(axis))
      owner <- rep(seq_along(active), each = 8)
      trials <- change_schedules(take_points(tops$points, active[owner]), slot, tried, sampling)
      tops <- take_best(tops, active, list(points = trials, owner = owner), score, space)
      moved <- abs(tops$points[[slot]][active] - x) / spacing
      steps[active, j] <- pmax(pmin(moved, 1), steps[active, j] / 16, 1e-9, na.rm = TRUE)
    }
    # While some schedule is far above 1, rough tops serve as well as exact ones.
    enough <- max(1e-11, 1e-3 * min(max(tops$scores) - 1, 0.1))
    gains <- (tops$scores - before)[active]
    hopeful <- tops$scores[active] + 100 * gains > 0.98 | sweep < 2
    active <- active[hopeful & (gains > enough | apply(steps[active, , drop = FALSE], 1, max) > sqrt(enough))]
    if (length(active) == 0) break
  }
  tops
}

#' Merge schedules that nearly coincide into their weighted mean, where the bound survives it
#' @noRd
merge_schedules <- function(design, space, criterion, slack) {
  sampling <- space$sampling
  free <- c(if (is.null(sampling$grid)) schedule_columns(names(design$points), sampling$time), names(space$ranges))
  floor <- proven_efficiency(design, criterion) * (1 - slack)
  for (closeness in if (length(free) > 0) 10^(-4:-1)) {
    points <- carry_factors(design$points, NULL)
    alike <- Reduce(`&`, lapply(names(points), function(name) {
      x <- points[[name]]
      near <- if (name %in% free) abs(outer(x, x, `-`)) <= closeness * abs(outer(x, x, `+`)) else outer(x, x, `==`)
      near %in% TRUE | outer(is.na(x), is.na(x), `&`)
    }))
    groups <- max.col(alike + 0, "first")
    if (!anyDuplicated(groups)) next
    weights <- rowsum(design$weights, groups, reorder = FALSE)[, 1]
    merged <- take_points(points, !duplicated(groups))
    for (name in free) {
      offsets <- points[[name]] - points[[name]][match(groups, groups)]
      merged[[name]] <- merged[[name]] + unname(rowsum(design$weights * offsets, groups, FALSE)[, 1] / weights)
    }
    if (!all(schedules_within_limits(space, merged))) next
    left <- 1 - floor / proven_efficiency(design, criterion)
    design <- try_support(design, criterion$evaluate(merged), unname(weights), criterion, left) %||% design
  }
  design
}

#' The schedules that an exact design may use
#' @param found The result of `search_space()`.
#' @param support Data frame: its points, and any reserved ones.
#' @noRd
schedule_candidates <- function(space, found, support, step, criterion) {
  if (!is.null(step)) {
    space <- schedules_on_steps(space, step, criterion$model)
    found <- search_space(space, criterion, design_control())
    support <- found$points
  }
  support <- carry_factors(support, NULL)
  points <- space$points
  if (is.null(points)) {
    axes <- schedule_axes(space, criterion$model)
    near <- lapply(schedule_moves(space, axes), function(move) move(support)$points)
    points <- Reduce(bind_points, near, seed_schedules(space, axes))
    points <- take_points(points, sample_counts(points, space$sampling$time) > 0)
    points <- take_points(points, in_space(space, points))
  }
  if (nrow(points) > 5000) {
    highest <- order(-criterion$sensitivity(found$dual, points))[1:3000]
    points <- take_points(points, c(highest, round(seq(1, nrow(points), length.out = 1000))))
  }
  points <- bind_points(support, points)
  take_points(points, !duplicated(points) & on_steps(points, step))
}

schedules_on_steps <- function(space, step, model) {
  sampling <- space$sampling
  multiples <- function(range, size) {
    first <- ceiling(range[1] / size - 1e-9)
    count <- floor(range[2] / size + 1e-9) - first + 1
    check_limit(count, "times", "step")
    pmin(pmax(signif((first + seq_len(count) - 1) * size, 15), range[1]), range[2])
  }
  size <- step[sample_columns(sampling$time, 1)]
  if (!is.na(size)) {
    grid <- sampling$grid %||% multiples(sampling$range, size)
    space$sampling$grid <- grid[on_steps(data.frame(x = grid), c(x = unname(size)))]
    space$sampling$range <- NULL
  }
  for (name in intersect(names(step), names(space$ranges))) {
    values <- new_points(stats::setNames(list(multiples(space$ranges[[name]], step[[name]])), name))
    space$levels <- cross_points(values, space$levels)
    space$ranges[[name]] <- NULL
  }
  if (!is.null(space$levels)) {
    space$levels <- take_points(space$levels, on_steps(space$levels, step[names(step) %in% names(space$levels)]))
  }
  if (most_samples(space$sampling) < max(sampling$samples) || identical(nrow(space$levels), 0L)) {
    abort_input("Too few settings in {.arg space} are multiples of {.arg step}.", i = "Use a finer {.arg step}.")
  }
  space$points <- NULL
  resolve_schedules(space, model)
}
