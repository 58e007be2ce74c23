# Random problems, and checks of their answers in plain R that shares no code with the solver.
# Each check returns the names of the properties that fail. tools/stress.R runs many of them.

# Well-conditioned factors of several awkward shapes, and a target that is estimable.
random_base <- function() {
  p <- sample(c(1:8, 12), 1)
  k <- sample(c(1, 1, 2, 3, 5), 1)
  n <- sample(c(p, p + 1, 3 * p, 70, 400), 1)
  shape <- sample(c("normal", "lattice", "curve", "heavy", "deficient"), 1)
  draw <- function() {
    switch(shape,
      lattice = rbind(diag(p), matrix(sample(-1:1, n * p, TRUE), n)),
      curve = cos(outer(acos(seq(-1, 1, length.out = n + 1)), seq_len(p) - 1)) * runif(1, 0.2, 1),
      heavy = matrix(rnorm((n + p) * p) * exp(rnorm(n + p, sd = 2)), n + p),
      matrix(rnorm((n + 1) * p), n + 1)
    )
  }
  factors <- replicate(k, draw(), simplify = FALSE)
  if (shape == "deficient" && p > 1) {
    factors <- lapply(factors, function(f) cbind(f[, -p, drop = FALSE], f[, 1]))
  }
  rows <- do.call(rbind, factors)
  rows <- rows[rowSums(abs(rows)) > 0, , drop = FALSE]
  # A multiple of one row often has a singular optimum.
  target <- if (runif(1) < 0.35) {
    rows[sample(nrow(rows), 1), ]
  } else {
    drop(rnorm(nrow(rows)) %*% (rows / sqrt(rowSums(rows^2))))
  }
  list(factors = factors, target = target, regular = shape != "deficient" || p == 1)
}

# A change of parameters, with a condition number up to 1e6 before their units.
random_change <- function(p, regular) {
  turn <- function() qr.Q(qr(matrix(rnorm(p * p), p)))
  collinearity <- if (regular) sample(c(0, 0, 3, 6), 1) else 0
  units <- 10^(runif(p, -1, 1) * sample(c(0, 3, 30), 1))
  list(
    matrix = turn() %*% (10^-seq(0, collinearity, length.out = p) * turn()) %*% diag(units, p),
    tolerance = 1e-7 + 1e-12 * 10^collinearity
  )
}

# K'M^-K by an SVD; infinite where K is not in the range of M.
plain_covariance <- function(factors, rows, weights, targets) {
  stacked <- do.call(rbind, lapply(factors, function(f) f[rows, , drop = FALSE]))
  range <- svd(stacked / pmax(sqrt(rowSums(stacked^2)), 1e-300))
  range <- range$v[, range$d > 1e-9 * range$d[1], drop = FALSE]
  if (max(abs(targets - range %*% crossprod(range, targets))) > 1e-6 * max(abs(targets))) {
    return(diag(Inf, NCOL(targets)))
  }
  parts <- svd((stacked * sqrt(weights)) %*% range)
  crossprod(crossprod(range %*% parts$v, targets) / parts$d)
}

failing <- function(...) names(Filter(Negate(isTRUE), list(...)))
near <- function(a, b, tolerance) abs(a / b - 1) <= tolerance

