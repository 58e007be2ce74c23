#' A model with random effects
#'
#' For population studies, in which the parameters vary from subject to subject.
#' Each subject gives one observation, or several with [space_schedules()]. The model is linearised
#' about the typical subject, as in section 4.2 of Dette and Holland-Letz (2009): it is
#' [model_normal()] with the variance \eqn{v + g^T \Omega g}{v + g' omega g}, where
#' \eqn{g} is the mean's gradient in the random effects.
#'
#' @inheritParams model_normal
#' @param variance A formula or a number: the residual variance, within a subject.
#'   In it `mu` stands for the mean.
#' @param omega The variances of the random effects: a named numeric
#'   vector, or a covariance matrix with dimnames. Parameters that it does not name
#'   are the same in all subjects.
#' @param random A string. With `"normal"` a subject's parameter is the typical one
#'   plus the random effect; with `"lognormal"`, times its exponential.
#' @param ... Must be empty.
#' @param estimate `NULL` if `omega` is known, or `"omega"` if it will be estimated. Its variances
#'   then join `theta` as `omega_CL`, and its covariances that are not zero as `omega_CL_V`. A
#'   parameter of the residual variance is estimated by being in `theta`.
#' @param fim A string: the form of the Fisher information. `"full"` is the paper's, and counts what
#'   the linearised variance tells of the mean's parameters. It can be optimistic. `"reduced"` does
#'   not count that; Nyberg and others (2015) found it closer to simulated standard errors.
#'   `"quadrature"` does not linearise: see below.
#' @section Without linearisation:
#' `fim = "quadrature"` integrates over up to three random effects. The residual variance is then
#' that of each subject's own parameters. With one sample a subject, every solver takes it, and a
#' design's field `quadrature_error` is the share by which its value differs between the last two
#' resolutions. Its optima can be nearly singular, and their promise then fails in studies of a real
#' size: keep a `reserve`.
#'
#' For schedules of up to 16 samples, or several responses, it evaluates a given design through
#' [expected_precision()] and [information_matrix()], to a per cent or two. It takes no
#' [mean_ode()].
#' @return A model, of class `elfving_model`.
#' @family models
#' @examples
#' model <- model_mixed(
#'   ~ A * exp(-k * x), ~0.04,
#'   theta = c(A = 30, k = 1.7), omega = c(A = 1, k = 0.1)
#' )
#' c_optimal(model, ~ A / k, c(0, Inf))
#' @export
model_mixed <- function(mean, variance, theta, omega, fixed = NULL,
                        random = c("normal", "lognormal"), ..., estimate = NULL,
                        fim = c("full", "reduced", "quadrature")) {
  check_given(mean, variance, theta, omega)
  check_no_dots(...)
  random <- match_choice(random, "random", c("normal", "lognormal"))
  fim <- match_choice(fim, "fim", eval(formals(model_mixed)$fim))
  if (!is.null(estimate)) match_choice(estimate, "estimate", "omega")
  theta <- as_named_numbers(theta, "theta")
  # update() may set the guess of an entry of omega by its parameter's name.
  used <- unlist(lapply(c(list(), mean, variance), all.vars))
  entries <- !is.null(estimate) & startsWith(names(theta), "omega_") & !names(theta) %in% used
  model <- new_formula_model(
    c("mixed", "normal"), mean, variance, theta[!entries], fixed, random = random, fim = fim
  )
  effects <- setdiff(free_names(model$terms$mean), c(model$factors, "pi", ".response"))
  model$omega <- as_omega(omega, effects)
  if (!is.null(estimate)) {
    model$estimate <- estimate
    model$entries <- omega_entries(
      model$omega, c(names(model$theta), names(model$fixed), model$factors)
    )
    check_known(names(theta)[entries], rownames(model$entries), "theta", "an entry of `omega`")
    guesses <- stats::setNames(model$omega[model$entries], rownames(model$entries))
    model$theta <- c(model$theta, replace(guesses, names(theta)[entries], theta[entries]))
    model$omega <- as_omega(omega_at(model, model$theta), effects)
  }
  if (random == "lognormal") check_lognormal(model)
  if (uses_quadrature(model)) check_quadrature(model)
  model
}

