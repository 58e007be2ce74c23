skip_if_not_installed("deSolve")

guesses <- c(CL = 0.5, V = 8, ka = 1.3)
oral_rates <- list(A = ~ -ka * A, C = ~ ka * A / V - CL / V * C)
oral_ode <- mean_ode(oral_rates, list(A = ~dose, C = 0), ~C)
oral_pair <- function(maker = model_normal, ...) {
  lapply(list(oral_ode, mean_one_compartment("oral", "dose")), maker, theta = guesses, ...)
}
same_information <- function(models, points, tolerance = 1e-8) {
  both <- lapply(models, information_matrix, design = as_design(points))
  scale <- sqrt(outer(diag(both[[2]]), diag(both[[2]])))
  expect_equal(both[[1]] / scale, both[[2]] / scale, tolerance = tolerance)
}

test_that("an ODE finds the design of its closed form", {
  model <- model_normal(
    mean_ode(list(A = ~ -ka * A, C = ~ (ka - ke) * A - ke * C), list(A = ~a), ~C, time = "x"),
    theta = oral()$theta
  )
  design <- c_optimal(model, oral_auc, c(0, 48))
  exact <- c_optimal(oral(), oral_auc, c(0, 48))
  expect_equal(design$value, exact$value, tolerance = 1e-6)
  expect_equal(design$points, exact$points, tolerance = 1e-3)
  expect_equal(d_optimal(model, c(0, Inf))$value, 7.3887, tolerance = 1e-5)
})

test_that("the information is that of the closed form, in any units and for any dose", {
  for (dose in c(1e-12, 70, 1e12)) {
    same_information(oral_pair(variance = ~ mu^2, fixed = c(dose = dose)), c(0.01, 1, 9, 200))
  }
  same_information(oral_pair(), expand.grid(t = c(0, 1, 9), dose = c(0, 1:70)))
  mixed <- oral_pair(
    model_mixed, variance = 0.1, omega = c(CL = 0.1, ka = 0.3), random = "lognormal"
  )
  same_information(mixed, data.frame(t.1 = 0.5, t.2 = 4:5, t.3 = 30, dose = 70))
})

test_that("boluses and infusions add up, and a lag can be estimated", {
  decay <- function(doses) mean_ode(list(A = ~ -CL / V * A), NULL, ~ A / V, doses = doses)
  pair <- function(..., theta = guesses[1:2]) lapply(list(...), model_normal, theta = theta)
  times <- c(0, 0.3, 2, 12, 13, 40)
  infusion <- mean_one_compartment("infusion", 50, duration = 2)
  same_information(pair(decay(list(amount = 50, duration = 2)), infusion), times)
  same_information(pair(
    decay(data.frame(state = "A", amount = c(50, 20), time = c(0, 12))),
    ~ (50 * exp(-CL / V * t) + (t >= 12) * 20 * exp(-CL / V * (t - 12))) / V
  ), times)
  lagged <- ~ (t >= lag) * 50 * exp(-CL / V * (t - lag)) / V
  same_information(
    pair(decay(list(amount = 50, time = "lag")), lagged, theta = c(guesses[1:2], lag = 1)),
    times,
    1e-6
  )
  pulse <- mean_ode(list(A = ~ ifelse(t < d, 50 / d, 0) - CL / V * A), NULL, ~ A / V)
  timed <- mean_one_compartment("infusion", 50, duration = "d")
  same_information(pair(pulse, timed, theta = c(guesses[1:2], d = 1)), times, 1e-6)
})

test_that("named targets work on an ODE", {
  models <- oral_pair(fixed = c(dose = 70))
  cases <- list(
    target_auc(), target_tmax(), target_cmax(interval = 12), target_half_life(), target_slope(2)
  )
  for (target in cases) {
    gradients <- lapply(models, target_gradient, target = target)
    expect_equal(gradients[[1]], gradients[[2]], tolerance = 1e-6)
  }
})

test_that("the search does not chase the noise of numerical derivatives", {
  saturation <- function(x, half) if (x < 0) 0 else x / (half + x)
  designs <- lapply(list(~ -Vm * saturation(C, Km), ~ -Vm * C / (Km + C)), function(rate) {
    d_optimal(
      model_normal(mean_ode(list(C = rate), list(C = 10), ~C), theta = c(Vm = 1, Km = 2)), c(0, 30)
    )
  })
  expect_equal(designs[[1]]$value, designs[[2]]$value, tolerance = 1e-5)
  expect_equal(designs[[1]]$points, designs[[2]]$points, tolerance = 1e-3)
})

test_that("a stiff system is solved", {
  models <- lapply(oral_pair(fixed = c(dose = 70)), update, theta = c(ka = 1e6))
  same_information(models, c(1e-6, 1, 100))
})

test_that("a parameter without effect on the output is not estimable", {
  model <- model_normal(mean_ode(oral_rates, list(A = 70), ~A), theta = guesses)
  expect_error(c_optimal(model, "CL", c(0, 24)), class = "elfving_error_not_estimable")
})

test_that("a failed integration and bad equations are clear errors", {
  explosive <- model_normal(mean_ode(list(y = ~ r * y^2), list(y = 1), ~y), theta = c(r = 1))
  expect_error(
    c_optimal(explosive, "r", data.frame(t = c(0.5, 2))),
    "integrated.*t = 2",
    class = "elfving_error_model"
  )
  refused <- function(pattern, ...) {
    expect_error(mean_ode(...), pattern, class = "elfving_error_input")
  }
  refused("name", list(~ -A), NULL, ~A)
  refused("not a state", oral_rates, list(B = 1), ~C)
  refused("none of the states", oral_rates, NULL, ~conc)
  refused("cannot use", oral_rates, list(A = ~C), ~C)
  refused("amount", oral_rates, NULL, ~C, doses = list(state = "A"))
  refused("negative", oral_rates, NULL, ~C, doses = list(state = "A", amount = 1, time = -1))
})

test_that("an ODE may have several outputs", {
  both <- mean_ode(oral_rates, list(A = 70), list(gut = ~A, blood = ~C))
  closed <- list(gut = ~ 70 * exp(-ka * t), blood = mean_one_compartment("oral", 70))
  same_information(
    lapply(list(both, closed), model_normal, c(gut = 4, blood = 1), guesses), c(0.5, 3, 20)
  )
})
