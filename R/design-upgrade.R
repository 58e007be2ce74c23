#' @export
migrate.elfving_design <- function(x) {
  # Format 1 had no solution, which is then searched for at need, and knew nothing of proofs or
  # fragility.
  if (!is.null(x$model)) {
    x$model <- upgrade(x$model)
    reason <- list(why_searched = "it was made by a version that had no proofs; update() it")
    x <- with_proof(
      x,
      if (is.null(space_table(x$space))) {
        reason
      } else {
        c(reason, max_sensitivity = 1, proved_sensitivity = 1)
      },
      x$efficiency
    )
    if (!is.null(x$n)) x <- with_fragility(x)
  }
  x
}
