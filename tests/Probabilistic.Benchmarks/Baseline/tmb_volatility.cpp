// Stochastic volatility for TMB, whose Laplace approximation integrates out the log-variances.
#include <TMB.hpp>
template <class Type> Type objective_function<Type>::operator()() {
  DATA_VECTOR(returns);
  PARAMETER(mu); PARAMETER(logit_half); PARAMETER(log_variance); PARAMETER_VECTOR(h);
  Type phi = 2 * invlogit(logit_half) - 1, sd = exp(log_variance / 2);
  Type loss = -dnorm(h(0), mu, sd / sqrt(1 - phi * phi), true);
  for (int t = 0; t < returns.size(); t++) {
    if (t > 0) loss -= dnorm(h(t), mu + phi * (h(t - 1) - mu), sd, true);
    loss -= dnorm(returns(t), Type(0), exp(h(t) / 2), true);
  }
  ADREPORT(phi); ADREPORT(sd);
  return loss;
}
