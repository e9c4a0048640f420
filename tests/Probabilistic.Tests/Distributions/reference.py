"""Writes reference.txt: log-densities, tails and their slopes, from the textbook formulas in high precision.

Run it as `python3 reference.py > reference.txt`. It needs mpmath. Each row is
    family | form | value and arguments | density | distribution function | survival function
where each of the last three is a log, and then its derivative in the log of the value and of each argument. A
derivative in something that must be whole, or that the form holds fixed, is nan.
"""
from math import inf, sqrt
from mpmath import mp, mpf, log, exp, log1p, expm1, loggamma, pi, nstr


def from_smaller(log_tail, is_below):
    return (exp(log_tail), -expm1(log_tail))[:: 1 if is_below else -1]


def by_quadrature(log_density, at, slope, curvature):
    """The tails of a log-concave density, by integrating outward from a point."""
    unit = (1 if slope < 0 else -1) / (abs(slope) + mp.sqrt(curvature))
    top, digits = log_density(at), mp.dps

    def relative(step):
        with mp.workdps(digits):
            return exp(log_density(at + step * unit) - top)

    with mp.workdps(35):
        area = mp.quad(relative, [0, 4, 12, 36, 100], method="gauss-legendre")
    return from_smaller(top + log(area * abs(unit)), slope >= 0)


def gamma_tails(a, x):
    if a > 1e4:
        front = loggamma(a)
        return by_quadrature(lambda t: a * t - exp(t) - front, log(x), a - x, x)
    if x < a + 1:
        return from_smaller(a * log(x) - x - loggamma(a + 1) + log(mp.hyp1f1(1, a + 1, x)), True)
    return from_smaller(log(mp.gammainc(a, x, regularized=True)), False)


def log_beta(a, b):
    return loggamma(a) + loggamma(b) - loggamma(a + b)


def beta_tails(a, b, odds):
    x, y, front = odds / (1 + odds), 1 / (1 + odds), log_beta(a, b)
    if min(a, b) > 1e4:
        return by_quadrature(lambda t: a * t - (a + b) * log1p(exp(t)) - front, log(odds), a * y - b * x, (a + b) * x * y)
    if (b + 1) * x > (a + 1) * y:
        return beta_tails(b, a, 1 / odds)[::-1]
    fraction = mpf(1)  # DLMF 8.17.22, from the far end
    for m in range(250, -1, -1):
        fraction = 1 + (m + 1) * (b - m - 1) * x / ((a + 2 * m + 1) * (a + 2 * m + 2)) / fraction
        fraction = 1 - (a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1)) / fraction
    return from_smaller(a * log(x) + b * log(y) - front - log(a * fraction), True)


def symmetric(z, tail):
    return (1 - tail, tail) if z > 0 else (tail, 1 - tail)


def normal(x, mean, sd):
    z = (x - mean) / sd
    return -z * z / 2 - log(sd) - log(2 * pi) / 2, lambda: symmetric(z, mp.ncdf(-abs(z)))


def log_normal(x, mean, sd):
    density, tails = normal(log(x), mean, sd)
    return density - log(x), tails


def student(x, df, location, scale):
    z = (x - location) / scale
    density = -log_beta(df / 2, 0.5) - log(df) / 2 - log(scale) - (df + 1) / 2 * log1p(z * z / df)
    return density, lambda: symmetric(z, beta_tails(mpf(0.5), df / 2, z * z / df)[1] / 2)


def laplace(x, location, scale):
    z = (x - location) / scale
    return -abs(z) - log(2 * scale), lambda: symmetric(z, exp(-abs(z)) / 2)


def gamma(x, shape, scale):
    return shape * log(x / scale) - x / scale - loggamma(shape) - log(x), lambda: gamma_tails(shape, x / scale)


def inverse_gamma(x, shape, scale):
    return gamma(scale, shape, x)[0] + log(scale / x), lambda: gamma_tails(shape, scale / x)[::-1]


def weibull(x, shape, scale):
    hazard = (x / scale) ** shape
    return log(shape * hazard / x) - hazard, lambda: from_smaller(-hazard, False)


def beta(x, a, b):
    return (a - 1) * log(x) + (b - 1) * log1p(-x) - log_beta(a, b), lambda: beta_tails(a, b, x / (1 - x))


