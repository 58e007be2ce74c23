# Plots of designs whose points are schedules. Each schedule gets a panel.

#' @param time String: the factor that is sampled.
#' @return A list of the times `x` to draw, the `panels`' titles, the design's `samples`, and a
#'   `scale`.
#' @noRd
schedule_layout <- function(design, shown, time, log, most = 12) {
  sampling <- shown$space$sampling
  chosen <- sort(utils::head(order(-design$weights), most))
  points <- take_points(shown$points, chosen)
  times <- sample_times(points, time)
  grid <- sampling$grid %||% if (is.null(sampling)) {
    unique(stats::na.omit(c(sample_times(space_table(shown$space), time))))
  }
  line <- list(
    space = new_region(stats::setNames(list(range(grid, sampling$range)), time), NULL, NULL)
  )
  axis <- plot_axis(c(line, list(points = list(times[!is.na(times)]))), log, NULL)
  others <- subject_columns(points, time)
  schedule <- design[["schedule"]][chosen] %||% seq_along(chosen)
  amount <- if (is.null(design$n)) {
    paste(format_share(design$weights[chosen]), "of the")
  } else {
    design$n[chosen]
  }
  panels <- paste0(
    "Schedule ", match(schedule, unique(schedule)), ": ", amount, " subjects",
    if (length(others) > 0) {
      paste0("\n", vapply(seq_along(chosen), describe_point, "", points = others, digits = 3))
    }
  )
  panels <- gsub(".response = ", "", panels, fixed = TRUE)
  panels <- factor(panels, panels)
  list(
    points = points, panels = panels, x = axis$x, grid = grid,
    samples = stats::na.omit(data.frame(x = c(times), owner = c(row(times)), slot = c(col(times)))),
    layers = list(
      ggplot2::facet_wrap("panel"), axis$scale, ggplot2::labs(x = axis$name), theme_elfving(),
      if (length(chosen) < length(design$weights)) {
        ggplot2::labs(caption = paste("The", most, "commonest schedules."))
      }
    )
  )
}

#' The sensitivity as each sample of a schedule moves, and the others stay
#' @noRd
plot_schedule_sensitivity <- function(design, shown, time, log, score) {
  layout <- schedule_layout(design, shown, time, log)
  listed <- lapply(schedule_tracks(shown$space[["sampling"]]), `[`, c("windows", "grid"))
  x <- layout$grid %||% sort(unique(c(layout$x, unlist(listed))))
  samples <- layout$samples
  cases <- rep(seq_len(nrow(samples)), each = length(x))
  points <- take_points(layout$points, samples$owner[cases])
  times <- sample_times(points, time)
  times[cbind(seq_along(cases), samples$slot[cases])] <- x
  points <- sorted_schedules(
    new_points(c(as.data.frame(times), subject_columns(points, time))), time
  )
  curves <- data.frame(
    x = x, y = NA_real_, sample = cases, panel = layout$panels[samples$owner[cases]]
  )
  allowed <- in_space(shown$space, points)
  if (any(allowed)) curves$y[allowed] <- score(take_points(points, allowed))
  responses <- column_responses(colnames(times), time)
  curves$Response <- responses[samples$slot[cases]]
  samples$Response <- responses[samples$slot]
  samples[c("y", "panel")] <- list(
    score(layout$points)[samples$owner], layout$panels[samples$owner]
  )
  # Among ranges, the times of a list have no neighbours to be joined to.
  is_lone <- allowed & !c(allowed[-1], FALSE) & !c(FALSE, allowed[-length(allowed)])
  highest <- max(curves$y, samples$y, na.rm = TRUE)
  optimal <- highest <= 1 + visible_excess && shown$is_optimal()
  ggplot2::ggplot(curves[!is.na(curves$y) | is.null(layout$grid), ], aes(.data$x, .data$y)) +
    (if (!is.null(responses)) aes(linetype = .data$Response, shape = .data$Response)) +
    ggplot2::geom_line(aes(group = .data$sample), colour = ink[["curve"]], na.rm = TRUE) +
    ggplot2::geom_point(data = curves[is_lone, ], colour = ink[["curve"]], size = 1) +
    ggplot2::geom_hline(yintercept = 1, linetype = "dashed", colour = ink[["guide"]]) +
    ggplot2::geom_point(data = samples, colour = ink[["design"]], size = 2.5) +
    ggplot2::labs(
      y = "Sensitivity (worth of a subject)",
      subtitle = paste0(
        if (optimal) {
          "Optimal: no schedule rises above"
        } else {
          "Not optimal: some schedule rises above"
        },
        " the dashed line.\nEach curve moves one sample, and leaves the others where they are."
      )
    ) +
    layout$layers
}

plot_schedule_model <- function(design, shown, time, log, height) {
  layout <- schedule_layout(design, shown, time, log)
  at <- function(x, owner) {
    columns <- c(
      stats::setNames(list(x), time), lapply(subject_columns(layout$points, time), `[`, owner)
    )
    cbind(x = x, height(new_points(columns)), panel = layout$panels[owner])
  }
  curves <- at(
    rep(layout$x, length(layout$panels)), rep(seq_along(layout$panels), each = length(layout$x))
  )
  ggplot2::ggplot(curves[is.finite(curves$low), ], aes(.data$x, .data$y)) +
    ggplot2::geom_ribbon(
      aes(ymin = .data$low, ymax = .data$high), fill = ink[["band"]], alpha = 0.25
    ) +
    ggplot2::geom_line(colour = ink[["curve"]], linewidth = 0.8) +
    ggplot2::geom_point(
      data = at(layout$samples$x, layout$samples$owner), colour = ink[["design"]], size = 2.5
    ) +
    layout$layers
}
