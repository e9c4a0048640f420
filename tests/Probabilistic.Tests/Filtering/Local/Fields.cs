namespace Probabilistic.Tests;

/// <summary>Models of many cells, for the local filters.</summary>
internal static class Fields
{
    /// <summary>A linear-Gaussian ring, or a torus with that side, whose cells are declared in a shuffled order.</summary>
    public static IEnumerable<Checkpoint> Diffusion(
        double[][] readings,
        int side = 0,
        double coupling = 0.4,
        bool readsEachAtOnce = false
    )
    {
        var count = readings[0].Length;
        int[] order = [.. Enumerable.Range(0, count).OrderBy(cell => cell * 7919 % 1009)];
        int[] Beside(int cell) =>
            side == 0
                ? [(cell + 1) % count, (cell + count - 1) % count]
                :
                [
                    cell / side * side + (cell + 1) % side,
                    cell / side * side + (cell + side - 1) % side,
                    (cell + side) % count,
                    (cell + count - side) % count,
                ];

        var x = new Real[count];
        foreach (var cell in order)
            yield return Sample(Normal(0, 1), out x[cell], name: $"x{cell}");

        foreach (var seen in readings)
        {
            Real[] before = [.. x];
            foreach (var cell in order)
            {
                var around = Beside(cell).Aggregate((Real)0, (sum, other) => sum + before[other]) / Beside(cell).Length;
                yield return Sample(Normal(0.5 * before[cell] + coupling * around, 1), out x[cell], name: $"x{cell}");
                if (readsEachAtOnce)
                    yield return Observe(Normal(x[cell], 1), seen[cell], name: $"y{cell}");
            }

            foreach (var cell in readsEachAtOnce ? [] : order)
                yield return Observe(Normal(x[cell], 1), seen[cell], name: $"y{cell}");
        }
    }

    /// <summary>Lorenz's ring of 1996, with no noise after its start.</summary>
    public static IEnumerable<Checkpoint> Weather(double[][] readings)
    {
        var count = readings[0].Length;
        yield return Parameter(Uniform(4, 12), out var forcing, start: 6);
        var x = new Real[count];
        for (var cell = 0; cell < count; cell++)
            yield return Sample(Normal(2.3, 3.6), out x[cell], name: $"first{cell}");

        Real[] Slope(Real time, Real[] at) =>
            [
                .. at.Select(
                    (own, cell) =>
                        (at[(cell + 1) % count] - at[(cell + count - 2) % count]) * at[(cell + count - 1) % count]
                        - own
                        + forcing
                ),
            ];
        foreach (var seen in readings)
        {
            yield return Ode(x, (time, at) => Slope(time, at), 0, 0.05, maxStep: 0.05, out x);
            for (var cell = 0; cell < count; cell++)
                yield return Track(x[cell], name: $"now{cell}");

            for (var cell = 0; cell < count; cell++)
                yield return Observe(Normal(x[cell], 1), seen[cell], name: $"y{cell}");
        }
    }

    public static double[][] Unread(int cells, int steps) =>
        [.. Enumerable.Range(0, steps).Select(_ => Missing(cells))];

    public static double[][] ReadingsOf(Trajectory run, int cells, int steps) =>
        [
            .. Enumerable
                .Range(0, steps)
                .Select(step => Enumerable.Range(0, cells).Select(cell => run[$"y{cell}"][step]).ToArray()),
        ];

    public static double[][] Simulated(int cells, int steps, int side = 0, double coupling = 0.4) =>
        ReadingsOf(Diffusion(Unread(cells, steps), side, coupling).Simulate(seed: 1), cells, steps);

    /// <summary>The RMS error of the means, in exact sds, and the mean ratio of the sds.</summary>
    public static (double Error, double Spread) Compare(FilterResult result, FilterResult exact)
    {
        var pairs = exact
            .States.SelectMany(state =>
                state.Value.Sd.Select(
                    (sd, visit) =>
                        (
                            Gap: (result.States[state.Key].Mean[visit] - state.Value.Mean[visit]) / sd,
                            Ratio: result.States[state.Key].Sd[visit] / sd
                        )
                )
            )
            .ToArray();
        return (Math.Sqrt(pairs.Average(pair => pair.Gap * pair.Gap)), pairs.Average(pair => pair.Ratio));
    }
}
