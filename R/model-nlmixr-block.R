# The `model` block of an nlmixr2 function. Its statements are run in order on terms, so that each
# name stands for a term in the parameters, the states, the factors and the time.

# What a dose into a compartment may be given, by each of its spellings.
dose_properties <- c(f = "f", F = "f", alag = "alag", lag = "alag", dur = "dur", rate = "rate")

# Functions under other names, as terms in their arguments.
block_functions <- list(
  "&&" = function(a, b) call("&", a, b),
  "||" = function(a, b) call("|", a, b),
  max = function(...) fold_call("pmax", list(...)),
  min = function(...) fold_call("pmin", list(...)),
  fabs = function(x) call("abs", x),
  ceil = function(x) call("ceiling", x),
  phi = function(x) call("pnorm", x),
  R_pow = function(x, power) call("^", x, power),
  expit = function(x, low = 0, high = 1) bquote(.(low) + (.(high) - .(low)) * plogis(.(x))),
  logit = function(x, low = 0, high = 1) bquote(qlogis((.(x) - .(low)) / (.(high) - .(low)))),
  probitInv = function(x, low = 0, high = 1) bquote(.(low) + (.(high) - .(low)) * pnorm(.(x))),
  probit = function(x, low = 0, high = 1) bquote(qnorm((.(x) - .(low)) / (.(high) - .(low))))
)

# In rxode2 these stand for something of the data set or the solver, and are no covariates.
reserved_names <- c(
  "amt", "evid", "cmt", "dvid", "id", "ii", "addl", "ss", "podo", "tlast", "tad", "tafd", "newind",
  "dv", "mdv"
)

#' @param lines The result of `block_lines()`.
#' @param ini The result of `read_ini()`.
#' @return A list of the `values` of all that is assigned, under keys such as `cl`, `d/dt depot` and
#'   `f depot`; the `states` in their order; the `endpoints`; and the line of the `solved`
#'   compartments, if any.
#' @noRd
read_model_block <- function(lines, ini) {
  keys <- unlist(lapply(lines, function(line) assigned_keys(line$code)))
  states <- unique(sub("^\\S+ ", "", grep("^(d/dt|cmt) ", keys, value = TRUE)))
  states <- states[paste("d/dt", states) %in% keys]
  block <- list(
    values = list(), states = states, parameters = names(ini$lines),
    assigned = setdiff(keys, states)
  )
  for (line in lines) block <- run_statement(block, line, nested = FALSE)
  if (length(block$endpoints) == 0) {
    abort_input(
      "The {.code model} block has no endpoint.",
      i = "Say what is measured, as in {.code cp ~ prop(prop.sd)}."
    )
  }
  block
}

#' The key of what stands to the left of an assignment, or `NULL`
#' @noRd
assigned_key <- function(left) {
  if (is.symbol(left)) {
    return(as.character(left))
  }
  head <- called_name(left)
  if (head == "/") {
    rate_key(left)
  } else if (length(left) == 2 && nzchar(head) && identical(left[[2]], 0)) {
    paste("initial", head)
  } else if (length(left) == 2 && head %in% c(names(dose_properties), "cmt") &&
    is.symbol(left[[2]])) {
    paste(c(dose_properties, cmt = "cmt")[[head]], left[[2]])
  }
}

#' R reads `d/dt(depot)` as a division
#' @noRd
rate_key <- function(left) {
  is_rate <- identical(left[[2]], quote(d)) && called_name(left[[3]]) == "dt"
  if (is_rate && length(left[[3]]) == 2 && is.symbol(left[[3]][[2]])) paste("d/dt", left[[3]][[2]])
}

assigned_keys <- function(code) {
  if (called_name(code) %in% c("{", "if")) {
    unlist(lapply(as.list(code)[-1], assigned_keys))
  } else if (is_definition(code)) {
    assigned_key(code[[2]])
  } else if (called_name(code) == "cmt") {
    assigned_key(code)
  }
}

#' A tilde also assigns, where no error model follows it
#' @noRd
is_definition <- function(code) {
  is_assignment(code) || called_name(code) == "~" && length(code) == 3 && !is_error_model(code[[3]])
}

