#' Several samples from each subject
#'
#' In this space a setting is a whole schedule of samples, and a design is a mixture of
#' schedules. Its weights, counts and `value` are then for subjects, not for samples. In a
#' [model_mixed()] a subject's samples are correlated through the random effects.
#'
#' For a factor `t`, a design's points have the columns `t.1`, `t.2` and so on, with `NA` for
#' samples that are not taken. Give your own schedules to [as_design()] in the same way.
#' Add a dose or a body weight with [space_product()]. A `cost` may use `.samples`, the number
#' of samples in a schedule.
#'
#' Up to 500,000 schedules are listed, and the certificate is then a proof. Beyond that, and on
#' a range, it rests on a search that moves one sample at a time from many starts.
#'
#' @param space The times at which a sample can be taken: a finite range `c(lower, upper)`, a
#'   longer vector of times, or a data frame or space with one factor.
#' @param samples Whole numbers: how many samples a subject may give, such as `4` or `1:3`.
#' @param min_gap A number: the least time between a subject's samples. Times from a list are
#'   always distinct. On a range with no gap, two samples may fall at the same time.
#' @param ... Must be empty.
#' @return A space, of class `elfving_space`.
#' @examples
#' model <- model_mixed(
#'   mean_one_compartment("oral", 70), ~ s2 * mu^2,
#'   theta = c(CL = 0.15, V = 8, ka = 1, s2 = 0.01), omega = c(CL = 0.07, V = 0.02, ka = 0.6),
#'   random = "lognormal", estimate = "omega", fim = "reduced"
#' )
#' times <- c(0.5, 1, 2, 6, 24, 36, 72, 120)
#' d_optimal(model, space_schedules(times, samples = 3))
#' c_optimal(model, "CL", space_schedules(times, samples = 1:3), cost = ~ 5 + .samples)
#' @export
space_schedules <- function(space, samples, min_gap = 0, ...) {
  check_no_dots(...)
  check_given(space, samples)
  check_limit(samples, "samples", "samples")
  if (is.numeric(space)) check_limit(length(space), "times", "space")
  if (!is.numeric(samples) || length(samples) == 0 || !all(samples %in% 1:50)) {
    abort_type(samples, "samples", "whole numbers from 1 to 50")
  }
  check_number(min_gap, "min_gap")
  if (min_gap < 0) abort_type(min_gap, "min_gap", "a number that is not negative")
  sampling <- c(
    as_sampling_times(space), list(samples = sort(unique(as.integer(samples))), min_gap = min_gap)
  )
  most <- most_samples(sampling)
  if (most < max(samples)) {
    abort_input(
      paste(
        "{.arg samples} asks for {max(samples)}, but only {most} time{?s} in {.arg space} can be",
        "{.arg min_gap} apart."
      ),
      i = "Take fewer samples, shorten {.arg min_gap}, or add times."
    )
  }
  new_space("schedules", sampling = sampling, ranges = list(), levels = NULL, limits = NULL)
}

#' @return A list of the factor's name `time`, if it has one, and its `grid` or its `range`.
#' @noRd
as_sampling_times <- function(space) {
  space <- plain_numbers(space)
  if (is.numeric(space) && is.null(dim(space))) {
    times <- if (length(space) == 2) {
      list(range = space)
    } else {
      list(grid = as_points(space, "t", "space")[[1]])
    }
  } else {
    if (is.data.frame(space)) space <- new_space("finite", points = sampling_table(space))
    plain <- inherits(space, "elfving_space_interval") || inherits(space, "elfving_space_finite") &&
      ncol(space$points) == 1 && is.numeric(space$points[[1]])
    if (!plain) {
      abort_type(
        space,
        "space",
        "the values of one numeric factor",
        i = "Add others with {.fn space_product}."
      )
    }
    times <- list(time = space_factors(space), grid = space$points[[1]], range = space$ranges[[1]])
  }
  check_limit(length(times$grid), "times", "space")
  if (!is.null(times$grid)) {
    return(list(time = times$time, grid = distinct_points(as.double(times$grid))))
  }
  check_range(times$range, "space")
  if (any(is.infinite(times$range))) {
    abort_input("{.arg space} must be bounded.", i = "Give the last time of sampling.")
  }
  list(time = times$time, range = as.double(times$range))
}

#' The one numeric column of a table, without its remarks
#' @noRd
sampling_table <- function(table) {
  table <- as_table(table, NULL, "space")
  is_text <- vapply(
    table, function(column) is.character(column) || is.factor(column) || all(is.na(column)), NA
  )
  as_points(
    table, names(table)[!is_row_numbers(table) & (!is_text | all(is_text))], "space", character()
  )
}

#' For each time of a sorted grid, the first later one that keeps the gap
#' @return Row numbers; one past the end where there is none.
#' @noRd
next_allowed <- function(grid, min_gap) {
  pmax(
    seq_along(grid), findInterval(grid + min_gap * (1 - whole_rounding), grid, left.open = TRUE)
  ) + 1L
}

