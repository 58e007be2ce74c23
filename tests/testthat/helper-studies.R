# Random studies that combine the package's features, checked in plain R that shares no code with
# it.

study_features <- c("box", "schedule", "prior", "cost", "limit", "arms", "censoring", "exact")

random_study <- function() {
  features <- sample(study_features, sample(2:3, 1))
  has <- as.list(stats::setNames(study_features %in% features, study_features))
  # A subject's censoring has no closed form to check it by, and arms fix the dose.
  has$censoring <- has$censoring && !has$schedule
  has$box <- has$box && !has$arms && !has$schedule
  size <- 10^runif(1, -4, 4)
  time <- 10^runif(1, -3, 3)
  theta <- c(a = size * runif(1, 2, 5), b = runif(1, 0.5, 2) / time, c = size * runif(1, 0.2, 1))
  mean <- sample(list(
    quote(a * dose * exp(-b * t) + c), quote(c + a * dose * b * t / (1 + dose * b * t)),
    quote(a * dose * (exp(-b * t) - exp(-4.1 * b * t)) + c)
  ), 1)[[1]]
  list(
    has = has, mean = mean, theta = theta, time = time, size = size, end = time * runif(1, 3, 12),
    proportional = if (has$schedule) 0 else sample(c(0, 0.04), 1),
    lloq = if (has$censoring) size * runif(1, 0.3, 1.2),
    nodes = if (has$prior) exp(matrix(rnorm(9, sd = 0.3), 3)) %*% diag(theta) else rbind(theta),
    criterion = if (has$prior) "D" else sample(c("D", "L"), 1),
    latest = runif(1, 0.15, 0.4), n = 2 * sample(4:15, 1)
  )
}

study_times <- function(study) study$end * c(0, 0.03, 0.08, 0.15, 0.3, 0.5, 0.75, 1)

solve_study <- function(study) {
  has <- study$has
  formula <- function(code) stats::as.formula(call("~", code))
  variance <- formula(bquote(.(study$size^2 / 25) + .(study$proportional) * mu^2))
  fixed <- if (!has$box && !has$arms) c(dose = 1)
  model <- if (has$schedule) {
    omega <- c(a = study$size^2)
    model_mixed(
      formula(study$mean), study$size^2 / 25, study$theta, omega, fixed = fixed, fim = "reduced"
    )
  } else {
    model_normal(formula(study$mean), variance, study$theta, fixed = fixed, lloq = study$lloq)
  }
  space <- if (has$box) space_box(t = c(0, study$end), dose = c(0.3, 2)) else c(0, study$end)
  if (has$schedule) space <- space_schedules(study_times(study), 2)
  first <- as.symbol(if (has$schedule) "t.1" else "t")
  arguments <- Filter(Negate(is.null), list(
    model = model, space = space,
    cost = if (has$cost) formula(bquote(1 + .(first) / .(study$time))),
    subject_to = if (has$limit) formula(bquote(mean(.(first)) <= .(study$latest * study$end))),
    arms = if (has$arms) data.frame(dose = c(0.5, 2)),
    prior = if (has$prior) prior_draws(stats::setNames(data.frame(study$nodes), names(study$theta)))
  ))
  if (study$criterion == "D") {
    return(do.call(d_optimal, arguments))
  }
  targets <- lapply(1:3, function(j) unname((1:3 == j) / study$theta))
  do.call(l_optimal, c(arguments, list(target = targets, importance = c(1, 1, 1))))
}

# The products of two sets of gradients, with a row of nine entries for each point.
entry_products <- function(f, g) {
  f[, rep(1:3, 3), drop = FALSE] * g[, rep(1:3, each = 3), drop = FALSE]
}