def poisson(k, mean):
    return k * log(mean) - mean - loggamma(k + 1), lambda: gamma_tails(k + 1, mean)[::-1]


def log_choose(n, k):
    return loggamma(n + 1) - loggamma(k + 1) - loggamma(n - k + 1)


def binomial(k, n, p):
    return log_choose(n, k) + k * log(p) + (n - k) * log1p(-p), lambda: beta_tails(k + 1, n - k, p / (1 - p))[::-1]


def negative_binomial(k, mean, size):
    density = log_choose(k + size - 1, k) - k * log1p(size / mean) - size * log1p(mean / size)
    return density, lambda: beta_tails(k + 1, size, mean / size)[::-1]


def beta_binomial(k, n, p, size):
    a, b = p * size, (1 - p) * size
    masses = [mp.binomial(n, j) * mp.fprod([a + i for i in range(j)] + [b + i for i in range(int(n) - j)]) for j in range(int(n) + 1)]
    total = sum(masses)
    return log(masses[int(k)] / total), lambda: (sum(masses[: int(k) + 1]) / total, sum(masses[int(k) + 1 :]) / total)


def categorical(k, *weights):
    total, end = sum(weights), int(k) + 1
    return log(weights[end - 1] / total), lambda: (sum(weights[:end]) / total, sum(weights[end:]) / total)


def wrapped_normal(x, mean, sd):
    return log(sum(exp(normal(x + 2 * pi * turn, mean, sd)[0]) for turn in range(-40, 41))), None


def flat(x, low, high, extra):
    return -log(high - low + extra), lambda: ((x - low + extra) / (high - low + extra), (high - x) / (high - low + extra))


# Each family, with the places of what must be whole. The value is at place 0.
FAMILIES = {
    "Normal": (normal, []),
    "LogNormal": (log_normal, []),
    "StudentT": (student, []),
    "Cauchy": (lambda x, location, scale: student(x, mpf(1), location, scale), []),
    "Laplace": (laplace, []),
    "Uniform": (lambda x, low, high: flat(x, low, high, 0), []),
    "Gamma": (gamma, []),
    "InverseGamma": (inverse_gamma, []),
    "Exponential": (lambda x, rate: weibull(x, 1, 1 / rate), []),
    "Weibull": (weibull, []),
    "Beta": (beta, []),
    "VonMises": (lambda x, mean, k: (k * mp.cos(x - mean) - log(2 * pi * mp.besseli(0, k)), None), []),
    "WrappedNormal": (wrapped_normal, []),
    "Bernoulli": (lambda k, p: binomial(k, mpf(1), p), [0]),
    "Categorical": (categorical, [0]),
    "Poisson": (poisson, [0]),
    "Binomial": (binomial, [0, 1]),
    "NegativeBinomial": (negative_binomial, [0]),
    "BetaBinomial": (beta_binomial, [0, 1]),
    "DiscreteUniform": (lambda k, low, high: flat(k, low, high, 1), [0, 1, 2]),
}


def log_tails(below, above):
    return (log(below), log1p(-below)) if below < above else (log1p(-above), log(above))


def logs(name, form, x, *arguments):
    family, whole = FAMILIES[name]

    def tails(at):
        is_below_all = at == -inf or (at < 0 and whole and name != "DiscreteUniform")
        return (0, 1) if is_below_all else (1, 0) if at == inf else family(mpf(at), *arguments)[1]()

    def between(low, high):
        return high[0] - low[0] if high[0] < low[1] else low[1] - high[1]

    if form and form[0] == "Rounded":
        step = mpf(form[1])
        low, high = [(mp.nint(x / step) + half) * step for half in (-0.5, 0.5)]
        low, high = [tails(mp.ceil(edge) - 1 if whole else edge) for edge in (low, high)]
        return log(between(low, high)), *log_tails(*high)
    density, of_value = family(x, *arguments)
    if not form:
        return (density, *log_tails(*of_value())) if of_value else (density,)
    low, middle, high = tails(form[1] - 1 if whole else form[1]), of_value(), tails(form[2])
    mass = between(low, high)
    return density - log(mass), *log_tails(between(low, middle) / mass, between(middle, high) / mass)


