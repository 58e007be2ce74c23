#' Refuse a model whose information has a pole between the points of a pool
#'
#' Zooms in on each parameter's largest root. A peak flattens out and a jump
#' levels off, whereas a pole grows for as long as there are digits.
#' @param pool Sorted data frame of one factor, carrying its roots.
#' @param at Function from the factor's values to such a data frame.
#' @noRd
check_no_pole <- function(pool, at) {
  sizes <- function(points) Reduce(`+`, lapply(carried_roots(points), abs))
  start <- sizes(pool)
  # The nodes of a prior bring many columns, of which some stand for the rest.
  for (j in unique(round(seq(1, ncol(start), length.out = min(ncol(start), 32))))) {
    x <- pool[[1]]
    size <- start[, j]
    heights <- numeric()
    for (zoom in 1:25) {
      size[is.na(size)] <- 0
      top <- which.max(size)
      if (top %in% c(1, length(x)) || min(size[top + c(-1, 1)]) > 0.99 * size[top]) break
      # The top may be on the pole from the start, so it is its neighbours that show the growth.
      heights <- c(max(size[top + c(-1, 1)]), heights)
      cell <- x[top + c(-1, 1)]
      if (!is_divisible(cell[1], diff(cell)) || zoom == 25 || is.infinite(size[top])) {
        growing <- heights[1] > 2 * heights[min(4, zoom)] || is.infinite(size[top])
        if (growing) abort_pole(describe_point(at(x[top]), 1))
        break
      }
      x <- c(seq(cell[1], x[top], length.out = 9), seq(x[top], cell[2], length.out = 9)[-1])
      size <- sizes(at(x))[, j]
    }
  }
}

#' @param where String such as `"x = 1"`.
#' @noRd
abort_pole <- function(where) {
  abort_elfving(
    "unbounded",
    "No best design exists: the information grows without limit near {where}.",
    x = "The mean has a pole there, or the variance tends to zero.",
    i = "Keep {.arg space} away from that setting, or add a constant term to {.arg variance}."
  )
}
