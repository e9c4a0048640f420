# Writes convergence.txt. Run from this folder: Rscript convergence.R
library(posterior)
set.seed(1)
ar <- function(draws, chains, gain) replicate(chains, as.numeric(arima.sim(list(ar = gain), draws)))
cases <- list(
  independent = matrix(rnorm(240), 60),
  slow = ar(120, 4, 0.9),
  antithetic = ar(80, 2, -0.6),
  shifted = sweep(ar(50, 4, 0.3), 2, c(0, 0, 0, 2), "+"),
  scaled = sweep(ar(50, 4, 0.3), 2, c(1, 1, 1, 5), "*"),
  odd = ar(51, 3, 0.5),
  single = ar(150, 1, 0.6),
  heavy = matrix(rcauchy(200), 50),
  tied = matrix(rep(rnorm(60), each = 4), 80),
  short = matrix(rnorm(48), 12))
lines <- sapply(names(cases), function(name) {
  x <- round(cases[[name]], 3)
  paste(name, ncol(x), paste(signif(c(rhat(x), ess_bulk(x), ess_tail(x), mcse_mean(x), x), 12), collapse = " "))
})
writeLines(c(paste("# name, chains, R-hat, bulk ESS, tail ESS, error of the mean, draws; from posterior", packageVersion("posterior")), lines), "convergence.txt")
