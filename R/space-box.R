#' A continuous design space
#'
#' @param ... For each design factor, by name, its range `c(lower, upper)`. An end
#'   may be infinite.
#' @return A space, of class `elfving_space`.
#' @examples
#' model <- model_normal(~ A * exp(-k * t), theta = c(A = 10, k = 0.5))
#' c_optimal(model, ~ A / k, space_box(t = c(0, Inf)))
#' @export
space_box <- function(...) {
  new_space("interval", ranges = list(...))
}
