using static Probabilistic.Dsl;

namespace Probabilistic.Benchmarks;

/// <summary>How often <c>model.SelectTerms</c> finds exactly the true terms, over records that differ in their noise.</summary>
internal static class StructureSection
{
    public const string Name = "structure";

    // Three factors each, from 1, y[t−1], y[t−2], u[t−1] and u[t−2].
    private static readonly int[][] Monomials =
    [
        .. from first in Enumerable.Range(0, 5)
        from second in Enumerable.Range(first, 5 - first)
        from third in Enumerable.Range(second, 5 - second)
        select new[] { first, second, third },
    ];

    public static IReadOnlyList<(string Name, int Wanted, Func<long, Trial> Make)> Rows { get; } =
    [
        ("narx", 18, Narx),
        ("lorenz-1000", 18, seed => Lorenz(LorenzModel.Record(1000, 0.3, seed), knowsY: false)),
        ("lorenz-500", 17, seed => Lorenz(LorenzModel.Record(500, 0.2, seed), knowsY: false)),
        ("lorenz-hidden", 16, seed =>
            Lorenz(
                [.. LorenzModel.Record(500, 0.05, seed).Select(seen => new[] { seen[0], double.NaN, seen[2] })],
                knowsY: true
            )
        ),
    ];

    public static void Run(Bench bench, RowOptions options)
    {
        const int Trials = 20;

        long[] seeds = options.Seeds is []
            ? [.. Enumerable.Range(301, Trials).Select(seed => (long)seed)]
            : options.Seeds;
        Markdown.Table("Selecting terms", "Problem", "Exact", "Of", "Median seconds", "The most", "Right");
        foreach (var (name, wanted, make) in Rows.Where(row => options.Runs(row.Name, [], null)))
        {
            var exact = 0;
            double Seconds(long seed)
            {
                var (trial, selection) = (make(seed), default(TermSelection));
                var seconds = Clock.Nanoseconds(() => selection = trial.Model.SelectTerms(trial.Names, seed)) / 1e9;
                exact += selection!.Kept.SequenceEqual(trial.Truth) ? 1 : 0;
                if (options.IsVerbose)
                    Console.WriteLine(selection);
                return seconds;
            }

            var times = Array.ConvertAll(seeds, Seconds);
            Markdown.Row(
                name,
                exact,
                seeds.Length,
                $"{new Series(times).Median:F1}",
                $"{times.Max():F1}",
                bench.Check(exact * Trials >= wanted * seeds.Length)
            );
        }
    }

    private static Trial Lorenz(double[][] readings, bool knowsY) =>
        new(
            LorenzModel.Candidates(readings, knowsY),
            knowsY ? ["dx/dt", "dz/dt"] : ["dx/dt", "dy/dt", "dz/dt"],
            [.. LorenzModel.TrueTerms.Where(term => !knowsY || !term.StartsWith("dy", StringComparison.Ordinal))]
        );

    /// <summary>A test system after Mao and Billings (1997).</summary>
    private static Trial Narx(long seed)
    {
        const int Count = 500;

        static IEnumerable<Checkpoint> Model(double[] u, double[] y)
        {
            yield return Parameter(HalfNormal(1), out var sd);
            yield return Parameter(Normal(0, 1).Repeated(Monomials.Length), out Real[] weights);
            for (var t = 2; t < Count; t++)
            {
                double[] lags = [1, y[t - 1], y[t - 2], u[t - 1], u[t - 2]];
                var terms = Monomials.Zip(weights, (factors, weight) =>
                    weight * (lags[factors[0]] * lags[factors[1]] * lags[factors[2]])
                );
                yield return Observe(Normal(terms.Aggregate((sum, term) => sum + term), sd), y[t]);
            }
        }

        var random = RandomStream.FromSeed(seed);
        double[] u = [.. Enumerable.Range(0, Count).Select(t => 2 * random.Child(0).Uniform(t) - 1)];
        var y = new double[Count];
        for (var t = 2; t < Count; t++)
            y[t] =
                -0.5 * y[t - 2]
                + 0.7 * y[t - 1] * u[t - 1]
                + (0.6 - 0.7 * y[t - 2]) * u[t - 2] * u[t - 2]
                + 0.2 * Math.Pow(y[t - 1], 3)
                + 0.14 * random.Child(t).Normal(0);

        // The cubic term now and then makes a record run away.
        if (!Array.TrueForAll(y, each => Math.Abs(each) < 10))
            return Narx(seed + 1000);

        int[][] truth =
        [
            [0, 0, 2],
            [0, 1, 3],
            [0, 4, 4],
            [1, 1, 1],
            [2, 4, 4],
        ];
        return new(
            Model(u, y),
            ["weights"],
            [.. truth.Select(term => $"weights[{Array.FindIndex(Monomials, each => each.SequenceEqual(term))}]")]
        );
    }

    internal sealed record Trial(IEnumerable<Checkpoint> Model, string[] Names, string[] Truth);
}