def row(name, arguments, x, *form):
    point = [float(number) for number in (x, *arguments)]
    mp.dps = 70 + int(max(abs(log(abs(number), 10)) for number in point if number))
    exact = [mpf(number) for number in point]
    columns = [[value] for value in logs(name, form, *exact)]
    step = mpf(10) ** -22
    for place in range(len(point)):
        is_fixed = place in FAMILIES[name][1] or (place == 0 and form[:1] == ("Rounded",))
        moved = None if is_fixed else logs(name, form, *exact[:place], exact[place] * (1 + step), *exact[place + 1 :])
        for index, column in enumerate(columns):
            column.append(mp.nan if is_fixed else (moved[index] - column[0]) / step)
    cells = [" ".join([nstr(mpf(float(c[0])), 17)] + [f"{float(slope):.9g}" for slope in c[1:]]) for c in columns]
    print(" | ".join([name, " ".join(map(str, form)), " ".join(map(repr, point)), *cells]), flush=True)


def rows(name, arguments, values, *form):
    for x in values:
        row(name, arguments, x, *form)


def about(mean, sd, scores=(-30, -2.5, 0.01, 3.9, 4.1, 200)):
    return [mean + score * sd for score in scores if mean + score * sd > 0]


SIZES = [1e-8, 0.05, 0.7, 19.5, 600, 1e5, 1e9, 1e13, 1e17, 1e40, 1e300]

rows("Normal", (1, 2), [-1e12, -1e5, -75, -60, -20, -4, 0.3, 1.5, 3, 9, 15, 40, 70, 1e9])
rows("Normal", (3e-100, 1e-100), [-5e-99, 4e-100])
rows("LogNormal", (1, 2), [1e-300, 0.5, 30, 1e300])
rows("LogNormal", (20, 1e-6), [485165000])
for name in ("Cauchy", "Laplace"):
    rows(name, (1, 2), [-1e120, -50, 1.5, 1e20])
    rows(name, (1e-120, 2e-120), [-5e-119, 1])
rows("Uniform", (-1, 1e12), [-0.999, 1e12 - 1])
rows("DiscreteUniform", (-3, 1e15), [-3, 1e15 - 1])
rows("Exponential", (3,), [1e-300, 1e-9, 2, 1e12])
rows("Exponential", (1e-100,), [1e-280])
for shape in (1e-8, 0.5, 4, 1e6):
    rows("Weibull", (shape, 3), [1e-200, 2.99999, 3.00001])
rows("Weibull", (0.01, 1e40), [1e-300])
for p in (1e-100, 0.3, 1 - 1e-12):
    row("Bernoulli", (p,), 0)
rows("Categorical", (1e-30, 2, 5, 1e-40), [0, 1, 2])
rows("Categorical", (1e20, 1, 50, 1, 1e20), [2], "Truncated", 1, 3)
for sharpness in (1e-8, 0.5, 3.7, 8, 29, 31, 1e3, 1e9, 1e300):
    rows("VonMises", (1e-160, sharpness), [min(3, 1 / sqrt(sharpness)), -2])
for sd in (1e-9, 0.5, 1.19, 1.21, 4, 12):
    rows("WrappedNormal", (1e-9, sd), [3e-9, 3.1])

for size in SIZES:
    rows("StudentT", (size, 1, 2), [-1e30, -70, -0.5, 1 + 1e-9, 1.001, 6])
    rows("NegativeBinomial", (2.6, size), [0, 1, 4, 300])
    rows("NegativeBinomial", (1e9, size), [3, 1e9 + 5e4])
    rows("NegativeBinomial", (2.6, size), [1, 4], "Truncated", 1, inf)
    rows("BetaBinomial", (12, 0.3, size), [0, 4, 11])
    rows("Beta", (2.5, size), [min(0.2, 0.5 / size), min(0.999, 30 / size)])
    rows("Beta", (1e-8, size), [min(0.2, 0.5 / size), min(0.999, 30 / size)])
row("StudentT", (3, 1, 2), 1e200)
row("NegativeBinomial", (1e-30, 1e300), 2)
for shape in (1e-8, 0.05, 0.7, 1, 19.5, 600):
    rows("Gamma", (shape, 2), [1e-250, 0.01, 1.9, 2.5, 40, 1210, 1e12])
    rows("InverseGamma", (shape, 2), [1e-12, 0.003, 1.9, 1e250])
