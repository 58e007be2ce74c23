#' Plot a design
#'
#' `autoplot()` returns an ordinary ggplot, to which you can add; `plot()` draws it.
#'
#' @param object,x A design.
#' @param type A string:
#' * `"sensitivity"`: what an observation at each setting is worth (see
#'   [design_sensitivity()]). The design is optimal if this never exceeds 1.
#' * `"model"`: the mean, a band that holds 95% of the observations, and the
#'   design's points, sized by their weight.
#' @inheritParams assess_design
#' @param log `TRUE` or `FALSE`: should the factor's axis be logarithmic? By default it
#'   is where the design's points span decades.
#' @param ... For `plot()`, the arguments of `autoplot()`.
#' @return A ggplot; `plot()` returns it invisibly.
#' @examples
#' model <- model_normal(~ Vm * x / (K + x), ~ exp(-b * x), c(Vm = 3, K = 1.7, b = 0.1))
#' design <- c_optimal(model, ~ K / (Vm - 1), c(0, 10))
#' plot(design)
#' plot(design, type = "model")
#' plot(as_design(c(2, 6)), model = model, target = "K", space = c(0, 10))
#' @export
autoplot.elfving_design <- function(object, type = c("sensitivity", "model"),
                                    model = NULL, target = NULL, space = NULL, log = NULL, ...) {
  type <- match_choice(type, "type", eval(formals(autoplot.elfving_design)$type))
  if (!is.null(log)) check_flag(log, "log")
  needs <- if (type == "model") "space" else c("target", "space")
  problem <- design_problem(object, model, target, space, needs)
  if (type != "model") {
    problem$direction <- design_direction(object, problem, own = is.null(c(model, target, space)))
  }
  check_no_dots(...)
  switch(type,
    sensitivity = plot_sensitivity(object, problem, log),
    model = plot_model(object, problem, log)
  )
}

#' @rdname autoplot.elfving_design
#' @export
plot.elfving_design <- function(x, ...) draw(autoplot(x, ...))

#' @importFrom ggplot2 autoplot aes
#' @importFrom rlang .data
#' @export
ggplot2::autoplot

draw <- function(plot) {
  print(plot)
  invisible(plot)
}

# From the palette of Okabe and Ito, which colour-blind readers can tell apart.
ink <- c(curve = "#0072B2", design = "#D55E00", band = "#56B4E9", guide = "grey35")

theme_elfving <- function() {
  ggplot2::theme_minimal(base_size = 12) + ggplot2::theme(
    panel.grid.minor = ggplot2::element_blank(),
    plot.title.position = "plot",
    plot.subtitle = ggplot2::element_text(colour = ink[["guide"]], size = ggplot2::rel(0.85)),
    plot.background = ggplot2::element_rect(fill = "white", colour = NA),
    plot.margin = ggplot2::margin(8, 14, 6, 6)
  )
}

wrap_text <- function(text, width) paste(strwrap(text, width), collapse = "\n")

#' Labels above points, raised in tiers so that none overlap
#' @param support Data frame of `x`, `y` and `label`.
#' @param position Numeric vector: where each point lies across the panel, from 0 to 1.
#' @noRd
support_labels <- function(support, position) {
  support$hjust <- ifelse(position < 0.06, 0.1, ifelse(position > 0.94, 0.9, 0.5))
  width <- 0.016 * nchar(support$label)
  start <- position - support$hjust * width
  support$tier <- NA
  reached <- rep(-Inf, 3)
  for (i in order(position)) {
    support$tier[i] <- which(start[i] > reached)[1]
    if (!is.na(support$tier[i])) reached[support$tier[i]] <- start[i] + width[i]
  }
  ggplot2::geom_text(
    aes(label = .data$label, hjust = .data$hjust, vjust = 0.3 - 1.5 * .data$tier),
    data = support[!is.na(support$tier), ], colour = ink[["design"]], size = 3.4
  )
}

format_share <- function(weights) paste0(format_number(100 * weights, 3), "%")
