# The target of a problem with candidate models holds one for `each` of them.

#' @param target What the user gave: one for all, or a list named by candidate. Or an earlier
#'   result.
#' @param make Function of one candidate's share of that and its model, which gives its target.
#' @noRd
candidate_target <- function(target, model, make) {
  names <- names(model$models)
  was_common <- inherits(target, "elfving_target_each") && target$is_common
  if (inherits(target, "elfving_target_each")) {
    target <- if (was_common && !setequal(names(target$each), names)) {
      target_for_model(target)
    } else {
      target$each
    }
  }
  is_own <- is.list(target) && !is.object(target) && any(names(target) %in% names)
  if (is_own && !setequal(names(target), names)) {
    abort_input(
      "{.arg target} must have an entry for each candidate.", i = "Name them {.code {names}}."
    )
  }
  each <- over_candidates(model, function(one, name) {
    make(if (is_own) target[[name]] else target, one)
  })
  labels <- unique(target_labels(each))
  first <- each[[1]]
  whole <- new_target(
    c("each", if (is_several(first)) "several"),
    paste(labels, collapse = " or "),
    each = each,
    is_common = was_common || !is_own
  )
  if (is_several(first)) {
    whole[c("criterion", "importance", "region")] <- first[c("criterion", "importance", "region")]
    whole$parts <- if (is_own) lapply(each, `[[`, "parts") else first$parts
  }
  whole
}

#' One candidate's part of a target, which may be `NULL` or the same for all
#' @noRd
own_target <- function(target, name) {
  if (inherits(target, "elfving_target_each")) target <- target$each
  if (is.list(target) && !is.object(target) && name %in% names(target)) target[[name]] else target
}

#' The part of a target for several candidates that suits one model
#' @noRd
target_for_model <- function(target) {
  if (!target$is_common) {
    abort_input(
      "The design has a target for each candidate.", i = "Say which is meant with {.arg target}."
    )
  }
  first <- target$each[[1]]
  if (identical(first[["criterion"]], "L")) first$least <- first$weights <- NULL
  if (!is.null(first[["importance"]])) first$weights <- as_importance(first$importance, first$parts)
  first
}