check_table_problem <- function() {
  base <- random_base()
  p <- length(base$target)
  n <- nrow(base$factors[[1]])
  change <- random_change(p, base$regular)
  kind <- sample(c("c", "c", "c", "capped", "L", if (base$regular) "D"), 1)
  cap <- if (kind == "capped") runif(1, 1 / min(n, 20), 1) else 1
  targets <- switch(
    kind,
    D = diag(p),
    L = cbind(base$target, colSums(abs(rnorm(n)) * base$factors[[1]])),
    cbind(base$target)
  )
  solve <- function(factors, change = diag(p), capped = TRUE) {
    model <- model_information(lapply(factors, `%*%`, change))
    changed <- lapply(seq_len(ncol(targets)), function(j) drop(targets[, j] %*% change))
    switch(kind,
      D = d_optimal(model),
      L = l_optimal(model, changed, importance = c(1, 1)),
      c_optimal(model, changed[[1]], max_weight = if (capped) cap else 1)
    )
  }
  loss <- function(covariance) if (kind == "D") det(covariance)^(1 / p) else sum(diag(covariance))
  value_of <- function(design, factors) {
    loss(plain_covariance(factors, design$points$row, design$weights, targets))
  }
  design <- solve(base$factors, change$matrix)
  value <- value_of(design, base$factors)
  reported <- if (kind == "D") {
    exp((2 * determinant(change$matrix)$modulus[1] - design$value) / p)
  } else {
    design$value
  }

  dual <- change$matrix %*% design$certificate$direction
  scores <- sort(
    Reduce(`+`, lapply(base$factors, function(f) rowSums((f %*% dual)^2))), decreasing = TRUE
  )
  highest <- sum(scores * diff(pmin(cap * 0:n, 1)))
  least <- (if (kind == "D") p * abs(det(dual))^(2 / p) else sum(targets * dual)^2) / highest

  order <- sample(c(seq_len(n), if (cap == 1) sample(n, 3, TRUE)))
  turn <- qr.Q(qr(matrix(rnorm(length(base$factors)^2), length(base$factors))))
  shuffled <- lapply(seq_len(ncol(turn)), function(l) {
    Reduce(`+`, Map(`*`, base$factors, turn[, l]))[order, , drop = FALSE]
  })
  larger <- lapply(base$factors, function(f) rbind(f, matrix(rnorm(2 * n), 2) %*% f / sqrt(n)))
  failing(
    weights = all(design$weights > 0 & design$weights <= cap) && near(sum(design$weights), 1, 1e-9),
    value = near(reported, value, change$tolerance),
    certificate = design$efficiency <= least / value + change$tolerance,
    converged = design$efficiency >= 1 - change$tolerance,
    invariant = near(value_of(solve(shuffled), shuffled), value, 2 * change$tolerance),
    monotone = value_of(solve(larger), larger) <= value * (1 + 2 * change$tolerance)
  )
}

# A curve in random units on an interval, checked on a dense grid with complex-step derivatives.
check_interval_problem <- function() {
  mean <- sample(list(
    quote(a * exp(-b * x) + c), quote(a * x / (1 / b + x) + c),
    quote(a * (exp(-b * x) - exp(-4.1 * b * x)) + c * b * x),
    quote(c + a / (1 + exp(3 - b * x)))
  ), 1)[[1]]
  size <- 10^runif(1, -8, 8)
  time <- 10^runif(1, -6, 6)
  theta <- c(a = size * runif(1, 1, 5), b = runif(1, 0.5, 2) / time, c = size * runif(1, 0.1, 1))
  variance <- sample(list(size^2, bquote((0.1 * .(mean))^2 + .(size^2 / 100))), 1)[[1]]
  range <- time * c(sample(c(0, 0.1), 1), 10^runif(1, 0.3, 2))
  target <- rnorm(3) * sample(c(1, 1, 0)) / theta
  model <- model_normal(as.formula(call("~", mean)), as.formula(call("~", variance)), theta)
  design <- c_optimal(model, unname(target), range)

  roots_at <- function(x) {
    at <- function(expr, theta) eval(expr, c(as.list(theta), list(x = x))) + 0 * x
    slopes <- function(expr) {
      matrix(
        vapply(1:3, function(j) Im(at(expr, theta * (1 + 1e-30i * (1:3 == j)))) * 1e30, x), ncol = 3
      )
    }
    list(
      slopes(mean) / sqrt(at(variance, theta)), slopes(variance) / (sqrt(2) * at(variance, theta))
    )
  }
  value <- drop(plain_covariance(roots_at(design$points$x), TRUE, design$weights, target * theta))
  dual <- design$certificate$direction / theta
  grid <- c(design$points$x, range[1] + diff(range) * c(0:20000 / 20000, 10^seq(-7, 0, 0.002)))
  highest <- max(Reduce(`+`, lapply(roots_at(grid), function(f) (f %*% dual)^2)))
  failing(
    value = near(design$value, value, 1e-6),
    certificate = design$efficiency <= sum(target * theta * dual)^2 / highest / value + 1e-7,
    converged = design$efficiency >= 1 - 1e-6,
    monotone = c_optimal(model, unname(target), range * c(1, 2))$value <= value * (1 + 1e-6)
  )
}

