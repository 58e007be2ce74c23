#' The power that a design will give
#'
#' The chance that a Wald test finds what the guesses say is there. It uses the standard errors of
#' [expected_precision()], which hold for large samples.
#'
#' @inheritParams expected_precision
#' @param target A target as in [c_optimal()], or a list of them. By default, the design's own.
#' @param model As in [c_optimal()]. By default, the one that the design was made for.
#' @param null A number, or one for each target: the value that the two-sided test is to reject.
#' @param level A number: 1 less the test's error rate. With a `margin` that holds for each of the
#'   two tests, so 0.95 matches the 90% interval of bioequivalence.
#' @param margin Two numbers, in place of `null`: the lower and the upper limit between which two
#'   one-sided tests are to show that the target lies, such as `log(c(0.8, 1.25))`. One may be
#'   infinite.
#' @return A data frame with a row for each target: its `term`, `estimate` and `se`, and the
#'   `power`. That is 0 if the design cannot estimate it.
#' @seealso [sample_size()]
#' @examples
#' model <- model_normal(~ a + b * dose, 4, theta = c(a = 0, b = 0.02))
#' plan <- as_design(c(0, 50), n = c(40, 40))
#' expected_power(plan, "b", model = model)
#' expected_power(plan, "a", model = model, margin = c(-1, 1))
#' @export
expected_power <- function(design, target = NULL, null = 0, n = NULL, level = 0.95, model = NULL,
                           ..., margin = NULL, existing = NULL) {
  check_no_dots(...)
  check_given(design)
  candidates <- asked_candidates(design, model)
  if (!is.null(candidates)) {
    test <- list(n = n, level = level, margin = margin, existing = existing)
    if (!missing(null)) test$null <- null
    answer <- function(design, target) do.call(expected_power, c(list(design, target), test))
    return(structure(by_candidate(design, candidates, target, answer), parts = NULL))
  }
  problem <- with_other_existing(design_problem(design, model, needs = NULL), existing)
  check_guessed(problem$model, "A power")
  targets <- asked_targets(design, target, problem)
  test <- wald_test(if (!missing(null)) null, margin, level, length(targets))
  table <- precision_table(design, problem, targets, study_size(design, problem, n))
  table$power <- test$power(table$estimate, table$se)
  table[c("term", "estimate", "se", "power")]
}

#' @param null Numeric vector, or `NULL` if it was not given.
#' @param size Number of targets.
#' @return A list of the functions `power(estimate, se)`, and `room(estimate)`: how far the
#'   estimates lie from what is to be rejected.
#' @noRd
wald_test <- function(null, margin, level, size) {
  check_number(level, "level", above = 0, below = 1)
  if (is.null(margin)) {
    null <- for_each_target(null %||% 0, "null", size)
    critical <- stats::qnorm((1 + level) / 2)
    power <- function(estimate, se) {
      shift <- (estimate - null) / se
      (stats::pnorm(shift - critical) + stats::pnorm(-shift - critical)) * is.finite(se)
    }
    return(list(power = power, room = function(estimate) abs(estimate - null)))
  }
  if (!is.null(null)) {
    abort_input("{.arg null} and {.arg margin} are both given.", i = "Give one of them.")
  }
  if (!is.numeric(margin) || length(margin) != 2 || !isTRUE(margin[1] < margin[2]) ||
    all(is.infinite(margin))) {
    abort_type(
      margin, "margin", "a lower and an upper limit", i = "Write it like {.code log(c(0.8, 1.25))}."
    )
  }
  power <- function(estimate, se) {
    passes <- function(distance) stats::pnorm(distance / se - stats::qnorm(level))
    ifelse(
      is.finite(se), pmax(passes(margin[2] - estimate) + passes(estimate - margin[1]) - 1, 0), 0
    )
  }
  list(power = power, room = function(estimate) pmin(margin[2] - estimate, estimate - margin[1]))
}

for_each_target <- function(x, arg, size, above = -Inf) {
  if (size == 1 || !is.numeric(x) || length(x) != size) check_number(x, arg, above = above)
  for (value in x) check_number(value, arg, above = above)
  rep_len(unname(x), size)
}

#' The standard errors with which a test has some power
#' @param test The result of `wald_test()`.
#' @noRd
errors_for_power <- function(test, power, level, estimates, labels) {
  check_number(power, "power", above = 1 - level, below = 1)
  room <- test$room(estimates)
  if (!isTRUE(all(room > 0))) {
    abort_input(
      paste(
        "No study has that {.arg power}: the guess of {.code {labels[which.min(room > 0)]}} lies",
        "in what the test is to reject."
      ),
      i = "Change {.arg null} or {.arg margin}, or the guesses."
    )
  }
  vapply(seq_along(room), function(j) {
    lack <- function(log_ratio) test$power(estimates, room * exp(log_ratio))[j] - power
    room[j] * exp(stats::uniroot(lack, c(-5, 30), tol = 1e-12)$root)
  }, 0)
}
