// The speed baseline: bootstrap particle filters written by hand in C++, one per model, one thread.
// Scalar code as a careful practitioner writes it: xoshiro256++, ziggurat normals, BTRS binomials,
// systematic resampling after every observation. The models are those of the examples.
//
//   g++ -O3 -march=native -o filters filters.cpp
//   ./filters nile|tanks|dengue DATA.csv PARTICLES RUNS
#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

using Table = std::vector<std::vector<double>>;

class Random {
    uint64_t s[4];
    double edge[257], ratio[256];
    static uint64_t rotl(uint64_t x, int k) { return (x << k) | (x >> (64 - k)); }

public:
    explicit Random(uint64_t seed) {
        for (auto& word : s) {
            uint64_t z = seed += 0x9e3779b97f4a7c15;
            z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
            z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
            word = z ^ (z >> 31);
        }
        const double tail = 3.6541528853610088, area = 0.00492867323399;
        double f = std::exp(-0.5 * tail * tail);
        edge[0] = area / f, edge[1] = tail, edge[256] = 0;
        for (int i = 2; i < 256; i++) {
            edge[i] = std::sqrt(-2 * std::log(area / edge[i - 1] + f));
            f = std::exp(-0.5 * edge[i] * edge[i]);
        }
        for (int i = 0; i < 256; i++) ratio[i] = edge[i + 1] / edge[i];
    }
    uint64_t bits() {
        uint64_t out = rotl(s[0] + s[3], 23) + s[0], t = s[1] << 17;
        s[2] ^= s[0], s[3] ^= s[1], s[1] ^= s[2], s[0] ^= s[3], s[2] ^= t, s[3] = rotl(s[3], 45);
        return out;
    }
    double uniform() { return ((bits() >> 11) + 0.5) * 0x1p-53; }
    double normal() {
        for (;;) {
            uint64_t b = bits();
            int i = b & 255;
            double u = (int64_t(b) >> 11) * 0x1p-52, x = u * edge[i];
            if (std::fabs(u) < ratio[i]) return x;
            if (i == 0) {
                double e;
                do e = -std::log(uniform()) / edge[1]; while (-2 * std::log(uniform()) < e * e);
                return std::copysign(edge[1] + e, u);
            }
            double low = std::exp(0.5 * (x * x - edge[i] * edge[i]));
            double high = std::exp(0.5 * (x * x - edge[i + 1] * edge[i + 1]));
            if (low + uniform() * (high - low) < 1) return x;
        }
    }
    int poisson(double mean) {  // small means only
        int k = 0;
        for (double p = uniform(), limit = std::exp(-mean); p > limit; p *= uniform()) k++;
        return k;
    }
    int binomial(int n, double p);
};

double logFactorial(int n) {
    static const std::vector<double> table = [] {
        std::vector<double> t(4096);
        for (size_t i = 0; i < t.size(); i++) t[i] = std::lgamma(i + 1.0);
        return t;
    }();
    if (n < 4096) return table[n];
    return (n + 0.5) * std::log(n) - n + 0.9189385332046727 + 1 / (12.0 * n);
}

int Random::binomial(int n, double p) {
    if (n == 0 || p <= 0) return 0;
    if (p > 0.5) return n - binomial(n, 1 - p);
    double q = 1 - p, odds = p / q;
    if (n * p < 10) {
        double mass = std::exp(n * std::log1p(-p)), u = uniform();
        int k = 0;
        while (u > mass && k < n) u -= mass, k++, mass *= odds * (n - k + 1) / k;
        return k;
    }
    // Hörmann (1993), transformed rejection with squeeze.
    double sd = std::sqrt(n * p * q), b = 1.15 + 2.53 * sd, a = -0.0873 + 0.0248 * b + 0.01 * p;
    for (;;) {
        double u = uniform() - 0.5, v = uniform(), us = 0.5 - std::fabs(u);
        double at = std::floor((2 * a / us + b) * u + n * p + 0.5);
        if (at < 0 || at > n) continue;
        int k = int(at), mode = int((n + 1) * p);
        if (us >= 0.07 && v <= 0.92 - 4.2 / b) return k;
        double bound = logFactorial(mode) + logFactorial(n - mode) - logFactorial(k) - logFactorial(n - k);
        if (std::log(v * (2.83 + 5.1 / b) * sd / (a / (us * us) + b)) <= bound + (k - mode) * std::log(odds)) return k;
    }
}

struct Gaussian {
    double sd, precision, constant;
    explicit Gaussian(double variance)
        : sd(std::sqrt(variance)), precision(1 / variance), constant(-0.5 * std::log(2 * M_PI * variance)) {}
    double logDensity(double error) const { return constant - 0.5 * precision * error * error; }
};

struct Nile {
    using State = double;
    Table rows;
    Gaussian process{1469.1}, sensor{15099};
    int steps() const { return rows.size(); }
    bool observed(int) const { return true; }
    State start(Random& r) const { return 1000 + 500 * r.normal(); }
    State step(State x, int, Random& r) const { return x + process.sd * r.normal(); }
    double weigh(State& x, int t) const { return sensor.logDensity(rows[t][1] - x); }
};

