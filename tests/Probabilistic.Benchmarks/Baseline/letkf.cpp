// A local ensemble transform Kalman filter (Hunt, Kostelich and Szunyogh 2007) for Lorenz's ring of 1996, with every
// state read at unit noise. Its localisation and inflation are given, as they are when such a filter is tuned by hand.
//
//   g++ -O3 -march=native -ffast-math -o letkf letkf.cpp
//   ./letkf FILE STATES MEMBERS HALF_WIDTH INFLATION
//
// FILE holds doubles: for each step the true states, and then the readings. The error is the RMS one of the last two thirds.
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <random>
#include <vector>

using Values = std::vector<double>;

// Gaspari and Cohn (1999), at a distance in half-widths.
static double taper(double r) {
    if (r <= 1) return 1 + r * r * (-5.0 / 3 + r * (0.625 + r * (0.5 - 0.25 * r)));
    return r >= 2 ? 0 : 4 - 2 / (3 * r) + r * (-5 + r * (5.0 / 3 + r * (0.625 + r * (-0.5 + r / 12))));
}

// Rows are states, with the members side by side.
static void slope(const Values& x, Values& out, int n, int m) {
    for (int i = 0; i < n; i++) {
        const double *next = &x[(i + 1) % n * m], *back = &x[(i + n - 1) % n * m], *far = &x[(i + n - 2) % n * m];
        for (int k = 0; k < m; k++) out[i * m + k] = (next[k] - far[k]) * back[k] - x[i * m + k] + 8;
    }
}

static void advance(Values& x, int n, int m) {
    static Values rate(x.size()), stage(x.size()), sum(x.size());
    const double h = 0.05, ahead[] = {h / 2, h / 2, h, 0}, weights[] = {h / 6, h / 3, h / 3, h / 6};
    sum = x;
    for (int s = 0; s < 4; s++) {
        slope(s == 0 ? x : stage, rate, n, m);
        for (size_t j = 0; j < x.size(); j++) {
            stage[j] = x[j] + ahead[s] * rate[j];
            sum[j] += weights[s] * rate[j];
        }
    }
    x.swap(sum);
}

// The transform is the inverse root of A = I + S'S. Only one row of the ensemble needs it, so it is applied to that row
// by Lanczos' method. That is several times quicker than the usual eigendecomposition of A.
struct Transform {
    static constexpr int Steps = 4;
    int m;
    Values basis, work;

    explicit Transform(int members) : m(members), basis((Steps + 1) * members), work(members) {}

    double dot(const double* a, const double* b) const {
        double sum = 0;
        for (int k = 0; k < m; k++) sum += a[k] * b[k];
        return sum;
    }

    // Leaves A^(-1/2) row in `root`, and returns row' A^(-1) pull.
    double apply(const std::vector<const double*>& near, const Values& weights, const double* row, const double* pull, double* root) {
        double t[Steps][Steps] = {}, v[Steps][Steps] = {}, norm = std::sqrt(dot(row, row));
        for (int k = 0; k < m; k++) basis[k] = row[k] / norm;
        for (int s = 0; s < Steps; s++) {
            const double* q = &basis[s * m];
            for (int k = 0; k < m; k++) work[k] = q[k];
            for (size_t j = 0; j < near.size(); j++) {
                double along = weights[j] * dot(near[j], q) / (m - 1);
                for (int k = 0; k < m; k++) work[k] += along * near[j][k];
            }
            for (int r = s > 0 ? s - 1 : 0; r <= s; r++) {
                t[r][s] = t[s][r] = dot(&basis[r * m], work.data());
                for (int k = 0; k < m; k++) work[k] -= t[r][s] * basis[r * m + k];
            }
            double length = std::sqrt(dot(work.data(), work.data())) + 1e-300;
            for (int k = 0; k < m; k++) basis[(s + 1) * m + k] = work[k] / length;
            v[s][s] = 1;
        }
        diagonalise(t, v);
        double shift = 0;
        for (int k = 0; k < m; k++) root[k] = 0;
        for (int s = 0; s < Steps; s++) {
            double half = 0, whole = 0;
            for (int e = 0; e < Steps; e++) {
                half += norm * v[s][e] * v[0][e] / std::sqrt(t[e][e]);
                whole += norm * v[s][e] * v[0][e] / t[e][e];
            }
            shift += whole * dot(&basis[s * m], pull);
            for (int k = 0; k < m; k++) root[k] += half * basis[s * m + k];
        }
        return shift;
    }

