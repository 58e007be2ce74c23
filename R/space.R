new_space <- function(kind, ...) {
  structure(list(...), class = c(paste0("elfving_space_", kind), "elfving_space"))
}

#' Turn what the user gave as `space` into an `elfving_space`
#' @noRd
as_space <- function(space, model) {
  if (is.numeric(space)) space <- do.call(space_box, stats::setNames(list(space), model$factors))
  if (inherits(space, "elfving_space")) {
    return(space)
  }
  if (is.null(space)) {
    space <- data.frame(row = seq_len(nrow(model$matrices[[1]])))
  }
  new_space("finite", points = as.data.frame(space)[model$factors %||% names(space)])
}

#' Find the best design in a space
#' @param space An `elfving_space`.
#' @param criterion List of functions: see `criterion_c()`.
#' @param control An `elfving_control`.
#' @return A list of `points`, `weights`, the `dual`, and the `max_sensitivity`
#'   of that dual over the space.
#' @noRd
search_space <- function(space, criterion, control) {
  UseMethod("search_space")
}

#' @export
search_space.elfving_space_finite <- function(space, criterion, control) {
  drop_dust(criterion$solve(space$points), criterion)
}
