# Counting and listing the schedules of a track whose times come from lists.

# Up to so many schedules are listed; more are searched.
most_listed <- 5e5

#' Every schedule of a track, as a matrix of times; `NULL` if there are more than `most`
#' @noRd
listed_times <- function(track, most) {
  if (is.null(track$grid)) {
    return(NULL)
  }
  if (is.null(track[["windows"]]) && !takes_replicates(track)) {
    size <- sum(schedule_counts(track$grid, track$min_gap, max(track$samples))[track$samples])
    return(if (size <= most) list_times(track$grid, track))
  }
  # Each round adds a sample to all schedules so far, and drops those that are then the same.
  windows <- track_windows(track)
  times <- matrix(0, 1, 0)
  listed <- list()
  for (samples in seq_along(windows)) {
    grid <- windows[[samples]]$grid
    if (as.double(nrow(times)) * length(grid) > 6 * most) {
      return(NULL)
    }
    times <- sorted_times(
      cbind(
        times[rep(seq_len(nrow(times)), length(grid)), , drop = FALSE],
        rep(grid, each = nrow(times))
      )
    )
    times <- times[
      first_equal(asplit(times, 2), nrow(times)) == seq_len(nrow(times)), , drop = FALSE
    ]
    if (samples %in% track$samples) {
      listed[[samples]] <- cbind(times, matrix(NA_real_, nrow(times), length(windows) - samples))
    }
  }
  times <- do.call(rbind, listed)
  times <- times[fits_track(track, times), , drop = FALSE]
  if (nrow(times) <= most) times[do.call(order, asplit(times, 2)), , drop = FALSE]
}

#' For each time of a sorted grid, the first later one that keeps the gap
#' @return Row numbers; one past the end where there is none.
#' @noRd
next_allowed <- function(grid, min_gap) {
  pmax(
    seq_along(grid), findInterval(grid + min_gap * (1 - whole_rounding), grid, left.open = TRUE)
  ) + 1L
}

#' How many schedules there are with 1, 2, ..., `most` samples
#' @noRd
schedule_counts <- function(grid, min_gap, most) {
  following <- next_allowed(grid, min_gap)
  starting <- rep(1, length(grid))
  counts <- numeric(most)
  for (samples in seq_len(most)) {
    counts[samples] <- sum(starting)
    starting <- c(rev(cumsum(rev(starting))), 0)[following]
  }
  counts
}

#' Every schedule on a grid, as a matrix of times
#' @noRd
list_times <- function(grid, track) {
  following <- next_allowed(grid, track$min_gap)
  most <- max(track$samples)
  # How many samples still fit from each time on, so that no dead end is listed.
  room <- numeric(length(grid) + 1)
  for (i in rev(seq_along(grid))) room[i] <- 1 + room[following[i]]
  do.call(rbind, lapply(track$samples, function(samples) {
    rows <- cbind(which(room >= samples))
    for (left in rev(seq_len(samples - 1))) {
      first <- following[rows[, ncol(rows)]]
      choices <- sum(room >= left) - first + 1
      rows <- cbind(
        rows[rep(seq_len(nrow(rows)), choices), , drop = FALSE], sequence(choices, first)
      )
    }
    cbind(matrix(grid[rows], ncol = samples), matrix(NA_real_, nrow(rows), most - samples))
  }))
}
