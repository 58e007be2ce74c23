test_that("one matrix and a list of matrices both give their rows as factors", {
  f <- cbind(a = 1:3, b = 4:6)
  rows <- data.frame(row = c(3, 1))
  expect_equal(model_roots(model_information(f), rows), list(f[c(3, 1), ]))
  expect_equal(model_roots(model_information(list(f, 2 * f)), rows)[[2]], 2 * f[c(3, 1), ])
})

test_that("columns name the parameters", {
  expect_named(model_information(cbind(a = 1, b = 2))$theta, c("a", "b"))
  expect_named(model_information(diag(2))$theta, c("theta1", "theta2"))
})