# Each point's information, for parameters in units of their guesses.
plain_entries <- function(study, theta, points) {
  names(theta) <- names(study$theta)
  at <- function(t, theta) eval(study$mean, c(as.list(theta), list(t = t, dose = points$dose)))
  slopes <- function(t) {
    matrix(
      vapply(1:3, function(j) Im(at(t, theta + 1e-30i * study$theta * (1:3 == j))) * 1e30, t),
      ncol = 3
    )
  }
  error <- study$size^2 / 25
  if (study$has$schedule) {
    f <- slopes(points$t.1)
    g <- slopes(points$t.2)
    shared <- function(x, y) x[, 1] * y[, 1] * (study$size / study$theta[["a"]])^2
    own <- list(shared(f, f) + error, shared(g, g) + error)
    crossed <- shared(f, g) * (entry_products(f, g) + entry_products(g, f))
    return(
      (own[[2]] * entry_products(f, f) + own[[1]] * entry_products(g, g) - crossed) /
        (own[[1]] * own[[2]] - shared(f, g)^2)
    )
  }
  mu <- at(points$t, theta)
  sd <- sqrt(error + study$proportional * mu^2)
  # The standard deviation moves this many times as fast as the mean.
  ratio <- study$proportional * mu / sd
  z <- if (study$has$censoring) pmax((study$lloq - mu) / sd, -30) else -30
  lost <- stats::dnorm(z)^2 / stats::pnorm(z)
  kept <- stats::pnorm(-z)
  location <- kept + z * stats::dnorm(z) + lost
  mixed <- (z^2 + 1) * stats::dnorm(z) + z * lost
  scale <- 2 * kept + (z^3 + z) * stats::dnorm(z) + z^2 * lost
  entry_products(slopes(points$t), slopes(points$t)) *
    (location + 2 * ratio * mixed + ratio^2 * scale) / sd^2
}

first_times <- function(points) points[[intersect(c("t.1", "t"), names(points))]]
plain_costs <- function(study, points) 1 + study$has$cost * first_times(points) / study$time

# A design's value, and how fast its criterion improves as weight moves to each of some points.
plain_judgement <- function(study, design, points) {
  own <- design$points
  if (is.null(own$dose)) own$dose <- 1
  cost <- sum(design$weights * plain_costs(study, own))
  doses <- if (study$has$arms) list(0.5, 2) else list(points$dose)
  nodes <- lapply(seq_len(nrow(study$nodes)), function(j) {
    entries <- function(points) plain_entries(study, study$nodes[j, ], points)
    inverse <- solve(matrix(design$weights %*% entries(own), 3))
    is_d <- study$criterion == "D"
    form <- if (is_d) inverse / 3 else inverse %*% inverse / sum(diag(inverse))
    scores <- Reduce(
      `+`, lapply(doses, function(dose) entries(replace(points, "dose", dose)) %*% c(form))
    )
    value <- if (is_d) {
      -log(det(inverse * cost)) - 2 * sum(log(study$theta))
    } else {
      sum(diag(inverse)) * cost
    }
    c(value, scores / length(doses) - plain_costs(study, points) / cost)
  })
  means <- Reduce(`+`, nodes) / length(nodes)
  list(value = means[1], gains = means[-1])
}

study_grid <- function(study) {
  if (study$has$schedule) {
    pairs <- utils::combn(study_times(study), 2)
    return(data.frame(t.1 = pairs[1, ], t.2 = pairs[2, ], dose = 1))
  }
  expand.grid(t = study$end * (0:1500 / 1500)^2, dose = if (study$has$box) seq(0.3, 2, 0.1) else 1)
}

check_random_study <- function(seed) {
  withr::local_seed(seed)
  study <- random_study()
  design <- solve_study(study)
  grid <- study_grid(study)
  plain <- plain_judgement(study, design, grid)
  excess <- function(points) study$has$limit * (first_times(points) / study$end - study$latest)
  # By duality, the most that a design within the limit gains.
  gain <- stats::optimize(
    function(price) max(plain$gains - price * excess(grid)), c(0, 50), tol = 1e-10
  )$objective
  is_allowed <- function(design) sum(design$weights * excess(design$points)) < 1e-8
  same <- function(a, b) abs(a - b) < 1e-6 * if (study$criterion == "D") 1 else b
  faults <- failing(
    value = same(design$value, plain$value), allowed = is_allowed(design),
    converged = design$efficiency > 1 - 1e-5, unbeaten = gain < 1e-3
  )
  if (!study$has$exact) {
    return(faults)
  }
  exact <- suppressWarnings(exact_design(design, study$n), classes = "elfving_warning_fragile")
  value <- plain_judgement(study, exact, grid[1, ])$value
  efficiency <- if (study$criterion == "D") exp((value - plain$value) / 3) else plain$value / value
  c(faults, failing(
    exact_value = same(exact$value, value),
    exact_allowed = is_allowed(exact),
    size = sum(exact$n) == study$n,
    exact_bound = efficiency < 1 + 1e-5 && exact$efficiency < efficiency + 1e-6
  ))
}
