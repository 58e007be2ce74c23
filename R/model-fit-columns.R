# Those columns of a fit's model matrix that are plain formulas in numeric variables are written
# out. They can then be bounded, and their kinks can be seen.

#' @param recipe What `model_column()` takes.
#' @param size Number of coefficients.
#' @return A list with a term or `NULL` for the offset, and then for each column.
#' @noRd
plain_columns <- function(recipe, size) {
  terms <- recipe$terms
  written_out <- function(expr) as_term(rlang::new_formula(NULL, expr, environment(terms)), "x")
  variables <- as.list(attr(terms, "predvars"))[-1]
  parts <- Map(function(variable, class) {
    if (class != "factor") plain_variable_columns(variable, written_out)
  }, variables, attr(terms, "dataClasses"))
  offsets <- c(
    list(written_out(recipe$offset)),
    lapply(variables[attr(terms, "offset")], function(x) written_out(x[[2]]))
  )
  offset <- if (all(vapply(offsets, is_numeric_term, NA))) fold_call("+", offsets)
  by_term <- lapply(seq_along(attr(terms, "term.labels")), function(j) {
    used <- which(attr(terms, "factors")[, j] > 0)
    if (all(lengths(parts[used]) > 0)) {
      # The first variable's columns change fastest.
      times <- function(y, columns) lapply(columns, function(x) call("*", x, y))
      Reduce(function(a, b) do.call(c, lapply(b, times, a)), parts[used])
    }
  })
  intercept <- if (attr(terms, "intercept") == 1) list(1)
  is_plain <- lengths(by_term) > 0
  # How many columns a factor brings depends on the other terms, so only the terms before and after
  # those are placed.
  first <- do.call(c, by_term[cumsum(!is_plain) == 0])
  last <- if (!all(is_plain)) do.call(c, by_term[rev(cumsum(!rev(is_plain))) == 0])
  between <- vector("list", size - length(intercept) - length(first) - length(last))
  c(list(offset), intercept, first, between, last)
}

is_numeric_term <- function(term) is_pointwise(term) && !".as_level" %in% all.names(term)

#' @param written_out Function from an expression to its term.
#' @return A list of a term for each of a variable's columns, or `NULL`.
#' @noRd
plain_variable_columns <- function(variable, written_out) {
  head <- called_name(variable)
  if (!head %in% c("poly", "scale")) {
    term <- written_out(variable)
    return(if (is_numeric_term(term)) list(term))
  }
  inner <- if (called_name(variable[[2]]) == "as.vector") variable[[2]][[2]] else variable[[2]]
  x <- written_out(inner)
  if (!is_numeric_term(x)) {
    return(NULL)
  }
  if (head == "scale" && is.numeric(variable$center) && is.numeric(variable$scale)) {
    return(list(bquote((.(x) - .(unname(variable$center))) / .(unname(variable$scale)))))
  }
  coefs <- variable$coefs
  # The recurrence repeats its terms, so a high degree is left to R.
  if (length(coefs$alpha) %in% 1:6) orthogonal_polynomials(x, coefs$alpha, coefs$norm2)
}

#' The columns of `poly()`, by the three-term recurrence whose constants it records
#' @noRd
orthogonal_polynomials <- function(x, alpha, norms) {
  polynomials <- list(0, 1)
  for (i in seq_along(alpha)) {
    polynomials[[i + 2]] <- bquote(
      (.(x) - .(alpha[i])) * .(polynomials[[i + 1]]) -
        .(norms[i + 1] / norms[i]) * .(polynomials[[i]])
    )
  }
  lapply(seq_along(alpha), function(i) call("/", polynomials[[i + 2]], sqrt(norms[i + 2])))
}
