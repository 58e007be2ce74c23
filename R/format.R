format_number <- function(x, digits = 5) {
  vapply(x, format, "", digits = digits, USE.NAMES = FALSE)
}

#' Three decimals, and more where a weight would look like zero
#' @noRd
format_weights <- function(weights) {
  ifelse(weights < 0.001, format_number(weights, 2), sprintf("%.3f", weights))
}

#' A lower bound as a percentage, rounded down so that it stays true
#' @param bound Number between 0 and 1.
#' @noRd
format_bound <- function(bound) {
  decimals <- min(max(ceiling(-log10(1 - bound)) - 1, 1), 7)
  sprintf("%.*f%%", decimals, floor(min(bound, 1 - 1e-12) * 10^(decimals + 2)) / 10^decimals)
}

#' @param columns Named list of vectors of one length.
#' @return The lines of an indented table.
#' @noRd
format_table <- function(columns) {
  cells <- Map(function(name, column) {
    text <- if (is.numeric(column)) format_number(column) else as.character(column)
    format(c(name, text), justify = "right")
  }, names(columns), columns)
  paste0("  ", do.call(paste, c(unname(cells), sep = "  ")))
}

paragraph <- function(...) {
  strwrap(paste(...), width = min(getOption("width"), 80), exdent = 2)
}
