# A schedule is one subject's point. For the factor `t` that is sampled several times it has
# the columns t.1, t.2 and so on: in rising order, and NA for samples that are not taken.

#' @param names Character vector: the columns of some points.
#' @param factors Character vector: the model's factors; `NULL` if they are not known.
#' @return The name of the factor that is sampled several times, or `NULL`.
#' @noRd
schedule_name <- function(names, factors = NULL) {
  candidates <- factors %||% sub("\\.1$", "", grep("\\.1$", names, value = TRUE))
  absent <- candidates[!candidates %in% names]
  if (length(absent) > 0) Find(function(name) sample_columns(name, 1) %in% names, absent)
}

#' As `schedule_name()`, for points that suit a model
#' @noRd
sampled_factor <- function(points, model) {
  if (!is.null(model$factors)) schedule_name(names(points), model$factors)
}

sample_columns <- function(time, samples) paste0(time, ".", seq_len(samples))

#' The columns among `names` that hold samples of `time`
#' @noRd
schedule_columns <- function(names, time) {
  names[startsWith(names, paste0(time, ".")) & grepl("^[0-9]+$", substring(names, nchar(time) + 2))]
}

#' The columns of samples that need not be taken
#' @noRd
later_samples <- function(names) {
  time <- schedule_name(as.character(names))
  if (!is.null(time)) setdiff(schedule_columns(names, time), sample_columns(time, 1))
}

#' @return A matrix with a row for each schedule.
#' @noRd
sample_times <- function(points, time) {
  do.call(cbind, as.list(points)[schedule_columns(names(points), time)])
}

subject_columns <- function(points, time) {
  as.list(points)[setdiff(names(points), schedule_columns(names(points), time))]
}

#' @param times Matrix with a row for each schedule, in any order within it.
#' @param others Named list of the subjects' other factors.
#' @noRd
new_schedules <- function(times, time, others = list()) {
  sorted <- matrix(as.double(times[order(row(times), times)]), nrow(times), byrow = TRUE)
  columns <- lapply(seq_len(ncol(sorted)), function(j) sorted[, j])
  new_points(c(stats::setNames(columns, sample_columns(time, ncol(sorted))), others))
}

sample_counts <- function(points, time = schedule_name(names(points))) {
  if (is.null(time)) rep(1, nrow(points)) else rowSums(!is.na(sample_times(points, time)))
}

#' Points with the columns of `names`, where those are schedules that are no shorter
#' @noRd
widen_schedules <- function(points, names) {
  time <- schedule_name(names)
  if (is.null(time) || setequal(names(points), names)) {
    return(points)
  }
  names(points)[names(points) == time] <- sample_columns(time, 1)
  points <- points[!vapply(points, function(column) all(is.na(column)), NA)]
  if (!all(names(points) %in% names)) {
    return(points)
  }
  points[setdiff(names, names(points))] <- NA_real_
  points[names]
}

#' The distinct samples of some schedules, at which the model is evaluated once
#' @return A list of those `points`, and a matrix `index` of each schedule's rows among them.
#' @noRd
distinct_samples <- function(points, time) {
  times <- sample_times(points, time)
  taken <- which(!is.na(times))
  columns <- lapply(subject_columns(points, time), `[`, row(times)[taken])
  columns[[time]] <- times[taken]
  first <- first_equal(columns, length(taken))
  kept <- which(first == seq_along(first))
  index <- matrix(0L, nrow(times), ncol(times))
  index[taken] <- match(first, kept)
  list(points = new_points(lapply(columns, `[`, kept)), index = index)
}
