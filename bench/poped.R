# The hepatitis C benchmark of Nyberg and others (2015), in elfving and in PopED. Each function
# gives the criterion of the published design: 30 subjects with 12 samples of both responses.

hepatitis_theta <- c(ka = 0.8, ke = 0.15, V = 100, EC = 0.12, n = 2, dl = 0.2, cl = 7)
hepatitis_times <- c(0, 0.25, 0.5, 1:4, 7, 10, 14, 21, 28)

# The published criterion has the logarithms of the typical values as parameters.
hepatitis_criterion <- function(information) {
  exp((determinant(information)$modulus[1] + 2 * sum(log(hepatitis_theta))) / 16)
}

hepatitis_elfving <- function() {
  mean <- mean_ode(
    list(
      S = ~ -ka * S,
      A = ~ ka * S - ke * A,
      U = ~ 2e4 - U * (1e-7 * W + 0.001),
      I = ~ 1e-7 * U * W - dl * I,
      W = ~ 100 * (1 - (A / V)^n / ((A / V)^n + EC^n)) * I - cl * W
    ),
    list(
      U = ~ cl * dl / 1e-5,
      I = ~ (0.2 - 0.001 * cl * dl) / (1e-5 * dl),
      W = ~ (0.2 - 0.001 * cl * dl) / (1e-7 * cl * dl)
    ),
    list(drug = ~ A / V, load = ~ log10(W)),
    doses = data.frame(state = "S", amount = 180, time = 7 * 0:3, duration = 1)
  )
  model <- model_mixed(
    mean, list(drug = ~s1, load = ~s2), c(hepatitis_theta, s1 = 0.04, s2 = 0.04),
    0 * hepatitis_theta + 0.25,
    random = "lognormal", estimate = "omega", fim = "reduced"
  )
  hepatitis_criterion(30 * information_matrix(as_design(list(hepatitis_times)), model))
}

# Compiles some equations for PopED. This is not timed.
load_equations <- function(name) {
  directory <- withr::local_tempdir(.local_envir = globalenv())
  source <- paste0(name, ".c")
  file.copy(file.path("bench", source), directory)
  withr::with_dir(directory, tools::Rcmd(c("SHLIB", source), stdout = FALSE))
  dyn.load(file.path(directory, paste0(name, .Platform$dynlib.ext)))
}

hepatitis_responses <- function(model_switch, xt, parameters, database) {
  clearing <- parameters[["cl"]] * parameters[["dl"]]
  infected <- (0.2 - 0.001 * clearing) / 1e-5 / parameters[["dl"]]
  start <- c(0, 0, clearing / 1e-5, infected, 100 * infected / parameters[["cl"]])
  times <- sort(unique(c(0, xt)))
  states <- deSolve::lsoda(
    start, times, "rates", parameters, dllname = "hepatitis", initfunc = "set_parameters",
    rtol = 1e-12, atol = 1e-12, hmax = 0.5, maxsteps = 1e5
  )[match(xt, times), ]
  y <- ifelse(model_switch == 1, states[, 3] / parameters[["V"]], log10(states[, 6]))
  list(y = cbind(y), poped.db = database)
}

hepatitis_poped <- function() {
  database <- PopED::create.poped.database(
    ff_fun = hepatitis_responses,
    fg_fun = function(x, a, bpop, b, bocc) {
      c(
        ka = bpop[1] * exp(b[1]), ke = bpop[2] * exp(b[2]), V = bpop[3] * exp(b[3]),
        EC = bpop[4] * exp(b[4]), n = bpop[5] * exp(b[5]), dl = bpop[6] * exp(b[6]),
        cl = bpop[7] * exp(b[7])
      )
    },
    fError_fun = function(model_switch, xt, parameters, epsi, database) {
      y <- hepatitis_responses(model_switch, xt, parameters, database)$y
      list(y = y + epsi[, model_switch], poped.db = database)
    },
    bpop = unname(hepatitis_theta), d = rep(0.25, 7), sigma = diag(0.04, 2), groupsize = 30,
    xt = rep(hepatitis_times, 2), model_switch = rep(1:2, each = length(hepatitis_times))
  )
  hepatitis_criterion(PopED::evaluate.fim(database))
}
