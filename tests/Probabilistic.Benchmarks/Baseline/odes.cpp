// Likelihoods of four equations and their gradients, by CVODES of SUNDIALS 7 with exact Jacobians and forward sensitivities.
// g++ -O3 -march=native -std=c++20 odes.cpp -o odes -lsundials_cvodes -lsundials_nvecserial -lsundials_core
// Usage: odes boehm|sneyd|robertson|lotka TOLERANCE WITH_GRADIENT RUNS
#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cvodes/cvodes.h>
#include <nvector/nvector_serial.h>
#include <string>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>
#include <vector>

// The compiler turns a slope on these numbers into its analytic derivatives.
template <int N> struct Dual {
  double value;
  std::array<double, N> slopes{};
  Dual(double value = 0) : value(value) {}
  static Dual chain(double value, double p, const Dual &a, double q, const Dual &b) {
    Dual result(value);
    for (int i = 0; i < N; i++) result.slopes[i] = p * a.slopes[i] + q * b.slopes[i];
    return result;
  }
  friend Dual operator+(const Dual &a, const Dual &b) { return chain(a.value + b.value, 1, a, 1, b); }
  friend Dual operator-(const Dual &a, const Dual &b) { return chain(a.value - b.value, 1, a, -1, b); }
  friend Dual operator*(const Dual &a, const Dual &b) { return chain(a.value * b.value, b.value, a, a.value, b); }
  friend Dual operator/(const Dual &a, const Dual &b) {
    double ratio = a.value / b.value;
    return chain(ratio, 1 / b.value, a, -ratio / b.value, b);
  }
  friend Dual exp(const Dual &a) {
    double value = std::exp(a.value);
    return chain(value, value, a, 0, a);
  }
};

// A run's coefficients are worked out once, from the rates. Most equations use the rates as they are.
struct Plain {
  static constexpr int runs = 1;
  static constexpr bool isStiff = true;
  template <class T, size_t P> static auto coefficients(int, const std::array<T, P> &k) { return k; }
};

struct Boehm : Plain {
  static constexpr int readings = 15;
  static constexpr std::array logRates{-1.568918, 4.197735, 4.990114, -1.786007, -2.209699, -4.999705};
  static constexpr std::array start{143.87, 63.73, 0., 0., 0., 0., 0., 0.};
  static constexpr std::array scales{100., 100., 100., 100., 100., 100., 100., 100.};
  static double time(int reading) { return (reading + 1.) * (reading + 1); }
  template <class T> static void slope(double t, const T *x, const T *k, T *out) {
    const double ratio = 1.4 / 0.45;
    T pairing = 1.25e-7 * k[1] * exp(-t * k[0]);
    T made[] = {pairing * x[0] * x[0], pairing * x[0] * x[1], pairing * x[1] * x[1]};
    T in[] = {k[2] * x[2], k[3] * x[3], k[2] * x[4]}, back[] = {k[4] * x[5], k[5] * x[6], k[4] * x[7]};
    out[0] = (1 / ratio) * (2 * back[0] + back[1]) - 2 * made[0] - made[1];
    out[1] = (1 / ratio) * (2 * back[2] + back[1]) - 2 * made[2] - made[1];
    for (int i = 0; i < 3; i++) out[2 + i] = made[i] - in[i], out[5 + i] = ratio * in[i] - back[i];
  }
};

