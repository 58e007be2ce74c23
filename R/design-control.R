#' Settings of the search
#'
#' The defaults suit nearly every problem. A search that stops short returns its
#' best design with its true efficiency bound, and warns with class
#' `elfving_warning_not_converged` if that bound is more than 100 times
#' `tolerance`, and more than 1e-7, below 1.
#'
#' @param tolerance A number: the search stops once it has shown that the design
#'   is within this share of the optimum.
#' @param max_rounds A whole number: how often a continuous space may be refined.
#' @param threads A whole number: how many threads may scan millions of candidates, where
#'   the package was built with OpenMP. The result is the same for any number.
#' @return A list of class `elfving_control`.
#' @examples
#' model <- model_normal(~ A * exp(-k * x), theta = c(A = 10, k = 0.5))
#' c_optimal(model, "k", c(0, 24), control = design_control(tolerance = 1e-4))
#' @export
design_control <- function(tolerance = 1e-9, max_rounds = 40, threads = 2) {
  check_number(tolerance, "tolerance", above = 0, below = 1)
  check_number(max_rounds, "max_rounds", above = 0, below = 1e6, whole = TRUE)
  check_number(threads, "threads", above = 0, below = 257, whole = TRUE)
  structure(list(tolerance = tolerance, max_rounds = max_rounds, threads = threads), class = "elfving_control")
}

warn_unless_converged <- function(efficiency, control) {
  if (efficiency >= 1 - max(1e-7, 100 * control$tolerance)) {
    return(invisible())
  }
  warn_elfving(
    "not_converged",
    "The search stopped short: the design is only shown to be {format_bound(efficiency)} efficient.",
    i = "Raise {.arg max_rounds} in {.fn design_control}, or narrow {.arg space}."
  )
}