row("Gamma", (1e-3, 1e40), 1e-300)
for shape in (2e4, 9e5, 2e6, 1e10, 1e15):
    rows("Gamma", (shape, 2), about(2 * shape, 2 * sqrt(shape)) + [1, 50 * shape])
    rows("InverseGamma", (shape, 2), [2 / (shape + sqrt(shape))])
    rows("Poisson", (shape,), [round(k) for k in about(shape, sqrt(shape))] + [0, 3])
    rows("Beta", (shape, 3 * shape), about(0.25, sqrt(3 / 64 / shape)))
    rows("Binomial", (8 * shape, 0.25), [round(k) for k in about(2 * shape, sqrt(1.5 * shape))])
    rows("Binomial", (shape, 3 / shape), [0, 2, 60])
    rows("Binomial", (shape, 1 - 3 / shape), [shape - 60, shape - 2])
rows("Gamma", (1e300, 1), [0.5e300, 3e300])
rows("Binomial", (1e300, 3e-300), [0, 2, 60])
rows("Binomial", (20, 0.3), [0, 6, 19])
for mean in (1e-100, 0.5, 30, 1000):
    rows("Poisson", (mean,), [0, 1, 28, 1020])
for mean in (1e-100, 1e-9, 2.6):
    rows("Poisson", (mean,), [1, 2], "Truncated", 1, inf)

# Truncated families on the way to a uniform, an exponential and a power law.
for sd in (30, 3e3, 4e3, 1e6, 1e12, 1e100):
    rows("Normal", (40, sd), [1e-7, 70], "Truncated", 0, 100)
    rows("StudentT", (4, 40, sd), [1e-7, 70], "Truncated", 0, 100)
    rows("Gamma", (2.5, sd), [70], "Truncated", 1, 100)
    for name in ("Cauchy", "Laplace"):
        rows(name, (40, sd), [70], "Truncated", 0, 100)
for sd in (3, 29, 31, 1e3, 1e8, 1e20):
    rows("Normal", (-sd * sd, sd), [1e-9, 0.7, 50], "Truncated", 0, inf)
    rows("Normal", (sd * sd, sd), [-1.3], "Truncated", -2, -1)
    rows("Normal", (-sd * sd, sd), [1.001], "Truncated", 1, 1.02)
    rows("LogNormal", (-sd * sd, sd), [3], "Truncated", 2, inf)
    rows("Laplace", (-sd, 2), [3], "Truncated", 2, 9)
for shape in (1e-4, 1e-9, 1e-30):
    rows("Weibull", (shape, 3), [2], "Truncated", 0.01, 500)
    rows("LogNormal", (3, 1 / shape), [2], "Truncated", 0.01, 500)
    rows("InverseGamma", (shape, 3), [2], "Truncated", 0.01, 500)
rows("Beta", (1e-4, 1e-4), [0.3], "Truncated", 0.1, 0.8)
rows("Normal", (4, 1), [0.3], "Truncated", -inf, 1)
rows("LogNormal", (1e6, 1e3), [0.3], "Truncated", 1e-300, 1)
rows("Gamma", (1e-8, 3), [2], "Truncated", 1, inf)
rows("DiscreteUniform", (-1e15, 1e15), [3], "Truncated", 0, 10)
rows("NegativeBinomial", (1e15, 1.5), [1e15 + 3], "Truncated", 1e15, 1e15 + 6)

# Steps from as wide as the distribution to beyond its last digit.
for step in (2.0**power for power in (0, -5, -7, -11, -16, -23, -40, -70)):
    rows("Normal", (0.3, 1.5), [0, 3, -60, 2.0**30], "Rounded", step)
    for name, arguments in [
        ("StudentT", (4, 0.3, 1.5)),
        ("Cauchy", (0.3, 1.5)),
        ("Laplace", (0.3, 1.5)),
        ("LogNormal", (0.3, 1.5)),
        ("Gamma", (2.5, 1.5)),
        ("Weibull", (0.8, 1.5)),
    ]:
        rows(name, arguments, [3, 500], "Rounded", step)
    rows("Uniform", (-7, 9), [3], "Rounded", step)
rows("Poisson", (1e14,), [1e14 + 1e7], "Rounded", 10)
rows("NegativeBinomial", (1e14, 2), [1e14], "Rounded", 10)
