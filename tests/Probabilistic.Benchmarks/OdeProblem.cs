using static Probabilistic.Dsl;

namespace Probabilistic.Benchmarks;

/// <summary>An equation of <c>odes.cpp</c>. Each state, as a share of its scale, is read as 0.5 with an sd of 1.</summary>
internal sealed record OdeProblem(
    string Name,
    double[] LogRates,
    double[] Start,
    double[] Scales,
    double[] Times,
    Func<int, Real[], Real, Real[], Real[]> Slope,
    int Runs = 1
)
{
    /// <summary>The first two have the published rates of Boehm et al. (2014) and of Sneyd and Dufour (2002).</summary>
    public static OdeProblem[] All =>
        [
            new(
                "Boehm",
                [-1.568918, 4.197735, 4.990114, -1.786007, -2.209699, -4.999705],
                [143.87, 63.73, 0, 0, 0, 0, 0, 0],
                [.. Enumerable.Repeat(100, 8)],
                At(15, reading => reading * reading),
                Boehm
            ),
            new(
                "Sneyd",
                [
                    0.571384,
                    5,
                    1.197152,
                    4.999732,
                    -0.034363,
                    -2.998918,
                    0.282085,
                    3.488439,
                    -0.026837,
                    0.45612,
                    5,
                    -0.45884,
                    -1.857604,
                    -3,
                ],
                [1, 0, 0, 0, 0, 0],
                [1, 1, 1, 1, 1, 1],
                At(15, reading => 0.07 * reading),
                Sneyd,
                Runs: 9
            ),
            new(
                "Robertson",
                [-1.39794, 7.477121, 4],
                [1, 0, 0],
                [1, 1e-5, 1],
                At(20, reading => Math.ScaleB(0.2, reading)),
                Robertson
            ),
            new("Lotka", [-0.26, -1.55, -0.1, -1.62], [33, 6], [30, 30], At(20, reading => reading), Lotka),
        ];

    public IEnumerable<Checkpoint> Model()
    {
        var rates = new Real[LogRates.Length];
        foreach (var (index, start) in LogRates.Index())
        {
            yield return Parameter(Flat(), out var logRate, start: start, name: $"logRate{index}");
            rates[index] = Pow(10, logRate);
        }

        foreach (var run in Enumerable.Range(0, Runs))
        {
            var state = Array.ConvertAll(Start, entry => (Real)entry);
            foreach (var (from, to) in Times.Prepend(0).Zip(Times))
            {
                yield return Ode(state, (t, x) => Slope(run, rates, t, x), from, to, out state);
                foreach (var (entry, scale) in state.Zip(Scales))
                    yield return Observe(Normal(entry / scale, 1), 0.5, name: "reading");
            }
        }
    }

    private static double[] At(int readings, Func<int, double> time) => [.. Enumerable.Range(1, readings).Select(time)];

    private static Real[] Boehm(int run, Real[] k, Real t, Real[] x)
    {
        const double Ratio = 1.4 / 0.45;
        var pairing = 1.25e-7 * k[1] * Exp(-t * k[0]);
        Real[] made = [pairing * x[0] * x[0], pairing * x[0] * x[1], pairing * x[1] * x[1]];
        Real[] imported = [k[2] * x[2], k[3] * x[3], k[2] * x[4]];
        Real[] exported = [k[4] * x[5], k[5] * x[6], k[4] * x[7]];
        return
        [
            1 / Ratio * (2 * exported[0] + exported[1]) - 2 * made[0] - made[1],
            1 / Ratio * (2 * exported[2] + exported[1]) - 2 * made[2] - made[1],
            .. made.Zip(imported, (gain, loss) => gain - loss),
            .. imported.Zip(exported, (gain, loss) => Ratio * gain - loss),
        ];
    }

    private static Real[] Sneyd(int run, Real[] k, Real t, Real[] x)
    {
        var (k1, k2, k3, k4, km1, km2, km3, km4) = (k[0], k[1], k[2], k[3], k[4], k[5], k[6], k[7]);
        var (l2, l4, l6, lm2, lm4, lm6) = (k[8], k[9], k[10], k[11], k[12], k[13]);
        var (ip3, calcium) = (2 + run, 0.1 * (1 + run * run));
        var (l1, l3, l5) = (km1 * l2 / (k1 * lm2), km2 * l4 / (k2 * lm4), km4 * l6 / (k4 * lm6));
        var block = (k1 * l1 + l2) * calcium;
        var opening =
            ip3 * (k2 * l3 + l4 * calcium) / (l3 + calcium * (1 + l3 / l1)) * x[0]
            - (km2 + lm4 * calcium) / (1 + calcium / l5) * x[1];
        var activating = (k4 * l5 + l6) * calcium / (l5 + calcium) * x[1] - (km4 + lm6) * l1 / (l1 + calcium) * x[2];
        var shutting = k3 * l5 / (l5 + calcium) * x[1] - km3 * x[3];
        var ofResting = block / (l1 + calcium * (1 + l1 / l3)) * x[0] - (km1 + lm2) * x[4];
        var ofActive = block / (l1 + calcium) * x[2] - (km1 + lm2) * x[5];
        return
        [
            -opening - ofResting,
            opening - activating - shutting,
            activating - ofActive,
            shutting,
            ofResting,
            ofActive,
        ];
    }

    private static Real[] Robertson(int run, Real[] k, Real t, Real[] x)
    {
        var (first, last) = (k[2] * x[1] * x[2] - k[0] * x[0], k[1] * x[1] * x[1]);
        return [first, -first - last, last];
    }

    private static Real[] Lotka(int run, Real[] k, Real t, Real[] x) =>
        [(k[0] - k[1] * x[1]) * x[0], (k[3] * x[0] - k[2]) * x[1]];
}