    // Jacobi's rotations.
    static void diagonalise(double (&t)[Steps][Steps], double (&v)[Steps][Steps]) {
        for (int sweep = 0; sweep < 3; sweep++)
            for (int p = 0; p < Steps; p++)
                for (int q = p + 1; q < Steps; q++) {
                    if (std::fabs(t[p][q]) < 1e-4) continue;
                    double theta = (t[q][q] - t[p][p]) / (2 * t[p][q]);
                    double tangent = std::copysign(1.0, theta) / (std::fabs(theta) + std::sqrt(theta * theta + 1));
                    double c = 1 / std::sqrt(tangent * tangent + 1), s = tangent * c;
                    auto turn = [&](double& a, double& b) { double old = a; a = c * old - s * b; b = s * old + c * b; };
                    for (int k = 0; k < Steps; k++) { turn(t[k][p], t[k][q]); turn(v[k][p], v[k][q]); }
                    for (int k = 0; k < Steps; k++) turn(t[p][k], t[q][k]);
                }
    }
};

int main(int count, char** arguments) {
    if (count != 6) return 2;
    int n = std::atoi(arguments[2]), m = std::atoi(arguments[3]);
    double halfWidth = std::atof(arguments[4]), inflation = std::atof(arguments[5]);
    std::FILE* file = std::fopen(arguments[1], "rb");
    if (!file) return 2;
    std::vector<Values> record;
    for (Values step(2 * n); std::fread(step.data(), sizeof(double), step.size(), file) == step.size();) record.push_back(step);
    std::fclose(file);

    std::mt19937_64 random(1);
    std::normal_distribution<double> first(2.3, 3.6);
    Values x(n * m), anomalies(n * m), means(n), pull(m), weights;
    for (double& value : x) value = first(random);
    int reach = std::ceil(2 * halfWidth) - 1, steps = record.size();
    for (int d = -reach; d <= reach; d++) weights.push_back(taper(std::abs(d) / halfWidth));
    std::vector<const double*> near(weights.size());
    Transform transform(m);

    double error = 0;
    auto began = std::chrono::steady_clock::now();
    for (int step = 0; step < steps; step++) {
        advance(x, n, m);
        for (int i = 0; i < n; i++) {
            means[i] = 0;
            for (int k = 0; k < m; k++) means[i] += x[i * m + k] / m;
            for (int k = 0; k < m; k++) anomalies[i * m + k] = inflation * (x[i * m + k] - means[i]);
        }
        double squares = 0;
        for (int i = 0; i < n; i++) {
            for (double& value : pull) value = 0;
            for (int d = -reach; d <= reach; d++) {
                int j = (i + d + n) % n;
                near[d + reach] = &anomalies[j * m];
                double innovation = weights[d + reach] * (record[step][n + j] - means[j]) / (m - 1);
                for (int k = 0; k < m; k++) pull[k] += innovation * anomalies[j * m + k];
            }
            double mean = means[i] + transform.apply(near, weights, &anomalies[i * m], pull.data(), &x[i * m]);
            for (int k = 0; k < m; k++) x[i * m + k] += mean;
            squares += (mean - record[step][i]) * (mean - record[step][i]);
        }
        if (step >= steps / 3) error += std::sqrt(squares / n) / (steps - steps / 3);
    }
    std::chrono::duration<double, std::micro> time = std::chrono::steady_clock::now() - began;
    std::printf("us_per_step=%f error=%f", time.count() / steps, error);
}
