new_space <- function(kind, ...) {
  structure(list(...), class = c(paste0("elfving_space_", kind), "elfving_space"))
}

#' Turn what the user gave as `space` into an `elfving_space` that suits the model
#' @noRd
as_space <- function(space, model) {
  if (is.null(space)) {
    return(default_space(model))
  }
  if (inherits(space, "elfving_space")) space <- without_remarks(space, model)
  if (inherits(space, "elfving_space_schedules") && !inherits(model, "elfving_model_information")) {
    return(resolve_schedules(space, model))
  }
  if (is.atomic(space) && is.null(dim(space))) space <- range_space(space, model)
  if (inherits(space, "elfving_space_finite")) space <- space$points
  if (is.data.frame(space) || is.matrix(space)) {
    return(new_space("finite", points = model_points(space, model, "space")))
  }
  if (is.list(space) && !is.object(space)) space <- do.call(space_box, space)
  check_class(space, "space", "elfving_space", "a range, a data frame or a space", "space_box")
  if (inherits(model, "elfving_model_information")) {
    abort_input(
      "{.arg space} cannot be a range for a model given as matrices.",
      i = "Leave it out, or choose rows with {.code data.frame(row = )}."
    )
  }
  factors <- model$factors %||% space_factors(space)
  check_factor_names(space_factors(space), factors, "space")
  check_known(space_factors(space), factors, "space", "a factor of the model")
  if (!is.null(space$levels) && !is.null(model$factors)) {
    as_points(space$levels, names(space$levels), "space", categorical_factors(model))
  }
  space
}

#' Drop the columns that came with a table and that nothing uses, and refuse the faults of the others
#' @noRd
without_remarks <- function(space, model) {
  settings <- space_settings(space)
  used <- c(used_columns(settings, model), unlist(lapply(space$limits, free_names)))
  check_faults(space[["faults"]], used)
  remarks <- setdiff(space[["tabled"]], used)
  space[c("faults", "tabled")] <- NULL
  if (length(remarks) == 0 || is.null(space$levels)) {
    return(space)
  }
  kept <- as.list(space$levels)[setdiff(names(space$levels), remarks)]
  levels <- if (length(kept) > 0) take_points(new_points(kept), !duplicated(new_points(kept)))
  if (is.null(space$sampling)) new_region(space$ranges, levels, space$limits) else replace(space, "levels", list(levels))
}

#' The table of a space's discrete settings, or `NULL`
#' @noRd
space_settings <- function(space) if (is.null(space$sampling)) space$points %||% space$levels else space$levels

#' The ranges or the settings of a space's numeric factors, as a named list
#' @noRd
space_extent <- function(space) {
  sampled <- if (!is.null(space$sampling$time)) {
    stats::setNames(list(space$sampling$grid %||% space$sampling$range), space$sampling$time)
  }
  c(sampled, space$ranges, Filter(is.numeric, as.list(space_settings(space))))
}

#' Warn of what a model and a space that are new to each other may not mean
#' @noRd
check_pairing <- function(space, model) {
  check_labels(model_labels(model), space_settings(space), "space")
  check_washout(model, space_extent(space))
}

default_space <- function(model) {
  if (!inherits(model, "elfving_model_information")) {
    abort_input(
      "{.arg space} is missing.",
      i = "Say where you can measure: a range such as {.code c(0, 10)}, or a data frame of settings."
    )
  }
  new_space("finite", points = new_points(list(row = seq_len(nrow(model$matrices[[1]])))))
}

range_space <- function(range, model) {
  range <- plain_numbers(range)
  if (length(model$factors) != 1) {
    abort_input(
      "{.arg space} must name the factors, unless the model has just one.",
      x = if (length(model$factors) > 1) "The model uses {.code {model$factors}}, which are not parameters.",
      i = unlist(lapply(model$factors, suggest, c(names(model$theta), names(model$fixed))))[1],
      i = "Add a parameter to {.arg theta} or a constant to {.arg fixed}, or use {.fn space_box}."
    )
  }
  check_range(range, "space", "For a list of candidates, use {.code data.frame({model$factors} = )}.")
  do.call(space_box, stats::setNames(list(range), model$factors))
}

#' Find the best design in a space
#' @param space An `elfving_space`.
#' @param criterion List of functions: see R/criterion.R.
#' @param control An `elfving_control`.
#' @return A list of `points`, `weights`, the `dual`, and the `max_sensitivity`
#'   of that dual over the space.
#' @noRd
search_space <- function(space, criterion, control) {
  UseMethod("search_space")
}

#' Points that stand for the whole of a space, carrying their factors
#' @param model An `elfving_model`.
#' @noRd
space_pool <- function(space, model) {
  UseMethod("space_pool")
}

#' Whether each point lies in a space
#' @param points Data frame.
#' @noRd
in_space <- function(space, points) {
  UseMethod("in_space")
}

#' @export
print.elfving_space <- function(x, ...) {
  writeLines(paragraph("Design space:", format(x)))
  invisible(x)
}