#' @param nested Logical: is it within an `if`?
#' @noRd
run_statement <- function(block, line, nested) {
  code <- line$code
  head <- called_name(code)
  if (head == "if") {
    run_branches(block, line)
  } else if (is_definition(code)) {
    key <- assigned_key(code[[2]])
    if (is.null(key) || startsWith(key, "cmt ")) {
      abort_line(line, "assigns to something that is not read")
    }
    if (key %in% c(block$parameters, block$states, "t", "time")) {
      abort_line(
        line, "assigns to a parameter, a state or the time", "Give the result a name of its own."
      )
    }
    block <- with_solved(block, line)
    block$values[[key]] <- block_term(code[[3]], block, line)
    block$lines[[key]] <- line
    block
  } else if (head == "~" && length(code) == 3 && !nested) {
    with_endpoint(with_solved(block, line), line)
  } else if (head %in% c("cmt", "param", "params", "dvid") && !nested) {
    block
  } else {
    abort_line(
      line, if (nested && head == "~") "has an endpoint within an {.code if}" else "is not read"
    )
  }
}

#' Each value after an `if` is a choice between those of its branches
#' @noRd
run_branches <- function(block, line) {
  test <- block_term(line$code[[2]], block, line)
  run <- function(block, code) {
    for (inner in block_lines(code, line$block)) {
      block <- run_statement(block, replace(inner, "number", line$number), nested = TRUE)
    }
    block
  }
  yes <- run(block, line$code[[3]])
  no <- if (length(line$code) == 4) run(block, line$code[[4]]) else block
  for (key in union(names(yes$values), names(no$values))) {
    # What only one branch gives has no value in the other; but a rate is then 0, as in rxode2.
    none <- if (grepl("^(d/dt|initial|alag) ", key)) 0 else if (startsWith(key, "f ")) 1 else NaN
    choices <- list(yes$values[[key]] %||% none, no$values[[key]] %||% none)
    block$values[[key]] <- if (identical(choices[[1]], choices[[2]])) {
      choices[[1]]
    } else {
      as.call(c(quote(ifelse), test, choices))
    }
    block$lines[[key]] <- yes$lines[[key]] %||% no$lines[[key]]
    check_size(block$values[[key]], "model")
  }
  block$solved <- yes$solved %||% no$solved
  block
}

#' An expression with all that is assigned so far written out
#' @noRd
block_term <- function(code, block, line) {
  written_out <- function(code) {
    if (is.symbol(code)) {
      return(block_value(as.character(code), block, line))
    }
    if (!is.call(code)) {
      return(
        if (length(code) == 1 && is.atomic(code) && !is.na(code)) {
          code
        } else {
          abort_line(line, "has a value that is no number")
        }
      )
    }
    key <- if (called_name(code) == "/") assigned_key(code)
    if (!is.null(key)) {
      return(block$values[[key]] %||% abort_line(line, "uses a rate before it is given"))
    }
    if (called_name(code) == "linCmt") {
      quote(.solved)
    } else {
      block_call(as.call(c(code[[1]], lapply(as.list(code)[-1], written_out))), line)
    }
  }
  term <- written_out(code)
  check_size(term, "model")
  term
}

block_value <- function(name, block, line) {
  if (!nzchar(name)) abort_line(line, "has an empty argument")
  value <- block$values[[name]]
  is_own <- name %in% c(block$parameters, block$states)
  if (!is.null(value)) {
    value
  } else if (name %in% block$assigned && !is_own) {
    abort_line(
      line, "uses {.code {name}} before it is assigned", "Assign it first."
    )
  } else if (tolower(name) == "time" && !is_own) {
    quote(t)
  } else if (tolower(name) %in% reserved_names && !is_own) {
    abort_line(line, "uses {.code {name}}, which belongs to a data set")
  } else {
    as.symbol(name)
  }
}

#' A call under R's name, if it is of a function that is read
#' @noRd
block_call <- function(code, line) {
  name <- called_name(code)
  arguments <- as.list(code)[-1]
  refuse <- function(error) {
    abort_line(
      line, "calls {.fn {deparse1(code[[1]])}} in a way that is not read"
    )
  }
  if (name %in% names(block_functions) && length(arguments) > 0) {
    return(tryCatch(do.call(block_functions[[name]], arguments, quote = TRUE), error = refuse))
  }
  if (!name %in% known_functions || startsWith(name, ".")) {
    abort_line(line, "calls {.fn {deparse1(code[[1]])}}, which is not read")
  }
  # The number of arguments is tried on numbers.
  trial <- as.call(c(code[[1]], lapply(arguments, function(part) 0.5)))
  if (length(try_term(trial, list(), term_scope())) != 1) {
    refuse()
  }
  code
}