most_samples <- function(sampling) {
  if (is.null(sampling$grid)) {
    return(floor(diff(sampling$range) / sampling$min_gap + whole_rounding) + 1)
  }
  sum(schedule_counts(sampling$grid, sampling$min_gap, max(sampling$samples)) > 0)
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
list_times <- function(grid, sampling) {
  following <- next_allowed(grid, sampling$min_gap)
  most <- max(sampling$samples)
  # How many samples still fit from each time on, so that no dead end is listed.
  room <- numeric(length(grid) + 1)
  for (i in rev(seq_along(grid))) room[i] <- 1 + room[following[i]]
  do.call(rbind, lapply(sampling$samples, function(samples) {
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

# Up to so many schedules are listed; more are searched.
most_listed <- 5e5

#' Name the sampled factor after the model's, and list the schedules if they are few enough
#' @export
#' @noRd
resolve_space.elfving_space_schedules <- function(space, model) {
  sampling <- space$sampling
  others <- c(names(space$ranges), names(space$levels))
  time <- sampling$time %||% c(setdiff(model$factors, others), "t")[1]
  check_space_factors(c(time, others), space$levels, model)
  space$sampling$time <- time
  if (is.null(space$points) && !is.null(sampling$grid) && length(space$ranges) == 0) {
    size <- sum(
      schedule_counts(sampling$grid, sampling$min_gap, max(sampling$samples))[sampling$samples]
    )
    if (size * max(1, nrow(space$levels)) <= most_listed) {
      points <- cross_points(new_schedules(list_times(sampling$grid, sampling), time), space$levels)
      space$points <- take_points(points, is_permitted(space, points))
      if (nrow(space$points) == 0) abort_no_room()
    }
  }
  space
}

#' @export
is_permitted.elfving_space_schedules <- function(space, points) {
  if (length(space$limits) > 0) {
    points$.samples <- sample_counts(points, space$sampling$time)
  }
  meets_conditions(space$limits, points)
}

#' @export
in_space.elfving_space_schedules <- function(space, points) {
  sampling <- space$sampling
  samples <- distinct_samples(points, sampling$time)
  found <- matrix(
    c(TRUE, in_space(sample_space(space), samples$points))[samples$index + 1], nrow(points)
  )
  times <- sample_times(points, sampling$time)
  gaps <- times[, -1, drop = FALSE] - times[, -ncol(times), drop = FALSE]
  # Printed times are rounded to five digits.
  rounding <- if (is.null(sampling$grid)) {
    printed_rounding * abs(times[, -1])
  } else {
    whole_rounding * sampling$min_gap
  }
  close <- gaps < sampling$min_gap - rounding | gaps == 0 & !is.null(sampling$grid)
  rowSums(!found) == 0 & rowSums(close, na.rm = TRUE) == 0 &
    rowSums(!is.na(times)) %in% sampling$samples & is_permitted(space, points)
}

#' @export
format.elfving_space_schedules <- function(x, ...) {
  sampling <- x$sampling
  samples <- sampling$samples
  counts <- if (length(samples) > 2 && all(diff(samples) == 1)) range(samples) else samples
  toString(c(
    paste0(
      if (!is.null(x$points)) paste0(format(nrow(x$points), big.mark = ","), " "), "schedules of ",
      paste(counts, collapse = if (length(counts) < length(samples)) " to " else " or "),
      " samples ",
      if (is.null(sampling$grid)) "" else paste("out of", length(sampling$grid), "times "),
      "from ", paste(format_number(range(sampling$grid, sampling$range)), collapse = " to ")
    ),
    if (sampling$min_gap > 0) paste("at least", format_number(sampling$min_gap), "apart"),
    if (length(c(x$ranges, x$levels, x$limits)) > 0) format.elfving_space_box(x)
  ))
}

#' @export
space_factors.elfving_space_schedules <- function(space) {
  time <- space$sampling$time
  c(
    if (!is.null(time)) sample_columns(time, max(space$sampling$samples)),
    names(space$ranges),
    names(space$levels)
  )
}

#' @export
space_candidates.elfving_space_schedules <- function(space, model) space$points

#' @export
sample_space.elfving_space_schedules <- function(space) {
  sampling <- space$sampling
  if (is.null(sampling$grid)) {
    return(
      new_region(
        c(stats::setNames(list(sampling$range), sampling$time), space$ranges), space$levels, NULL
      )
    )
  }
  levels <- cross_points(
    new_points(stats::setNames(list(sampling$grid), sampling$time)), space$levels
  )
  if (length(space$ranges) == 0) {
    new_space("finite", points = levels)
  } else {
    new_space("box", ranges = space$ranges, levels = levels)
  }
}

#' @export
unproved_reason.elfving_space_schedules <- function(space) "there are too many schedules to list"
