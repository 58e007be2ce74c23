# Climbing a score over schedules, by changing one sample or factor at a time.

#' Push samples away from one of them until the gaps hold, and back into the range
#' @param times Matrix with sorted rows.
#' @param held Integer vector: for each row, the column that should stay.
#' @noRd
spaced_times <- function(times, held, sampling) {
  grid <- sampling$grid
  gap <- sampling$min_gap
  ends <- range(grid, sampling$range)
  earliest <- function(x) {
    if (is.null(grid)) x + gap else c(grid, Inf)[next_allowed(grid, gap)[match(x, grid)]]
  }
  latest <- function(x) {
    if (is.null(grid)) {
      x - gap
    } else {
      c(-Inf, grid)[length(grid) + 2 - next_allowed(-rev(grid), gap)[match(x, rev(grid))]]
    }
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
  new_schedules(
    spaced_times(times, held, sampling), sampling$time, subject_columns(points, sampling$time)
  )
}

#' Each schedule with one sample added, dropped or moved along an axis, or another factor changed
#' @return A list of functions from schedules to `points`, each with its `owner`'s row.
#' @noRd
schedule_moves <- function(space, axes) {
  sampling <- space$sampling
  copies <- function(points, size) rep(seq_len(nrow(points)), each = size)
  along <- function(slot, values) {
    # A long grid is covered in stages: coarsely, and finely near the present time.
    wide <- if (length(values) > 200) {
      values[round(seq(1, length(values), length.out = 120))]
    } else {
      values
    }
    reach <- if (length(values) > 200) {
      unique(c(outer(c(-1, 1), round(1.3^(0:log(length(values), 1.3))))))
    }
    function(points) {
      near <- pmin(
        pmax(outer(c(0, reach), findInterval(points[[slot]], values), `+`), 1), length(values)
      )
      # A sample may also be dropped.
      far <- c(wide, if (is.numeric(slot)) NA)
      tried <- rbind(
        matrix(far, length(far), nrow(points)),
        matrix(values[near], ncol = nrow(points))
      )
      owner <- copies(points, nrow(tried))
      list(
        points = change_schedules(take_points(points, owner), slot, c(tried), sampling),
        owner = owner
      )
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
    for (move in moves) {
      tops <- take_best(tops, active, move(take_points(tops$points, active)), score, space)
    }
    active <- which(tops$scores > before + sum_rounding)
    if (length(active) == 0) break
  }
  refine_schedules(tops, score, space, axes)
}

#' Replace each active schedule by the best of its trials, where that is better
#' @noRd
take_best <- function(tops, active, trials, score, space) {
  points <- trials$points
  allowed <- which(
    sample_counts(points, space$sampling$time) %in% space$sampling$samples &
      is_permitted(space, points)
  )
  if (length(allowed) == 0) {
    return(tops)
  }
  points <- take_points(points, allowed)
  owner <- active[trials$owner[allowed]]
  scores <- score(points)
  best <- order(owner, -scores)
  best <- best[!duplicated(owner[best])]
  best <- best[which(scores[best] > tops$scores[owner[best]] + bit_rounding)]
  tops$scores[owner[best]] <- scores[best]
  tops$points <- new_points(Map(replace, tops$points, list(owner[best]), take_points(points, best)))
  tops
}

#' Climb on between the axes' values, with a step for each coordinate that shrinks as it converges
#' @noRd
refine_schedules <- function(tops, score, space, axes) {
  sampling <- space$sampling
  slots <- c(
    if (is.null(sampling$grid)) as.list(seq_len(max(sampling$samples))),
    as.list(names(space$ranges))
  )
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
      tried <- pmin(
        pmax(rep(x, each = 8) + c(outer(offsets, steps[active, j] * spacing)), axis[1]), max(axis)
      )
      owner <- rep(seq_along(active), each = 8)
      trials <- change_schedules(take_points(tops$points, active[owner]), slot, tried, sampling)
      tops <- take_best(tops, active, list(points = trials, owner = owner), score, space)
      moved <- abs(tops$points[[slot]][active] - x) / spacing
      steps[active, j] <- pmax(pmin(moved, 1), steps[active, j] / 16, 1e-9, na.rm = TRUE)
    }
    # While some schedule is far above 1, rough tops serve as well as exact ones.
    enough <- max(least_gain, 1e-3 * min(max(tops$scores) - 1, 0.1))
    gains <- (tops$scores - before)[active]
    hopeful <- tops$scores[active] + 100 * gains > 0.98 | sweep < 2
    active <- active[
      hopeful & (gains > enough | apply(steps[active, , drop = FALSE], 1, max) > sqrt(enough))
    ]
    if (length(active) == 0) break
  }
  tops
}

# A climb that gains less than this has reached its top.
least_gain <- 1e-11

#' The widest cell of an axis near each value
#' @noRd
local_spacing <- function(axis, x) {
  widths <- diff(axis)
  pmax(
    widths, c(widths[-1], 0), c(0, widths[-length(widths)])
  )[findInterval(x, axis, all.inside = TRUE)]
}
