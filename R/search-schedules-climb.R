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
  if (gap == 0 && is.null(grid)) {
    return(times)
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
#' @param most Number of values that are tried all along an axis. More are tried near the present
#'   one.
#' @return A list of functions from schedules to `points`, each with its `owner`'s row.
#' @noRd
schedule_moves <- function(space, axes, most) {
  sampling <- space$sampling
  copies <- function(points, size) rep(seq_len(nrow(points)), each = size)
  along <- function(slot, values) {
    # A sample may also be dropped.
    far <- c(values[spread_rows(length(values), most)], if (is.numeric(slot)) NA)
    # The places tried near the present one lie at distances that grow by this factor.
    growth <- if (most < fine_sweep) 3 else 1.3
    reach <- if (length(values) > most) {
      unique(c(c(-1, 1) %o% round(growth^(0:log(length(values) / 4, growth)))))
    }
    function(points) {
      near <- pmin(
        pmax(outer(c(0, reach), findInterval(points[[slot]], values), `+`), 1), length(values)
      )
      tried <- rbind(
        matrix(far, length(far), nrow(points)), matrix(values[near], ncol = nrow(points))
      )
      # Moving either of two samples that coincide comes to the same.
      is_twin <- if (is.numeric(slot) && slot > 1) points[[slot]] == points[[slot - 1]] else FALSE
      owner <- copies(points, nrow(tried))
      kept <- !owner %in% which(is_twin)
      # A set of schedules cannot be empty.
      if (!any(kept)) kept[1] <- TRUE
      list(
        points = change_schedules(take_points(points, owner[kept]), slot, tried[kept], sampling),
        owner = owner[kept]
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

# Rough sweeps bring most starts to a few tops, and only those are swept finely.
rough_sweep <- 12
fine_sweep <- 120

#' @param points Data frame of the starts.
#' @param score Function of schedules.
#' @param sweeps Numeric vector: the `most` of each stage; see `schedule_moves()`.
#' @return A list of the `points` reached and their `scores`.
#' @noRd
climb_schedules <- function(points, score, space, axes, sweeps) {
  tops <- list(points = points, scores = score(points))
  for (most in sweeps) {
    tops <- sweep_schedules(tops, schedule_moves(space, axes, most), score, space)
  }
  refine_schedules(tops, score, space, axes)
}

#' Make each move in turn until none helps
#' @noRd
sweep_schedules <- function(tops, moves, score, space) {
  # How many moves in a row have left each schedule as it was.
  idle <- rep(0, length(tops$scores))
  for (move in rep(moves, 50)) {
    is_first <- first_equal(tops$points, length(idle)) == seq_along(idle)
    active <- which(is_first & idle < length(moves))
    if (length(active) == 0) break
    before <- tops$scores
    tops <- take_best(tops, active, move(take_points(tops$points, active)), score, space)
    idle <- ifelse(tops$scores > before + sum_rounding, 0, idle + is_first)
  }
  kept <- first_equal(tops$points, length(idle)) == seq_along(idle)
  list(points = take_points(tops$points, kept), scores = tops$scores[kept])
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

#' Climb on between the axes' values
#' @noRd
refine_schedules <- function(tops, score, space, axes) {
  sampling <- space$sampling
  times <- sample_times(tops$points, sampling$time)
  slots <- if (is.null(sampling$grid)) seq_len(ncol(times)) else integer()
  if (length(slots) + length(space$ranges) == 0) {
    return(tops)
  }
  place <- function(x, owners) {
    points <- take_points(tops$points, owners)
    if (length(slots) > 0) {
      moved <- times_at_shares(
        x[, slots, drop = FALSE], is.na(times[owners, , drop = FALSE]), sampling
      )
      points[slots] <- lapply(slots, function(j) moved[, j])
    }
    points[names(space$ranges)] <- lapply(length(slots) + seq_along(space$ranges), function(j) {
      x[, j]
    })
    points
  }
  permitted_score <- function(x, owners) {
    points <- place(x, owners)
    allowed <- is_permitted(space, points)
    replace(
      rep(-Inf, nrow(x)), allowed, if (any(allowed)) score(take_points(points, allowed)) else 0
    )
  }
  shares <- if (length(slots) > 0) shares_of_room(times, sampling)
  discrete <- setdiff(names(tops$points), c(names(tops$points)[slots], names(space$ranges)))
  reached <- cpp_climb(
    cbind(shares, coordinates(tops$points, space$ranges)), permitted_score,
    list(
      axes = c(rep(list(resolved_range(c(0, 1))), length(slots)), axes[-1]),
      conditions = NULL,
      inner = 0,
      levels = first_equal(
        c(as.list(tops$points)[discrete], list(rowSums(is.na(times)))), nrow(times)
      )
    )
  )
  trials <- list(points = place(reached$points, seq_len(nrow(times))), owner = seq_len(nrow(times)))
  take_best(tops, trials$owner, trials, score, space)
}

# Ordered times with gaps become a box if each is told by the share that it takes of the room that
# is left for it: from a gap after the sample before, to the latest time that lets the others
# follow.

#' @param missing Logical matrix: the samples that are not taken.
#' @return A matrix of the latest time of each sample.
#' @noRd
latest_times <- function(missing, sampling) {
  sampling$range[2] - sampling$min_gap * (rowSums(!missing) - col(missing))
}

shares_of_room <- function(times, sampling) {
  earliest <- cbind(sampling$range[1], times[, -ncol(times), drop = FALSE] + sampling$min_gap)
  shares <- (times - earliest) / (latest_times(is.na(times), sampling) - earliest)
  pmin(pmax(replace(shares, !is.finite(shares), 0), 0), 1)
}

times_at_shares <- function(shares, missing, sampling) {
  times <- latest_times(missing, sampling)
  earliest <- sampling$range[1]
  for (j in seq_len(ncol(times))) {
    times[, j] <- ifelse(
      shares[, j] == 1,
      times[, j],
      pmin(earliest + shares[, j] * (times[, j] - earliest), times[, j])
    )
    earliest <- times[, j] + sampling$min_gap
  }
  replace(times, missing, NA)
}