struct Tanks {
    struct State { double upper, lower; };
    Table rows;
    double k1 = 0.0603, k2 = -0.0038, k3 = 0.0702, k4 = -0.0065, k5 = 0.0457, k6 = 0.2272;
    Gaussian process{0.0137}, sensor{0.0021};
    static double level(double x) { return std::min(std::max(x, 0.0), 10.0); }
    int steps() const { return rows.size(); }
    bool observed(int) const { return true; }
    State start(Random&) const { return {6, rows[0][2]}; }
    State step(State x, int t, Random& r) const {
        double u = level(x.upper), l = level(x.lower), flow = k1 * std::sqrt(u) + k2 * u;
        double upper = u + 4 * (k5 * rows[t - 1][0] - flow);
        double lower = l + 4 * (flow - k3 * std::sqrt(l) - k4 * l + k6 * std::max(x.upper - 10, 0.0));
        return {upper + process.sd * r.normal(), lower + process.sd * r.normal()};
    }
    double weigh(State& x, int t) const { return sensor.logDensity(rows[t][2] - level(x.lower)); }
};

struct Dengue {
    struct State { int sh, eh, ih, sm, em, im, unreported; };
    static constexpr int people = 7370, firstDay = 63;
    std::vector<int> cases;  // by day from firstDay; -1 where there is no report
    double lambdaH = 0.3, deltaH = 0.3, gammaH = 0.3, lambdaM = 0.3, deltaM = 0.15, rho = 0.3, u = 0.5, immune = 0.3;
    explicit Dengue(const Table& rows) : cases(int(rows.back()[1]) - firstDay + 1, -1) {
        for (auto& row : rows)
            if (row[1] >= firstDay) cases[int(row[1]) - firstDay] = int(row[2]);
    }
    int steps() const { return cases.size(); }
    bool observed(int t) const { return cases[t] >= 0; }
    State start(Random& r) const {
        int e = r.poisson(5), i = 1 + r.poisson(5), rest = people - e - i;
        return {rest - int(immune * (rest + 1)), e, i, int(people * std::pow(10, u)), 0, 0, i};
    }
    State step(State x, int, Random& r) const {
        int eh = r.binomial(r.binomial(x.sh, -std::expm1(-double(x.im) / people)), lambdaH);
        int em = r.binomial(r.binomial(x.sm, -std::expm1(-double(x.ih) / people)), lambdaM);
        int ih = r.binomial(x.eh, deltaH), rh = r.binomial(x.ih, gammaH), im = r.binomial(x.em, deltaM);
        int born = r.binomial(x.sm + x.em + x.im, 1 / 7.0);
        auto survivors = [&](int n) { return r.binomial(n, 6 / 7.0); };
        return {x.sh - eh, x.eh + eh - ih, x.ih + ih - rh, survivors(x.sm - em) + born,
                survivors(x.em + em - im), survivors(x.im + im), x.unreported + ih};
    }
    double weigh(State& x, int t) const {
        int n = x.unreported, y = cases[t];
        x.unreported = 0;
        if (y > n) return -INFINITY;
        return logFactorial(n) - logFactorial(y) - logFactorial(n - y) + y * std::log(rho) + (n - y) * std::log1p(-rho);
    }
};

template <class Model>
double logLikelihood(const Model& model, int n, Random& random) {
    std::vector<typename Model::State> x(n), next(n);
    std::vector<double> w(n);
    double total = 0;
    for (int t = 0; t < model.steps(); t++) {
        for (auto& state : x) state = t == 0 ? model.start(random) : model.step(state, t, random);
        if (!model.observed(t)) continue;
        double top = -INFINITY, sum = 0;
        for (int i = 0; i < n; i++) top = std::max(top, w[i] = model.weigh(x[i], t));
        if (top == -INFINITY) return top;
        for (auto& weight : w) weight = sum += std::exp(weight - top);
        total += top + std::log(sum / n);
        double offset = random.uniform(), spacing = sum / n;
        for (int i = 0, parent = 0; i < n; i++) {
            while (parent < n - 1 && w[parent] < (i + offset) * spacing) parent++;
            next[i] = x[parent];
        }
        x.swap(next);
    }
    return total;
}

Table readTable(const char* path) {
    std::ifstream file(path);
    Table rows;
    std::string line, cell;
    std::getline(file, line);
    while (std::getline(file, line)) {
        std::vector<double> row;
        for (std::istringstream cells(line); std::getline(cells, cell, ',');) row.push_back(std::atof(cell.c_str()));
        if (row.size() > 1) rows.push_back(row);
    }
    return rows;
}

template <class Model>
void report(const Model& model, int n, int runs) {
    Random random(1);
    std::vector<double> times;
    double sum = 0, squares = 0;
    for (int run = 0; run < runs; run++) {
        auto begin = std::chrono::steady_clock::now();
        double value = logLikelihood(model, n, random);
        times.push_back(std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - begin).count());
        sum += value, squares += value * value;
    }
    std::sort(times.begin(), times.end());
    double mean = sum / runs;
    std::printf("loglik_mean=%.3f loglik_sd=%.3f ns_per_particle_step=%.2f\n", mean,
                std::sqrt(std::max(0.0, squares / runs - mean * mean)), times[runs / 2] / n / model.steps());
}

#ifndef NO_MAIN
int main(int count, char** arguments) {
    if (count != 5) return std::fputs("usage: filters nile|tanks|dengue DATA.csv PARTICLES RUNS\n", stderr), 2;
    std::string name = arguments[1];
    Table rows = readTable(arguments[2]);
    int n = std::atoi(arguments[3]), runs = std::atoi(arguments[4]);
    if (rows.empty() || n < 1 || runs < 1) return std::fputs("no rows, particles or runs\n", stderr), 2;
    if (name == "nile") report(Nile{rows}, n, runs);
    else if (name == "tanks") report(Tanks{rows}, n, runs);
    else if (name == "dengue") report(Dengue(rows), n, runs);
    else return std::fputs("unknown model\n", stderr), 2;
}
#endif
