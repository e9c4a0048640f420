# Rscript latent.R BASELINE DATA ROW TURNS
# Prints the log-likelihood of one row, and the seconds that each turn took to an estimate with standard errors.
# Loading and C++ builds are not timed. It prints nothing if the row's package is not installed.
arguments <- commandArgs(trailingOnly = TRUE)
record <- function(name) read.csv(file.path(arguments[2], paste0(name, ".csv")))

laplace <- function(name, framework, data, start, random) {
  work <- file.path(dirname(tempdir()), "probabilistic-tmb")
  dir.create(work, showWarnings = FALSE)
  file.copy(file.path(arguments[1], paste0(name, ".cpp")), work, overwrite = TRUE, copy.date = TRUE)
  setwd(work)
  TMB::compile(paste0(name, ".cpp"), "-O2", safebounds = FALSE, framework = framework)
  dyn.load(TMB::dynlib(name))
  function() {
    model <- TMB::MakeADFun(data, start, random = random, DLL = name, silent = TRUE)
    best <- nlminb(model$par, model$fn, model$gr)
    TMB::sdreport(model)
    -best$objective
  }
}

volatility <- function(copies) {
  returns <- record("gbpusd")$return_pct
  returns <- rep(returns - mean(returns), copies)
  start <- list(mu = 0, logit_half = 2.6, log_variance = log(0.0125), h = 0 * returns)
  laplace("tmb_volatility", "CppAD", list(returns = returns), start, "h")
}

cod <- function() {
  data <- lapply(record("cod")[c("catch", "survey", "mortality", "mature", "weight")], matrix, nrow = 7)
  names(data)[1:3] <- c("catches", "surveys", "natural")
  years <- ncol(data$catches)
  start <- list(logQ = rep(-10, 5), log_sensor = rep(-0.4, 5), log_sd = rep(-0.4, 3), logA = 1, logB = -12,
                logit_rho = 0, n = matrix(13:7, 7, years), f = matrix(-1, 6, years))
  laplace("tmb_cod", "TMBad", data, start, c("n", "f"))
}

mixed <- function(formula, data, family, points = 1) {
  force(data)
  function() logLik(lme4::glmer(formula, data, family, nAGQ = points))
}

theophylline <- function() {
  library(nlme)
  data <- record("theophylline")
  function() logLik(nlme(level ~ SSfol(dose, hour, ke, ka, cl), data, fixed = ke + ka + cl ~ 1,
                         random = pdDiag(ka + cl ~ 1), groups = ~subject, start = c(-2.5, 0.5, -3)))
}

row <- arguments[3]
package <- switch(row, pound = , "pound-100" = , cod = "TMB", theophylline = "nlme", "lme4")
if (!suppressMessages(requireNamespace(package, quietly = TRUE))) quit()

fit <- switch(row,
  pound = volatility(1),
  "pound-100" = volatility(100),
  cod = cod(),
  toenail = mixed(outcome ~ treatment * month + (1 | patient), record("toenail"), binomial, points = 25),
  ticks = mixed(ticks ~ factor(year) + height + (1 | place) + (1 | brood) + (1 | chick),
                transform(record("ticks"), chick = seq_along(ticks)), poisson),
  aggression = mixed(yes ~ anger + male + (1 | person) + (1 | item), record("aggression"), binomial),
  theophylline = theophylline())

reached <- fit()
seconds <- replicate(as.integer(arguments[4]), system.time(fit())[["elapsed"]])
cat("\nresult", format(c(reached, seconds), digits = 10, scientific = FALSE), "\n")