struct Sneyd : Plain {
  static constexpr int runs = 9, readings = 15;
  static constexpr std::array logRates{0.571384, 5.,        1.197152, 4.999732, -0.034363, -2.998918, 0.282085,
                                       3.488439, -0.026837, 0.45612,  5.,       -0.45884,  -1.857604, -3.};
  static constexpr std::array start{1., 0., 0., 0., 0., 0.};
  static constexpr std::array scales{1., 1., 1., 1., 1., 1.};
  static double time(int reading) { return 0.07 * (reading + 1); }
  template <class T> static std::array<T, 9> coefficients(int run, const std::array<T, 14> &k) {
    auto [k1, k2, k3, k4, km1, km2, km3, km4, l2, l4, l6, lm2, lm4, lm6] = k;
    double ip3 = 2 + run, calcium = 0.1 * (1 + run * run);
    T l1 = km1 * l2 / (k1 * lm2), l3 = km2 * l4 / (k2 * lm4), l5 = km4 * l6 / (k4 * lm6), block = (k1 * l1 + l2) * calcium;
    return {ip3 * (k2 * l3 + l4 * calcium) / (l3 + calcium * (1 + l3 / l1)),
            (km2 + lm4 * calcium) / (1 + calcium / l5),
            (k4 * l5 + l6) * calcium / (l5 + calcium),
            (km4 + lm6) * l1 / (l1 + calcium),
            k3 * l5 / (l5 + calcium),
            km3,
            block / (l1 + calcium * (1 + l1 / l3)),
            block / (l1 + calcium),
            km1 + lm2};
  }
  template <class T> static void slope(double, const T *x, const T *c, T *out) {
    T opening = c[0] * x[0] - c[1] * x[1], activating = c[2] * x[1] - c[3] * x[2];
    out[3] = c[4] * x[1] - c[5] * x[3];
    out[4] = c[6] * x[0] - c[8] * x[4];
    out[5] = c[7] * x[2] - c[8] * x[5];
    out[0] = 0 - opening - out[4];
    out[1] = opening - activating - out[3];
    out[2] = activating - out[5];
  }
};

struct Robertson : Plain {
  static constexpr int readings = 20;
  static constexpr std::array logRates{-1.39794, 7.477121, 4.};
  static constexpr std::array start{1., 0., 0.};
  static constexpr std::array scales{1., 1e-5, 1.};
  static double time(int reading) { return std::ldexp(0.4, reading); }
  template <class T> static void slope(double, const T *x, const T *k, T *out) {
    out[0] = k[2] * x[1] * x[2] - k[0] * x[0];
    out[2] = k[1] * x[1] * x[1];
    out[1] = 0 - out[0] - out[2];
  }
};

struct Lotka : Plain {
  static constexpr int readings = 20;
  static constexpr bool isStiff = false;
  static constexpr std::array logRates{-0.26, -1.55, -0.1, -1.62};
  static constexpr std::array start{33., 6.};
  static constexpr std::array scales{30., 30.};
  static double time(int reading) { return reading + 1; }
  template <class T> static void slope(double, const T *x, const T *k, T *out) {
    out[0] = (k[0] - k[1] * x[1]) * x[0];
    out[1] = (k[3] * x[0] - k[2]) * x[1];
  }
};