# A narrow peak, a fast wave or a lag, at a random place. A proved bound must hold on a grid that
# knows where.
check_feature_problem <- function() {
  time <- 10^runif(1, -6, 6)
  width <- 10^runif(1, -4.5, -1)
  kind <- sample(4, 1)
  mean <- list(
    quote(c + a * exp(-((x - 1.37 * m) / w)^2)), quote(c + a / (1 + ((x / 1.37 - m) / w)^2)),
    quote(c + a * exp(-x / m) * sin(x / (100 * w))),
    quote(c + a * (x > 1.37 * m) * (1 - exp((1.37 * m - x) * (x > 1.37 * m) / w)))
  )[[kind]]
  theta <- c(c = 1, a = runif(1, 1, 5), m = time * runif(1, 0.05, 0.7), w = time * width)
  model <- model_normal(as.formula(call("~", mean)), 1, theta)
  design <- if (runif(1) < 0.5) {
    d_optimal(model, c(0, time))
  } else {
    c_optimal(model, sample(names(theta)[-1], 1), c(0, time))
  }
  near_feature <- 1.37 * theta[["m"]] + theta[["w"]] * seq(-8, 8, 0.002)
  x <- c(time * 0:40000 / 40000, near_feature[near_feature > 0 & near_feature < time])
  # The comparison is made on the real parts, so that complex steps give the gradient.
  real_test <- list(">" = function(a, b) Re(a) > Re(b), x = x)
  slope <- function(j) {
    Im(eval(mean, c(as.list(theta * (1 + 1e-30i * (1:4 == j))), real_test))) * 1e30 / theta[[j]]
  }
  highest <- max(rowSums((vapply(1:4, slope, x) %*% design$certificate$direction)^2))
  failing(
    proved = design$proof == "proved", converged = design$efficiency >= 1 - 1e-6,
    true_proof = !isTRUE(highest > design$efficiency / design$proved_efficiency + 1e-8)
  )
}

# A main-effects logistic model on a cube, against a table of the cube's edges.
check_cube_problem <- function(size) {
  factors <- paste0("x", seq_len(size))
  theta <- stats::setNames(runif(size + 1, -3, 3), paste0("b", 0:size))
  model <- model_glm(
    reformulate(c("b0", paste0("b", seq_len(size), "*", factors))), binomial(), theta
  )
  cube <- do.call(space_box, stats::setNames(rep(list(c(-1, 1)), size), factors))
  edges <- lapply(factors, function(name) {
    expand.grid(replace(cube$ranges, name, list(seq(-1, 1, 0.02))))
  })
  design <- d_optimal(model, cube)
  on_edges <- d_optimal(model, unique(do.call(rbind, edges)))
  failing(
    unbeaten = design$value >= on_edges$value - 1e-6, converged = design$efficiency >= 1 - 1e-6
  )
}

check_random_problem <- function(seed) {
  withr::local_seed(seed)
  check <- if (seed %% 10 == 0) check_interval_problem else check_table_problem
  if (seed %% 10 == 5) check <- check_feature_problem
  tryCatch(
    suppressWarnings(check(), classes = "elfving_warning_not_converged"),
    error = function(error) paste("error:", conditionMessage(error))
  )
}
