#' Labels as a factor with a pilot's levels; terms call this as `.as_level`
#'
#' A file turns the labels `"01"` and `"T"` into the number 1 and into `TRUE`. So what matches no
#' level as text is matched with what the levels would have become.
#' @param x Vector of labels, numbers or logicals.
#' @param levels Character vector.
#' @param ordered Logical.
#' @noRd
as_level <- function(x, levels, ordered = FALSE) {
  codes <- match(as.character(x), levels)
  # Tables lose the spaces around their labels, which a pilot's levels may have.
  if (anyNA(codes)) codes[is.na(codes)] <- match(as.character(x)[is.na(codes)], trim_labels(levels))
  if (anyNA(codes) && (is.numeric(x) || is.logical(x))) {
    reread <- if (is.logical(x)) as.logical(levels) else suppressWarnings(as.numeric(levels))
    reread[reread %in% reread[duplicated(reread)]] <- NA
    codes[is.na(codes)] <- match(x[is.na(codes)], reread, incomparables = NA)
  }
  unknown <- as.character(x)[is.na(codes) & !is.na(x)]
  if (length(unknown) > 0) {
    abort_model(
      "The fit has no level {.val {unknown[1]}}.",
      i = suggest(unknown[1], levels), i = "Use its levels: {.val {levels}}."
    )
  }
  structure(codes, levels = levels, class = c(if (ordered) "ordered", "factor"))
}

#' A term as its author would write it
#' @noRd
format_term <- function(expr) {
  plain <- function(expr) {
    if (called_name(expr) == ".as_level") plain(expr[[2]]) else map_arguments(expr, plain)
  }
  deparse1(if (".as_level" %in% all.names(expr)) plain(expr) else expr)
}

#' An expression that takes the choice for each level of `group`, and fails at any other
#' @param levels Vector as long as the list `choices`.
#' @noRd
by_level <- function(group, levels, choices) {
  choose <- function(i, rest) call("ifelse", call("==", group, levels[i]), choices[[i]], rest)
  Reduce(choose, seq_len(min(length(levels), length(choices))), NaN, right = TRUE)
}
