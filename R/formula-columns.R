# The columns of a fit's model matrix, which terms call as `.model_column()`.

#' A column of the model matrix, after the offset as the first
#'
#' A term asks for each column in turn, so the last matrix is kept.
#' @param ... The values of the factors.
#' @noRd
model_column <- local({
  last <- NULL
  function(recipe, j, ...) {
    key <- list(recipe, ...)
    if (!identical(last$key, key)) {
      points <- new_points(stats::setNames(list(...), recipe$factors))
      last <<- list(key = key, columns = model_columns(recipe, points))
    }
    last$columns[, j]
  }
})

model_columns <- function(recipe, points) {
  terms <- recipe$terms
  environment(terms) <- list2env(list(.as_level = as_level), parent = environment(terms))
  # poly() in several variables misreads a single row.
  twice <- take_points(points, c(seq_len(nrow(points)), 1))
  # Recipes of format 1 list their `levels`; later ones have them in their terms.
  frame <- stats::model.frame(terms, twice, na.action = stats::na.pass, xlev = recipe[["levels"]])
  stats::.checkMFClasses(attr(terms, "dataClasses"), frame)
  offset <- (stats::model.offset(frame) %||% 0) +
    eval(recipe$offset %||% 0, twice, environment(terms))
  columns <- cbind(offset, stats::model.matrix(terms, frame, contrasts.arg = recipe$contrasts))
  unname(columns[-nrow(columns), , drop = FALSE])
}
