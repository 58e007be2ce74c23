test_that("the sensitivity plot holds the function and stays under its bound", {
  design <- c_optimal(paper_population(), ~ A / k, c(0, Inf))
  plot <- autoplot(design)
  expect_equal(plot$data$y, design_sensitivity(design, plot$data$x))
  expect_equal(max(plot$data$y), 1, tolerance = 1e-8)
  expect_true(max(plot$data$x) > 2.1 && max(plot$data$x) < 10)
  expect_match(plot$labels$subtitle, "^Optimal")
})

test_that("a poor design shows where the bound is broken", {
  plot <- autoplot(as_design(c(3, 6)), model = paper_enzyme(), target = "K", space = c(0, 10))
  expect_gt(max(ggplot2::layer_data(plot, 1)$ymax), 2)
  expect_match(plot$labels$subtitle, "^Not optimal")
})

test_that("the model plot holds the mean and its band, under the user's names", {
  model <- model_normal(rate ~ Vm * `S {mM}` / (K + `S {mM}`), ~4, c(Vm = 3, K = 1.7))
  plot <- autoplot(c_optimal(model, "K", c(0, 10)), "model")
  expect_equal(plot$data$y, 3 * plot$data$x / (1.7 + plot$data$x))
  expect_equal(plot$data$high - plot$data$y, rep(2 * qnorm(0.975), nrow(plot$data)))
  expect_equal(c(plot$labels$x, plot$labels$y), c("S {mM}", "rate"))
})

test_that("every kind of space draws without a warning", {
  withr::local_pdf(NULL)
  nanomolar <- model_normal(~ Vm * x / (K + x), ~1e10, c(Vm = 3e6, K = 1.7e-9))
  designs <- list(
    c_optimal(nanomolar, "K", c(0, 1e-3)), c_optimal(oral(), oral_auc, c(0.001, 48)),
    c_optimal(oral(), oral_tmax, data.frame(x = c(0, 0.25, 1, 2, 4, 24)))
  )
  for (design in designs) {
    expect_silent(plot(design))
    expect_silent(plot(design, type = "model"))
  }
  expect_match(autoplot(designs[[1]])$labels$x, "log scale")
  matrices <- c_optimal(model_information(picos_roots()), 1:5)
  expect_equal(nrow(plot(matrices)$data), 8)
  expect_error(plot(matrices, type = "model"), class = "elfving_error_input")
})
