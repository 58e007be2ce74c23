# Seeded nonsense for the readers of formulas and of nlmixr2 functions. Each must give a result or
# one of the package's own errors.

fuzz_leaves <- alist(
  x, x, x, a, a, b, b, mu, pi, t, unknown, `odd name`, 0, 1, 2, -1, 0.5, 1e308, 1e-320, 3L, Inf,
  NaN, NA, NULL,
  TRUE, "text", 2i, .
)
fuzz_calls <- c(
  "+", "+", "-", "*", "*", "/", "^", "(", "{", "%%", "%/%", "<", "==", "&", "||", "!", "if",
  "ifelse", "exp",
  "log", "sqrt", "abs", "pmax", "max", "sum", "c", "list", "[", "[[", "$", ":", "~", "<-", "pnorm",
  "plogis",
  "gamma", "floor", "round", "I", "factor", "%in%", "switch", "return", "nowhere"
)

fuzz_code <- function(depth, leaves = fuzz_leaves, calls = fuzz_calls) {
  if (depth == 0 || runif(1) < 0.2) {
    return(leaves[[sample(length(leaves), 1)]])
  }
  arguments <- lapply(seq_len(sample(c(0, 1, 1, 1, 2, 2, 2, 2, 3), 1)), function(i) {
    fuzz_code(depth - 1, leaves, calls)
  })
  if (length(arguments) > 0 && runif(1) < 0.05) {
    names(arguments)[1] <- sample(c("x", "base", "na.rm"), 1)
  }
  as.call(c(as.symbol(sample(calls, 1)), arguments))
}

# Replaces one part of some code, at a random depth.
mutated <- function(code, make, is_top = TRUE) {
  if (!is.call(code) || length(code) < 2 || !is_top && runif(1) < 0.3) {
    return(make())
  }
  place <- 1 + sample(length(code) - 1, 1)
  code[place] <- list(mutated(code[[place]], make, FALSE))
  code
}

fuzz_formula <- function() {
  code <- mutated(quote(a * exp(-b * x) + x / (1 + b * x)), function() fuzz_code(2))
  formula <- rlang::new_formula(NULL, code, new.env(parent = globalenv()))
  theta <- c(a = 2, b = 0.5)
  model <- if (runif(1) < 0.7) {
    model_normal(formula, 1, theta)
  } else {
    model_normal(~ a + b * x, formula, theta)
  }
  d_optimal(
    model,
    if (runif(1) < 0.5) c(0.5, 4) else data.frame(x = 1:5),
    control = design_control(max_time = 5)
  )
}

fuzz_nlmixr <- function() {
  blocks <- alist(
    ini({
      tcl <- c(0, 0.15)
      label("Clearance")
      tv <- log(8)
      ka <- fix(1)
      eta.cl + eta.v ~ c(0.07, 0.01, 0.02) # nolint
      error <- 0.1
    }),
    model({
      cl <- tcl * exp(eta.cl)
      v <- exp(tv + eta.v)
      if (t > 12) cl <- 2 * cl
      f(depot) <- 0.9
      d / dt(depot) <- -ka * depot
      d / dt(central) <- ka * depot - cl / v * central
      cp <- central / v
      cp ~ prop(error)
    })
  )
  if (runif(1) < 0.6) {
    blocks[[2]][[2]] <- as.call(c(as.list(blocks[[2]][[2]])[1:3], quote(linCmt() ~ add(error))))
  }
  leaves <- c(fuzz_leaves, alist(tcl, tv, cl, v, cp, depot, central, eta.cl, error, d))
  calls <- c(
    fuzz_calls, "fix", "sd", "cor", "label", "dt", "f", "alag", "cmt", "linCmt", "add", "prop",
    "pow", "|", "<-", "~", "depot"
  )
  chosen <- sample(2, 1)
  blocks[[chosen]][[2]] <- mutated(blocks[[chosen]][[2]], function() fuzz_code(2, leaves, calls))
  model <- as_model(
    as.function(list(as.call(c(as.symbol("{"), blocks)))), doses = data.frame(amt = 70)
  )
  information_matrix(as_design(list(c(1, 6, 24))), model)
}

# @return The message of an error that is not the package's, if there is one.
check_fuzz <- function(seed) {
  withr::local_seed(seed)
  read <- if (seed %% 2 == 0) fuzz_formula else fuzz_nlmixr
  tryCatch(
    {
      utils::capture.output(suppressMessages(suppressWarnings(print(read()))))
      character()
    },
    elfving_error = function(error) character(),
    error = function(error) paste("error:", conditionMessage(error))
  )
}
