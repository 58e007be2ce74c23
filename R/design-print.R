#' @export
print.elfving_design <- function(x, ...) {
  writeLines(format(x, ...))
  invisible(x)
}

#' @export
format.elfving_design <- function(x, ...) {
  c(
    paste("Design for estimating", x$target$label),
    "",
    "Where to measure, and the share of the observations to take there:",
    format_table(c(x$points, list(weight = format_weights(x$weights)))),
    "",
    paragraph(describe_precision(x)),
    paragraph(describe_proof(x)),
    if (x$singular) paragraph(describe_singular(x))
  )
}

describe_precision <- function(design) {
  sprintf(
    "Precision: with N observations the estimate has variance %s / N (standard error %s / sqrt(N)).",
    format_number(design$value, 6), format_number(sqrt(design$value), 4)
  )
}

describe_proof <- function(design) {
  sprintf(
    "Proved: no design on the %s candidates is better. Efficiency is at least %s.",
    format(nrow(design$space$points), big.mark = ","), format_bound(design$efficiency)
  )
}

describe_singular <- function(design) {
  "Singular: this design estimates the target, but not every parameter of the model."
}
