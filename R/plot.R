#' Plot a design
#'
#' `autoplot()` returns an ordinary ggplot, to which you can add; `plot()` draws it.
#'
#' @param object,x A design.
#' @param type A string:
#' * `"sensitivity"`: what an observation at each setting is worth (see
#'   [design_sensitivity()]). The design is optimal if this never exceeds 1. Two
#'   numeric factors get filled contours, discrete ones facets, and more get profiles
#'   through the design's points.
#' * `"model"`: the mean, a band that holds 95% of the observations, and the
#'   design's points, sized by their weight.
#' * `"elfving"`: the [elfving_set()], the ray along the target's gradient, and the
#'   points that represent the design. With more than three parameters it is projected
#'   on a plane that keeps the point of contact on the boundary.
#' @inheritParams assess_design
#' @param log `TRUE` or `FALSE`: with one factor, should its axis be logarithmic? By default it
#'   is where the design's points span decades.
#' @param ... For `type = "elfving"`: `parameters`, `view` and `interactive`, as in
#'   [elfving_set()]. For `plot()`, also the arguments of `autoplot()`.
#' @return A ggplot; `plot()` returns it invisibly.
#' @examples
#' model <- model_normal(~ Vm * x / (K + x), ~ exp(-b * x), c(Vm = 3, K = 1.7, b = 0.1))
#' design <- c_optimal(model, ~ K / (Vm - 1), c(0, 10))
#' plot(design)
#' plot(design, type = "model")
#' plot(design, type = "elfving", parameters = c("Vm", "K"))
#' plot(as_design(c(2, 6)), model = model, target = "K", space = c(0, 10))
#' @export
autoplot.elfving_design <- function(object, type = c("sensitivity", "model", "elfving"),
                                    model = NULL, target = NULL, space = NULL, log = NULL, ...) {
  type <- match_choice(type, "type", eval(formals(autoplot.elfving_design)$type))
  if (!is.null(log)) check_flag(log, "log")
  needs <- if (type == "model") "space" else c("target", "space")
  if (type != "model") object <- pooled_over_arms(object)
  problem <- design_problem(object, model, target, space, needs)
  own <- is.null(c(model, target, space))
  shown <- if (type == "model") design_view(problem) else sensitivity_view(object, problem, own)
  if (type == "model" && shares_arms(problem$constraints)) {
    object <- in_few_arms(object, problem)
    shown$points <- object$points
    shown$space <- space_for_arms(problem$space, with_arms(problem$model, NULL), object$arms)
  }
  shown$space <- drawn_space(shown$space, shown$model, shown$points)
  if (type != "elfving") check_no_dots(...)
  switch(type,
    sensitivity = plot_sensitivity(object, shown, log),
    model = plot_model(object, shown, log),
    elfving = plot_elfving(object, shown, own, ...)
  )
}

#' @rdname autoplot.elfving_design
#' @export
plot.elfving_design <- function(x, type = "sensitivity", ...) draw(autoplot(x, type, ...))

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
    panel.spacing = ggplot2::unit(1.4, "lines"),
    plot.title.position = "plot",
    plot.subtitle = ggplot2::element_text(colour = ink[["guide"]], size = ggplot2::rel(0.85)),
    plot.background = ggplot2::element_rect(fill = "white", colour = NA),
    plot.margin = ggplot2::margin(8, 14, 6, 6)
  )
}

wrap_text <- function(text, width) paste(strwrap(text, width), collapse = "\n")

#' Labels above the curve on leader lines, in tiers so that none overlap
#' @param support Data frame of `x`, `y`, `label`, and the `top` of the curve.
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
  support <- support[!is.na(support$tier), ]
  layers <- list(
    ggplot2::geom_segment(
      aes(xend = .data$x, yend = .data$top), support, colour = ink[["design"]], linetype = 3
    ),
    ggplot2::geom_text(
      aes(y = .data$top, label = .data$label, hjust = .data$hjust, vjust = 0.6 - 1.5 * .data$tier),
      data = support, colour = ink[["design"]], size = 3.4
    )
  )
  structure(layers, tiers = max(support$tier, 1))
}

#' The room that some `support_labels()` need above the curve, as a share of its height
#' @noRd
headroom <- function(labels) if (isTRUE(attr(labels, "tiers") > 2)) 0.3 else 0.18
