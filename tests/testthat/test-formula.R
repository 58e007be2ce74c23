gradient_at <- function(mean, theta, x) {
  model_roots(model_normal(mean, theta = theta), data.frame(x = x))[[1]]
}

test_that("gradients agree with numDeriv", {
  skip_if_not_installed("numDeriv")
  theta <- c(a = 1.3, b = 0.7)
  x <- seq(0.11, 3, length.out = 15)
  means <- list(
    ~ pnorm(x, a, b), ~ dnorm(x, sd = b, mean = a), ~ pnorm(x, a, b, lower.tail = FALSE),
    ~ plogis(a + b * x), ~ plogis(x, a, b), ~ ifelse(x > 1, a * x, b^2), ~ pmax(x - a, 0) * b,
    ~ pmin(a * x, b, 1), ~ abs(x - a)^b, ~ gamma(a * x) / b, ~ log(a * x, b), ~ pgamma(x, a, b),
    ~ stats::plogis(a * x) + b, ~ (x > 1) * a + I(b * x), ~ qnorm(plogis(a * x)) * qlogis(b),
    ~ integrate(function(u) exp(-a * u), 0, x)$value * b, ~ if (x > 1) a else b * x
  )
  for (mean in means) {
    by_hand <- function(theta) vapply(x, function(x) eval(mean[[2]], c(as.list(theta), x = x)), 0)
    expect_equal(gradient_at(mean, theta, x), numDeriv::jacobian(by_hand, theta), tolerance = 1e-7)
  }
})

test_that("a test without a factor does not shorten ifelse()", {
  expect_equal(gradient_at(~ ifelse(a > 0, a * x, 0), c(a = 1), 1:3), cbind(1:3))
})

test_that("a guess of zero, or nearly zero, is differenced well", {
  line <- opaque(function(x, a, b) a + b * x)
  for (a in c(0, 1e-11)) {
    expect_equal(
      gradient_at(~ line(x, a, b), c(a = a, b = 5), 1:3), cbind(1, 1:3), tolerance = 1e-9
    )
  }
})

test_that("a scalar function gives the design of its formula", {
  theta <- c(A = 10, k = 0.5, lag = 1.3)
  scalar <- opaque(function(x, A, k, lag) A * (1 - exp(-k * max(x - lag, 0))))
  formula <- c_optimal(
    model_normal(~ A * (1 - exp(-k * pmax(x - lag, 0))), theta = theta), "k", c(0, 12)
  )
  wrapped <- c_optimal(model_normal(~ scalar(x, A, k, lag), theta = theta), "k", c(0, 12))
  expect_equal(wrapped$value, formula$value, tolerance = 1e-6)
  expect_equal(formula$points$x[1], 1.3)
})

test_that("numerical noise does not make a hidden parameter estimable", {
  decay <- opaque(function(x, A, k1, k2) A * exp(-(k1 + k2) * x))
  model <- model_normal(~ decay(x, A, k1, k2), theta = c(A = 2, k1 = 0.3, k2 = 0.05))
  expect_error(c_optimal(model, "k1", c(0, 20)), class = "elfving_error_not_estimable")
  plain <- model_normal(~ A * exp(-k * x), theta = c(A = 2, k = 0.35))
  expect_equal(c_optimal(model, ~ k1 + k2, c(0, 20))$value, c_optimal(plain, "k", c(0, 20))$value)
})

test_that("the Hill model has its placebo at zero", {
  model <- model_normal(
    ~ E0 + Em * x^h / (ED50^h + x^h), theta = c(E0 = 1, Em = 10, ED50 = 25, h = 2.5)
  )
  expect_design(
    c_optimal(model, "ED50", c(0, 150)), 67.5209713, c(0, 26.084, 150), c(0.2338, 0.5, 0.2662)
  )
})

test_that("mu is the mean, unless it is a parameter", {
  power <- model_normal(y ~ Vm * x / (K + x), ~ 0.2 * mu^1.5, c(Vm = 3, K = 1.7))
  expect_equal(c_optimal(power, "K", c(0.1, 10))$value, 3.56005312, tolerance = 1e-7)
  own <- model_normal(~ a * x, ~mu, c(a = 1), fixed = c(mu = 4))
  expect_equal(c_optimal(own, "a", c(0, 1))$value, 4)
})

test_that("R's own names are ordinary, and the workspace does not leak in", {
  t <- 99
  exp <- function(u) 2^u
  model <- model_normal(~ D * exp(-gamma * t) + c * gamma(2), theta = c(D = 1, gamma = 1, c = 0))
  expect_equal(model$factors, "t")
  expect_equal(model_roots(model, data.frame(t = 1))[[1]], cbind(0.5, -log(2) / 2, 1))
})

test_that("targets may be functions, and formulas with constants", {
  effect <- 1
  by_formula <- c_optimal(paper_enzyme(), ~ effect * K / (Vm - effect), c(0, 10))
  by_function <- c_optimal(
    paper_enzyme(), function(theta) theta[["K"]] / (theta[["Vm"]] - 1), c(0, 10)
  )
  expect_equal(c(by_formula$value, by_function$value), rep(1.42738251, 2), tolerance = 1e-7)
})

test_that("a function may give the factors", {
  model <- model_information(
    function(points, theta) cbind(points$t * exp(-theta[["k"]] * points$t)), c(k = 2)
  )
  expect_design(c_optimal(model, "k", space_box(t = c(0, 5))), (2 * exp(1))^2, 0.5, 1)
})

test_that("conversions pass derivatives through", {
  theta <- c(a = 2, k = 0.3)
  plain <- gradient_at(~ a * exp(-k * x), theta, 1:20)
  for (convert in c("as.numeric", "as.double", "as.vector", "c", "drop", "unname", "identity")) {
    mean <- rlang::new_formula(NULL, call("*", quote(a), call(convert, quote(exp(-k * x)))))
    expect_equal(gradient_at(mean, theta, 1:20), plain, tolerance = 1e-14)
  }
  expect_equal(gradient_at(~ a * as.numeric(x > k), theta, 0:1), cbind(0:1, 0))
})

test_that("a transformed left side warns, and a log-normal effect on zero is refused", {
  expect_warning(
    model_normal(log(y) ~ a * x, theta = c(a = 1)),
    "log(y)",
    fixed = TRUE,
    class = "elfving_warning"
  )
  expect_no_warning(model_normal(d$y ~ a * x, theta = c(a = 1)))
  expect_error(
    model_mixed(~ a + b * x, 1, c(a = 0, b = 1), c(a = 0.1), random = "lognormal"),
    "`a`, whose value is 0",
    class = "elfving_error_input"
  )
})

test_that("a catalogue mean may be part of a formula", {
  theta <- c(E0 = 1, Emax = 9, ED50 = 20)
  written <- d_optimal(
    model_normal(~ log(E0 + Emax * dose / (ED50 + dose)), theta = theta), c(0, 100)
  )
  model <- local({
    name <- "dose"
    model_normal(~ log(mean_emax(name)), theta = theta)
  })
  expect_equal(d_optimal(update(model, theta = theta), c(0, 100))$value, written$value)
  expect_equal(model_normal(~ log(elfving::mean_emax()), theta = theta)$factors, "x")
})

test_that("a factor called mu is not the mean", {
  model <- model_normal(~ 3 * a * mu, ~mu, c(a = 1))
  expect_equal(c_optimal(model, "a", c(1, 2))$value, 2 / 36)
})