check_lognormal <- function(model) {
  effects <- rownames(model$omega)
  void <- effects[c(model$theta, model$fixed)[effects] == 0 & diag(model$omega) > 0]
  if (length(void) > 0) {
    abort_input(
      paste(
        "{.arg omega} gives a log-normal random effect to {.code {void}}, whose value is 0, so it",
        "would never vary."
      ),
      i = "Use {.code random = \"normal\"}, or a value other than 0."
    )
  }
}

#' The variances, and the covariances that are not zero
#' @param taken Character vector: the names that the model already has.
#' @return A matrix of their rows and columns, with the parameters' names on its rows.
#' @noRd
omega_entries <- function(omega, taken) {
  effects <- rownames(omega)
  pairs <- unname(which(upper.tri(omega) & omega != 0, arr.ind = TRUE))
  entries <- rbind(cbind(seq_along(effects), seq_along(effects)), pairs)
  rownames(entries) <- paste0(
    "omega_", c(effects, paste(effects[pairs[, 1]], effects[pairs[, 2]], sep = "_"))
  )
  check_names(c(taken, rownames(entries)), "theta", "c(CL = 1)")
  entries
}

omega_at <- function(model, theta) {
  omega <- model$omega
  entries <- model$entries
  if (!is.null(entries)) omega[rbind(entries, entries[, 2:1])] <- theta[rownames(entries)]
  omega
}

#' What the variance G omega G' + diag(residual) is made of
#' @return The moments within a subject, as from `model_moments()`; the `slopes` G and `omega`;
#'   and their `slope_gradients` and `omega_gradients`, with a matrix for each parameter.
#' @noRd
mixed_moments <- function(model, points, theta) {
  effects <- random_effect_slopes(model, points, theta, curved = !identical(model$fim, "reduced"))
  moments <- model_moments.elfving_model_normal(model, points, theta)
  informative <- informs_by_variance(model)
  moments$variance_gradient <- moments$variance_gradient %||% array(0, dim(moments$mean_gradient))
  moments$variance_gradient[, !informative] <- 0
  none <- replace(theta, TRUE, 0)
  c(moments, list(
    slopes = effects$slopes, omega = omega_at(model, theta),
    slope_gradients = lapply(seq_along(theta), function(a) {
      do.call(cbind, lapply(effects$gradients, `[`, , a))
    }),
    omega_gradients = lapply(seq_along(theta), function(a) {
      omega_at(model, replace(none, a, 1)) - omega_at(model, none)
    })
  ))
}

#' @export
model_moments.elfving_model_mixed <- function(model, points, theta = model$theta) {
  moments <- mixed_moments(model, points, theta)
  slopes <- moments$slopes
  weighted <- slopes %*% moments$omega
  changes <- Map(function(slope_gradient, omega_gradient) {
    rowSums(2 * weighted * slope_gradient + slopes %*% omega_gradient * slopes)
  }, moments$slope_gradients, moments$omega_gradients)
  moments$variance <- moments$variance + rowSums(weighted * slopes)
  moments$variance_gradient <- moments$variance_gradient + do.call(cbind, changes)
  moments
}

#' How the mean moves with each random effect
#' @param curved Logical: if `FALSE`, the gradients are left at zero.
#' @return A list of `slopes`, the n x q matrix g, and `gradients`, which holds for
#'   each of its columns the n x p gradient in the parameters.
#' @noRd
random_effect_slopes <- function(model, points, theta, curved = TRUE) {
  mean <- model_evaluator(model, "mean", points, theta)
  random <- rownames(model$omega)
  gradients <- lapply(random, function(name) {
    if (curved) {
      term_gradient(mean, names(theta), after = name)
    } else {
      matrix(0, nrow(points), length(theta))
    }
  })
  slopes <- term_gradient(mean, random)
  if (model$random == "lognormal") {
    typical <- c(theta, unlist(model$fixed))[random]
    for (i in seq_along(random)) {
      own <- curved & names(theta) == random[i]
      gradients[[i]] <- typical[[i]] * gradients[[i]] + outer(slopes[, i], own)
      slopes[, i] <- typical[[i]] * slopes[, i]
    }
  }
  list(slopes = slopes, gradients = gradients)
}

