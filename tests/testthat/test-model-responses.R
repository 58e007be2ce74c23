means <- list(drug = ~ A * exp(-k * t), effect = ~ E * A / (A + 2 * exp(k * t)))
guesses <- c(A = 10, k = 0.2, E = 50)

test_that("the information of several responses is the sum of theirs", {
  model <- model_normal(means, list(effect = 4, drug = ~ (0.1 * mu)^2), guesses)
  design <- as_design(c(0, 3, 11))
  expected <- information_matrix(design, model_normal(means$effect, 4, guesses))
  expected[1:2, 1:2] <- expected[1:2, 1:2] + information_matrix(
    design, model_normal(means$drug, ~ (0.1 * mu)^2, guesses[1:2])
  )
  expect_equal(information_matrix(design, model), expected)
  expect_equal(information_matrix(as_design(list(c(0, 3, 11))), model), 3 * expected)
  expect_equal(information_matrix(design, update(model, theta = c(E = 50))), expected)
})

test_that("a subject's responses are correlated through the random effects", {
  twice <- model_mixed(list(a = means$drug, b = means$drug), 0.5, guesses[1:2], c(A = 4, k = 0.01))
  once <- update(twice, mean = means$drug, variance = 0.5)
  expect_equal(
    information_matrix(as_design(2), twice), information_matrix(as_design(list(c(2, 2))), once)
  )
})

test_that("targets name their response, and plots show each", {
  model <- model_normal(means, 1, guesses)
  expect_error(
    c_optimal(model, target_auc(), c(0, 24)),
    "which of the responses",
    class = "elfving_error_input"
  )
  design <- c_optimal(model, target_auc(at = list(.response = "drug")), c(0, 24))
  expect_equal(design$value, c_optimal(model, ~ A / k, c(0, 24))$value, tolerance = 1e-7)
  expect_certified(design, 1 - 1e-7)
  expect_equal(nlevels(ggplot2::ggplot_build(autoplot(design, "model"))$data[[1]]$PANEL), 2)
  expect_error(
    model_normal(means, list(drug = 1), guesses), "each response", class = "elfving_error_input"
  )
  expect_error(
    d_optimal(update(model, variance = ~t), c(0, 1)), "t = 0", class = "elfving_error_model"
  )
})
