// The fishery example's model, for TMB.
#include <TMB.hpp>
template <class Type> Type objective_function<Type>::operator()() {
  DATA_MATRIX(catches); DATA_MATRIX(surveys); DATA_MATRIX(natural); DATA_MATRIX(mature); DATA_MATRIX(weight);
  PARAMETER_VECTOR(logQ); PARAMETER_VECTOR(log_sensor); PARAMETER_VECTOR(log_sd);
  PARAMETER(logA); PARAMETER(logB); PARAMETER(logit_rho); PARAMETER_MATRIX(n); PARAMETER_MATRIX(f);
  vector<Type> sensor = exp(log_sensor), sd = exp(log_sd), stock(n.cols());
  matrix<Type> steps(6, 6);
  for (int i = 0; i < 6; i++) for (int j = 0; j < 6; j++) steps(i, j) = sd(0) * sd(0) * (i == j ? Type(1) : invlogit(logit_rho));
  density::MVNORM_t<Type> step(steps);
  Type loss = 0;
  for (int a = 0; a < 7; a++) loss -= dnorm(n(a, 0), Type(13 - a), Type(1), true);
  for (int a = 0; a < 6; a++) loss -= dnorm(f(a, 0), Type(-1), Type(1), true);
  for (int y = 0; y < n.cols(); y++) {
    vector<Type> left(7);
    stock(y) = 0;
    for (int a = 0; a < 7; a++) {
      Type fishing = f(std::min(a, 5), y), z = exp(fishing) + natural(a, y);
      if (!R_IsNA(asDouble(catches(a, y)))) loss -= dnorm(log(catches(a, y)), n(a, y) + fishing - log(z) + log(1 - exp(-z)), sensor(std::min(a, 2)), true);
      if (a < 5 && !R_IsNA(asDouble(surveys(a, y)))) loss -= dnorm(log(surveys(a, y)), logQ(a) + n(a, y) - z / 8, sensor(a == 0 ? 3 : 4), true);
      stock(y) += exp(n(a, y)) * mature(a, y) * weight(a, y);
      left(a) = n(a, y) - z;
    }
    if (y == n.cols() - 1) break;
    loss -= dnorm(n(0, y + 1), logA + log(stock(y)) - log(1 + exp(logB) * stock(y)), sd(1), true);
    for (int a = 1; a < 6; a++) loss -= dnorm(n(a, y + 1), left(a - 1), sd(2), true);
    loss -= dnorm(n(6, y + 1), log(exp(left(5)) + exp(left(6))), sd(2), true);
    loss += step(vector<Type>(f.col(y + 1) - f.col(y)));
  }
  ADREPORT(stock);
  return loss;
}