#' @export
describe_model.elfving_model_mixed <- function(model) {
  omega <- model$omega
  correlated <- any(omega[upper.tri(omega)] != 0)
  c(
    paste0("Model with random effects", if (!uses_quadrature(model)) ", linearised"),
    NextMethod()[-1],
    omega = paste0(
      format_named(diag(omega)), " (", model$random, if (correlated) ", correlated", ")"
    ),
    information = describe_fim(model)
  )
}

describe_fim <- function(model) {
  switch(model$fim %||% "full",
    full = paste(
      "full, as linearised in the random effects. It can be optimistic: check it with fim =",
      "\"quadrature\""
    ),
    quadrature = "that of the real mixed model, by quadrature",
    reduced = "reduced, in which the variance tells nothing of the mean's parameters"
  )
}

#' @export
model_recipe.elfving_model_mixed <- function(model) {
  own <- intersect(c("omega", "random", "estimate", "fim"), names(model))
  arguments <- c(NextMethod()$arguments, unclass(model)[own])
  arguments$theta <- model$theta[setdiff(names(model$theta), rownames(model$entries))]
  list(maker = model_mixed, arguments = arguments)
}

#' Is the covariance of the random effects that vary positive definite?
#' @noRd
has_regular_omega <- function(model, theta) {
  varying <- diag(model$omega) > 0 | !is.null(model$estimate)
  omega <- omega_at(model, theta)[varying, varying, drop = FALSE]
  all(diag(omega) > 0) && ncol(covariance_root(omega)) == nrow(omega)
}

#' @export
has_constant_roots.elfving_model_mixed <- function(model) FALSE

#' @export
sample_covariance.elfving_model_mixed <- function(model, points) {
  moments <- mixed_moments(model, points, model$theta)
  function(rows) {
    slopes <- moments$slopes[rows, , drop = FALSE]
    diag(moments$variance[rows], length(rows)) + slopes %*% moments$omega %*% t(slopes)
  }
}

#' @export
model_assumptions.elfving_model_mixed <- function(model) {
  list(
    known = c(
      if (!is.null(NextMethod()$known)) "the residual variance",
      if (is.null(model$estimate)) "the variances of the random effects"
    ),
    sentences = paste0("Information: ", describe_fim(model), "."), effects = nrow(model$omega)
  )
}

#' @export
root_terms.elfving_model_mixed <- function(model, terms, along = FALSE) {
  effects <- rownames(model$omega)
  slopes <- lapply(effects, function(name) {
    slope <- derivative_term(terms$mean, name)
    if (model$random == "lognormal") call("*", as.symbol(name), slope) else slope
  })
  # The entries of omega are numbers, or the parameters that stand for them.
  omega <- matrix(as.list(model$omega), length(effects))
  for (name in rownames(model$entries)) {
    omega[[model$entries[name, 1], model$entries[name, 2]]] <- as.symbol(name)
  }
  pairs <- which(upper.tri(omega, diag = TRUE) & !vapply(omega, identical, NA, 0), arr.ind = TRUE)
  between <- Map(function(i, j) {
    bquote(.(if (i == j) 1 else 2) * .(omega[[i, j]]) * (.(slopes[[i]]) * .(slopes[[j]])))
  }, pairs[, 1], pairs[, 2])
  variance <- fold_call("+", c(list(terms$variance), between))
  normal_root_terms(terms$mean, variance, model, along)
}

#' @export
informs_by_variance.elfving_model_mixed <- function(model) {
  !identical(model$fim, "reduced") | !names(model$theta) %in% all.vars(model$terms$mean)
}

#' @export
unbounded_reason.elfving_model_mixed <- function(model) {
  if (uses_quadrature(model)) {
    "a quadrature cannot be bounded"
  } else if (!is.null(model$responses)) {
    "responses that share random effects cannot be bounded"
  } else {
    NextMethod()
  }
}
