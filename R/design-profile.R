#' What if the guesses are wrong?
#'
#' Scores a design at other values of the parameters, each time against the design that would be
#' best if those values were known. As in [compare_designs()], that design keeps no reserve or cap.
#' A singular design usually drops to 0, since it then cannot estimate its target at all.
#'
#' If the package future.apply is installed, the work runs on the workers of `future::plan()`.
#'
#' @inheritParams assess_design
#' @param ... For each parameter or constant that may be wrong, by name, the values to try. All
#'   combinations are tried.
#' @return A data frame of class `elfving_profile`, with a column for each of those names, the
#'   design's `value` there and its `efficiency`. Its plot is a line for one parameter, a heat map for
#'   two, and a panel of those for each value of any more.
#' @examples
#' model <- model_normal(~ Vm * x / (K + x), theta = c(Vm = 3, K = 1.7))
#' profile <- efficiency_profile(c_optimal(model, "K", c(0, 10)), K = seq(0.5, 5, 0.5))
#' profile
#' plot(profile)
#' @export
efficiency_profile <- function(design, ..., model = NULL, target = NULL, space = NULL, criterion = NULL) {
  check_given(design)
  values <- list(...)
  # R takes a parameter such as `d` for the start of `design`.
  short <- setdiff(intersect(names(sys.call()), substring("design", 1, 1:5)), names(values))
  if (length(short) == 1 && !inherits(design, "elfving_design") && "" %in% rlang::names2(values)) {
    unnamed <- match("", rlang::names2(values))
    values <- c(stats::setNames(list(design), short), values[-unnamed])
    design <- ...elt(unnamed)
  }
  check_design(design)
  design <- unrestricted(design)
  if (!is.null(criterion)) target <- criterion_target(criterion, design, model, target, space)
  problem <- without_prior(design_problem(design, model, target, space))
  check_in_space(problem$points, problem$space)
  grid <- profile_grid(values, problem$model)
  rows <- lapply(seq_len(nrow(grid)), take_points, points = grid)
  scores <- map_workers(rows, profile_scorer(problem, design$weights), "Profiling the efficiency")
  structure(
    cbind(grid, do.call(rbind, scores)),
    label = problem$target$label, guesses = c(problem$model$theta, problem$model$fixed)[names(grid)],
    class = c("elfving_profile", "data.frame")
  )
}

profile_grid <- function(values, model) {
  check_names(names(values), "...", "efficiency_profile(design, K = 1:5)")
  check_known(names(values), c(names(model$theta), names(model$fixed)), "...", "a parameter of the model")
  for (name in names(values)) {
    x <- values[[name]]
    if (!is.numeric(x) || length(x) == 0 || !all(is.finite(x))) abort_type(x, name, "a vector of finite numbers")
  }
  check_limit(prod(lengths(values)), "runs", "...")
  expand.grid(lapply(values, function(x) unique(as.double(x))), KEEP.OUT.ATTRS = FALSE)
}

#' A function of one row of values, which carries no more to a worker than it needs
#' @noRd
profile_scorer <- function(problem, weights) {
  force(problem)
  force(weights)
  function(values) {
    over_values(problem$model, values, arg = "...", function(model) {
      checked_gradient(problem$target, model)
      score <- new_yardstick(replace(problem, "model", list(model)))$score(problem$points, weights)
      c(value = score$reported, efficiency = score$efficiency)
    })[[1]]
  }
}

#' @rdname what-if-plots
#' @export
autoplot.elfving_profile <- function(object, ...) {
  check_no_dots(...)
  guesses <- attr(object, "guesses")
  table <- as.data.frame(object)
  varied <- names(guesses)[order(-vapply(table[names(guesses)], function(x) length(unique(x)) > 1, NA))]
  varied <- varied[c(TRUE, vapply(table[varied[-1]], function(x) length(unique(x)) > 1, NA))]
  labels <- ggplot2::labs(title = wrap_text(paste("If the guesses are wrong: the design for", attr(object, "label")), 60))
  if (length(varied) > 1) profile_map(table, varied, guesses) + labels else profile_line(table, varied, guesses) + labels
}

profile_line <- function(table, name, guesses) {
  x <- table[[name]]
  log <- min(x) > 0 && max(x) > 20 * min(x)
  ggplot2::ggplot(table, aes(.data[[name]], .data$efficiency)) +
    ggplot2::geom_vline(xintercept = guesses[[name]], linetype = "dashed", colour = ink[["design"]], na.rm = TRUE) +
    list(if (nrow(table) > 1) ggplot2::geom_line(colour = ink[["curve"]], linewidth = 0.8)) +
    ggplot2::geom_point(colour = ink[["curve"]], size = 1.2) +
    list(if (log) ggplot2::scale_x_log10(labels = format_number)) +
    ggplot2::scale_y_continuous(limits = c(0, 1), labels = format_share) +
    ggplot2::labs(x = paste("True", name, if (log) "(log scale)"), y = "Efficiency", subtitle = "The dashed line is the guess.") +
    theme_elfving()
}

#' Tiles of equal size, however the values are spaced
#' @noRd
profile_map <- function(table, varied, guesses) {
  axes <- lapply(table[varied[1:2]], function(x) sort(unique(x)))
  tiles <- data.frame(x = match(table[[varied[1]]], axes[[1]]), y = match(table[[varied[2]]], axes[[2]]), efficiency = table$efficiency)
  tiles$panel <- level_labels(table, if (length(varied) > 2) table[varied[-(1:2)]])
  tiles$panel <- factor(tiles$panel, unique(tiles$panel))
  place <- function(j) stats::approx(axes[[j]], seq_along(axes[[j]]), guesses[[varied[j]]])$y
  scale <- function(make, values) {
    breaks <- unique(round(seq(1, length(values), length.out = 6)))
    make(breaks = breaks, labels = format_number(values[breaks], 3), expand = c(0, 0))
  }
  ggplot2::ggplot(tiles, aes(.data$x, .data$y)) +
    ggplot2::geom_tile(aes(fill = .data$efficiency)) +
    ggplot2::annotate("point", as.double(place(1)), as.double(place(2)), colour = ink[["design"]], size = 3, na.rm = TRUE) +
    ggplot2::scale_fill_viridis_c("Efficiency", limits = c(0, 1), labels = format_share) +
    scale(ggplot2::scale_x_continuous, axes[[1]]) +
    scale(ggplot2::scale_y_continuous, axes[[2]]) +
    list(if (length(varied) > 2) ggplot2::facet_wrap("panel")) +
    ggplot2::labs(x = paste("True", varied[1]), y = paste("True", varied[2]), subtitle = "The orange point is the guess.") +
    theme_elfving()
}

#' @rdname what-if-plots
#' @export
plot.elfving_profile <- plot.elfving_comparison
