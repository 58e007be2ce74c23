#' @export
migrate.elfving_design <- function(x) {
  # Format 1 had no solution, which is then searched for at need, and did not know of fragility.
  if (!is.null(x$model)) {
    x$model <- upgrade(x$model)
    if (!is.null(x$n)) x <- with_fragility(x)
  }
  x
}
