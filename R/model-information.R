#' A model given by its information factors
#'
#' Use this for any model whose information you can compute yourself. Each row
#' is one candidate observation. With \eqn{f_l} that row of the \eqn{l}-th
#' matrix, its information is \eqn{\sum_l f_l f_l^T}{sum_l f_l f_l'}. For a linear
#' model with constant variance, the one matrix is the model matrix.
#'
#' @param factors A numeric matrix with one row for each candidate and one
#'   column for each parameter, or a list of such matrices of one size. Column
#'   names, if any, name the parameters. Or a `function(points, theta)` that returns
#'   such matrices for a data frame of settings; the space must then name the factors.
#' @param theta A named numeric vector of the parameters' guesses. It is needed for a
#'   function, and for a target that is not linear in the parameters.
#' @return A model, of class `elfving_model`. Given matrices, its one design factor
#'   is `row`.
#' @family models
#' @examples
#' x <- seq(-1, 1, 0.1)
#' model <- model_information(cbind(intercept = 1, slope = x, curvature = x^2))
#' c_optimal(model, "curvature")
#' @export
model_information <- function(factors, theta = NULL) {
  if (is.function(factors)) {
    return(new_model("function", theta, NULL, compute = factors))
  }
  matrices <- as_factor_list(factors)
  parameters <- colnames(matrices[[1]]) %||% paste0("theta", seq_len(ncol(matrices[[1]])))
  theta <- theta %||% stats::setNames(rep(NA_real_, length(parameters)), parameters)
  new_model("information", theta, "row", matrices = matrices)
}

#' @export
information_factors.elfving_model_information <- function(model, points, theta = model$theta) {
  every_row <- identical(points$row, seq_len(nrow(model$matrices[[1]])))
  if (every_row) model$matrices else take_rows(model$matrices, points$row)
}

#' @export
information_factors.elfving_model_function <- function(model, points, theta = model$theta) {
  as_factor_list(model$compute(carry_factors(points, NULL), theta))
}

#' Matrices that already hold doubles are shared with the caller, not copied
#' @noRd
as_factor_list <- function(factors) {
  if (is.matrix(factors)) factors <- list(factors)
  lapply(unname(factors), function(f) if (is.double(f)) f else f + 0)
}

#' @export
describe_model.elfving_model_information <- function(model) {
  c(
    "Model given by its information factors",
    size = sprintf("%d candidates, %d factor(s) each", nrow(model$matrices[[1]]), length(model$matrices))
  )
}

#' @export
describe_model.elfving_model_function <- function(model) "Model whose information factors a function computes"

#' @export
model_recipe.elfving_model_information <- function(model) {
  theta <- if (!anyNA(model$theta)) model$theta
  list(maker = model_information, arguments = list(factors = model$matrices, theta = theta))
}

#' @export
model_recipe.elfving_model_function <- function(model) {
  list(maker = model_information, arguments = list(factors = model$compute, theta = model$theta))
}