template <class E> class Solver {
  static constexpr int N = E::start.size(), P = E::logRates.size();
  using Coefficients = decltype(E::coefficients(0, std::array<Dual<P>, P>{}));
  static constexpr int C = std::tuple_size_v<Coefficients>;

  Coefficients coefficients;
  std::array<double, C> plain;
  bool withGradient;
  void *memory;
  N_Vector state, *sensitivities;

  static int slope(double t, N_Vector x, N_Vector out, void *self) {
    E::slope(t, NV_DATA_S(x), static_cast<Solver *>(self)->plain.data(), NV_DATA_S(out));
    return 0;
  }

  static int jacobian(double t, N_Vector x, N_Vector, SUNMatrix matrix, void *self, N_Vector, N_Vector, N_Vector) {
    Dual<N> at[N], k[C], out[N];
    std::copy_n(static_cast<Solver *>(self)->plain.data(), C, k);
    for (int i = 0; i < N; i++) at[i] = NV_Ith_S(x, i), at[i].slopes[i] = 1;
    E::slope(t, at, k, out);
    for (int i = 0; i < N; i++)
      for (int j = 0; j < N; j++) SM_ELEMENT_D(matrix, i, j) = out[i].slopes[j];
    return 0;
  }

  static int tangents(int, double t, N_Vector x, N_Vector, N_Vector *in, N_Vector *slopes, void *self, N_Vector, N_Vector) {
    Dual<P> at[N], out[N];
    for (int i = 0; i < N; i++) {
      at[i] = NV_Ith_S(x, i);
      for (int j = 0; j < P; j++) at[i].slopes[j] = NV_Ith_S(in[j], i);
    }
    E::slope(t, at, static_cast<Solver *>(self)->coefficients.data(), out);
    for (int i = 0; i < N; i++)
      for (int j = 0; j < P; j++) NV_Ith_S(slopes[j], i) = out[i].slopes[j];
    return 0;
  }

public:
  double logLikelihood;
  std::array<double, P> gradient;

  Solver(double tolerance, bool withGradient) : withGradient(withGradient) {
    SUNContext context;
    SUNContext_Create({}, &context);
    state = N_VNew_Serial(N, context);
    for (int i = 0; i < N; i++) NV_Ith_S(state, i) = 0.01 * tolerance * E::scales[i];
    memory = CVodeCreate(E::isStiff ? CV_BDF : CV_ADAMS, context);
    CVodeInit(memory, slope, 0, state);
    CVodeSVtolerances(memory, tolerance, state);
    CVodeSetUserData(memory, this);
    CVodeSetMaxNumSteps(memory, 1000000);
    if (E::isStiff) {
      SUNMatrix matrix = SUNDenseMatrix(N, N, context);
      CVodeSetLinearSolver(memory, SUNLinSol_Dense(state, matrix, context), matrix);
      CVodeSetJacFn(memory, jacobian);
    } else
      CVodeSetNonlinearSolver(memory, SUNNonlinSol_FixedPoint(state, 0, context));
    if (!withGradient) return;
    sensitivities = N_VCloneVectorArray(P, state);
    for (int j = 0; j < P; j++) N_VConst(0, sensitivities[j]);
    CVodeSensInit(memory, P, CV_STAGGERED, tangents, sensitivities);
    CVodeSensEEtolerances(memory);
    if (!E::isStiff) CVodeSetNonlinearSolverSensStg(memory, SUNNonlinSol_FixedPointSens(P, state, 0, context));
  }

  // Each state, as a share of its scale, is read as 0.5 with an sd of 1.
  void solve() {
    std::array<Dual<P>, P> rates;
    for (int j = 0; j < P; j++) rates[j] = std::pow(10, E::logRates[j]), rates[j].slopes[j] = std::log(10) * rates[j].value;
    logLikelihood = 0;
    gradient.fill(0);
    for (int run = 0; run < E::runs; run++) {
      coefficients = E::coefficients(run, rates);
      for (int i = 0; i < C; i++) plain[i] = coefficients[i].value;
      std::copy_n(E::start.data(), N, NV_DATA_S(state));
      CVodeReInit(memory, 0, state);
      for (int j = 0; withGradient && j < P; j++) N_VConst(0, sensitivities[j]);
      if (withGradient) CVodeSensReInit(memory, CV_STAGGERED, sensitivities);
      for (int reading = 0; reading < E::readings; reading++) {
        double reached;
        if (CVode(memory, E::time(reading), state, &reached, CV_NORMAL) < 0) logLikelihood = NAN;
        if (withGradient) CVodeGetSens(memory, &reached, sensitivities);
        for (int i = 0; i < N; i++) {
          double miss = 0.5 - NV_Ith_S(state, i) / E::scales[i];
          logLikelihood -= 0.5 * (miss * miss + std::log(2 * M_PI));
          for (int j = 0; withGradient && j < P; j++) gradient[j] += miss * NV_Ith_S(sensitivities[j], i) / E::scales[i];
        }
      }
    }
  }
};

template <class E> int report(char **arguments) {
  Solver<E> solver(std::stod(arguments[2]), std::stoi(arguments[3]));
  std::vector<double> times(std::stoi(arguments[4]));
  for (double &time : times) {
    auto began = std::chrono::steady_clock::now();
    solver.solve();
    time = std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - began).count();
  }
  std::sort(times.begin(), times.end());
  std::printf("ns=%.0f loglik=%.17g", times[times.size() / 2], solver.logLikelihood);
  for (size_t j = 0; j < solver.gradient.size(); j++) std::printf(" slope%zu=%.17g", j, solver.gradient[j]);
  return 0;
}

int main(int count, char **arguments) {
  std::string name = count == 5 ? arguments[1] : "";
  if (name == "boehm") return report<Boehm>(arguments);
  if (name == "sneyd") return report<Sneyd>(arguments);
  if (name == "robertson") return report<Robertson>(arguments);
  if (name == "lotka") return report<Lotka>(arguments);
  std::puts("Usage: odes boehm|sneyd|robertson|lotka TOLERANCE WITH_GRADIENT RUNS");
  return 1;
}