error_parts <- c("add", "prop", "pow", "lnorm", "combined1", "combined2", "dnorm")

# Error models and likelihoods that are recognised only to be refused.
other_errors <- c(
  "boxCox", "yeoJohnson", "logitNorm", "probitNorm", "propT", "propF", "powT", "powF", "dt",
  "dcauchy", "ll", "dpois",
  "pois", "dbinom", "binom", "dbeta", "dgamma", "dweibull", "dexp", "dgeom", "dnbinom", "dunif",
  "dchisq", "dlnorm", "c"
)

is_error_model <- function(code) {
  if (called_name(code) %in% c("+", "|")) {
    any(vapply(as.list(code)[-1], is_error_model, NA))
  } else {
    called_name(code) %in% c(setdiff(error_parts, "dnorm"), other_errors)
  }
}

with_endpoint <- function(block, line) {
  left <- line$code[[2]]
  right <- line$code[[3]]
  name <- if (is.symbol(left)) as.character(left) else "central"
  if (called_name(right) == "|" && length(right) == 3) {
    name <- gsub("\"", "", deparse1(right[[3]]))
    right <- right[[2]]
  }
  if (!is.symbol(left) && called_name(left) != "linCmt") {
    abort_line(line, "measures something that is no variable")
  }
  if (name %in% names(block$endpoints)) {
    abort_line(line, "repeats an endpoint's name", "Give it another after a {.code |}.")
  }
  summands <- function(code) {
    if (called_name(code) == "+" && length(code) == 3) {
      do.call(c, lapply(as.list(code)[-1], summands))
    } else {
      list(code)
    }
  }
  errors <- summands(right)
  names(errors) <- vapply(errors, called_name, "")
  counts <- c(add = 1, prop = 1, pow = 2, lnorm = 1, combined1 = 0, combined2 = 0, dnorm = 0)
  for (j in seq_along(errors)) {
    if (!isTRUE(counts[names(errors)[j]] == length(errors[[j]]) - 1)) {
      abort_line(
        line,
        "has the error {.code {deparse1(errors[[j]])}}, which is not read",
        "Use {.fn add}, {.fn prop}, {.fn pow} or {.fn lnorm}."
      )
    }
  }
  sizes <- lapply(errors, function(error) lapply(as.list(error)[-1], block_term, block, line))
  block$endpoints[[name]] <- c(
    endpoint_terms(block_term(left, block, line), sizes, line),
    list(label = deparse1(left), line = line)
  )
  block
}

#' @param sizes Named list: the arguments of each part of the error.
#' @return A list of the terms for the `mean`, and for the `variance` in `mu`.
#' @noRd
endpoint_terms <- function(mean, sizes, line) {
  has <- function(...) sum(c(...) %in% names(sizes))
  rivals <- c(has("prop", "pow", "lnorm"), has("add", "lnorm"), has("combined1", "combined2"))
  if (anyDuplicated(names(sizes)) || any(rivals > 1) || has("add", "prop", "pow", "lnorm") == 0) {
    abort_line(
      line,
      "combines errors in a way that is not read",
      "Use {.fn lnorm} alone, or {.fn add} with {.fn prop} or {.fn pow}."
    )
  }
  if (has("lnorm")) {
    return(list(mean = call("log", mean), variance = call("^", sizes$lnorm[[1]], 2), is_log = TRUE))
  }
  size <- if (has("combined1") || has("pow")) quote(abs(.mean)) else quote(.mean)
  deviations <- c(
    sizes[["add"]],
    if (has("prop")) call("*", sizes$prop[[1]], size),
    if (has("pow")) bquote(.(sizes$pow[[1]]) * .(size)^.(sizes$pow[[2]]))
  )
  square <- function(x) call("^", if (is.call(x)) call("(", x) else x, 2)
  list(
    mean = mean,
    variance = if (has("combined1")) {
      square(fold_call("+", deviations))
    } else {
      fold_call("+", lapply(deviations, square))
    }
  )
}
