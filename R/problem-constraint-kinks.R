# Keeping clear of a model's kinks: nothing is learnt there, so no solver measures there.

#' @param moves List of named numeric vectors: the values of the parameters that decide what is on a
#'   kink.
#' @noRd
avoid_kinks <- function(model, moves) new_constraint("kinks", model = model, moves = moves)

#' @export
allows.elfving_constraint_kinks <- function(constraint, points) {
  !is_on_kink(constraint$model, points, constraint$moves)
}

#' @export
change_roots.elfving_constraint_kinks <- function(constraint, roots, points) {
  lapply(roots, `*`, allows(constraint, points))
}
