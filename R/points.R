# Points are data frames with a column for each design factor. During a search
# they carry their information factors, so that the model is evaluated once.

carry_factors <- function(points, factors) {
  attr(points, "information") <- factors
  points
}

carried_factors <- function(points) attr(points, "information")

#' A data frame from a named list of columns, without the cost of checks
#' @noRd
new_points <- function(columns) {
  attributes(columns) <- list(
    names = names(columns), class = "data.frame", row.names = c(NA, -length(columns[[1]]))
  )
  columns
}

take_rows <- function(factors, rows) {
  lapply(factors, function(f) f[rows, , drop = FALSE])
}

take_points <- function(points, rows) {
  factors <- carried_factors(points)
  carry_factors(new_points(lapply(points, `[`, rows)), if (!is.null(factors)) take_rows(factors, rows))
}

bind_points <- function(first, second) {
  both_carry <- length(carried_factors(first)) > 0 && length(carried_factors(second)) > 0
  factors <- if (both_carry) Map(rbind, carried_factors(first), carried_factors(second))
  carry_factors(new_points(Map(c, first, as.list(second)[names(first)])), factors)
}

point_order <- function(points) do.call(order, unname(as.list(points)))

#' @param points Data frame that carries its factors.
#' @return Logical vector: whether each point's information is finite.
#' @noRd
has_finite_factors <- function(points) {
  is.finite(Reduce(`+`, lapply(carried_factors(points), rowSums)))
}

#' @return A string such as `"x = 1, dose = 20"`.
#' @noRd
describe_point <- function(points, row, digits = 5) {
  values <- Filter(Negate(is.na), lapply(points, `[`, row))
  paste(names(values), "=", vapply(values, format, "", digits = digits), collapse = ", ")
}

#' For each of `n` rows, the first that equals it in all of these columns
#' @noRd
first_equal <- function(columns, n) {
  Reduce(function(key, column) {
    key <- key + as.double(n) * match(column, column)
    match(key, key)
  }, columns, rep(1L, n))
}
