# Whole studies, in elfving, PopED and DoseFinding. Each function gives a value of which more is
# better.

study_times <- c(0.5, 1:4, 6, 8, 12, 24, 36, 48, 72, 96, 120)

# The log determinant of the information of 60 subjects with three samples of warfarin.
warfarin_elfving <- function(groups) {
  model <- model_population(
    mean_one_compartment("oral", 70), ~ sp * mu^2 + sa,
    theta = c(CL = 0.15, V = 8, ka = 1, sp = 0.01, sa = 0.25),
    omega = c(CL = 0.07, V = 0.02, ka = 0.6)
  )
  best <- d_optimal(model, space_schedules(study_times, 3, replicates = TRUE))
  study <- suppressWarnings(
    exact_design(best, 60, groups = groups), classes = "elfving_warning_fragile"
  )
  determinant(60 * information_matrix(study))$modulus[1]
}

warfarin_curve <- function(model_switch, xt, parameters, database) {
  k <- parameters[["CL"]] / parameters[["V"]]
  ka <- parameters[["ka"]]
  list(
    y = 70 / parameters[["V"]] * ka / (ka - k) * (exp(-k * xt) - exp(-ka * xt)), poped.db = database
  )
}

warfarin_poped <- function(groups) {
  database <- PopED::create.poped.database(
    ff_fun = warfarin_curve, fError_fun = PopED::feps.add.prop,
    fg_fun = function(x, a, bpop, b, bocc) {
      c(CL = bpop[1] * exp(b[1]), V = bpop[2] * exp(b[2]), ka = bpop[3] * exp(b[3]))
    },
    bpop = c(0.15, 8, 1), d = c(0.07, 0.02, 0.6), sigma = c(0.01, 0.25),
    m = groups, groupsize = 60 / groups, xt = c(1, 8, 72), discrete_xt = list(study_times)
  )
  utils::capture.output(result <- PopED::poped_optim(database, opt_xt = TRUE, trace = FALSE))
  result$ofv
}

finding_doses <- c(0, 10, 25, 50, 100, 150)
finding_curves <- function() {
  DoseFinding::Mods(
    linear = NULL, emax = 25, exponential = 85, logistic = c(50, 10.88111), doses = finding_doses,
    maxEff = 0.4
  )
}

# The mean log determinant over p, or minus the mean log variance of the dose with effect 0.2.
finding_elfving <- function(criterion) {
  doses <- data.frame(dose = finding_doses)
  if (criterion == "Dopt") {
    d_optimal(finding_curves(), doses)$value
  } else {
    -log(c_optimal(finding_curves(), target_dose(effect = 0.2), doses)$value)
  }
}

finding_dosefinding <- function(criterion) {
  -DoseFinding::optDesign(finding_curves(), rep(0.25, 4), designCrit = criterion, Delta = 0.2)$crit
}
