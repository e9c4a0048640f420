namespace Probabilistic.Examples;

/// <summary>Lorenz's (1996) toy atmosphere: one chaotic quantity at places round a circle of latitude.</summary>
public static class WeatherModel
{
    public static (string, double)[] Truth { get; } = [("forcing", 8)];

    /// <summary>The readings are six hours apart, and there is one for each place.</summary>
    public static IEnumerable<Checkpoint> Ring(double[][] readings)
    {
        var count = readings[0].Length;
        yield return Parameter(Uniform(4, 12), out var forcing, start: 6);
        yield return Sample(Normal(2.3, 3.6).Repeated(count), out Real[] field, name: "first");
        string[] names = [.. Enumerable.Range(0, count).Select(NameOf)];
        Real Slope(Real[] x, int at) =>
            (x[(at + 1) % count] - x[(at + count - 2) % count]) * x[(at + count - 1) % count] - x[at] + forcing;
        foreach (var seen in readings)
        {
            yield return Ode(
                field,
                (_, x) => [.. x.Select((_, at) => Slope(x, at))],
                0,
                0.05,
                maxStep: 0.05,
                out field
            );
            for (var at = 0; at < count; at++)
                yield return Track(field[at], name: names[at]);

            for (var at = 0; at < count; at++)
                yield return Observe(Normal(field[at], 1), seen[at], name: "seen");
        }
    }

    public static (double[][] Truth, double[][] Readings) Twin(int places, int steps, long seed)
    {
        var run = Ring([.. Enumerable.Range(0, steps).Select(_ => Missing(places))]).Fix(Truth).Simulate(seed);
        return (ByStep(places, name => run[name]), [.. run["seen"].Chunk(places)]);
    }

    public static double[][] ByStep(int places, Func<string, IReadOnlyList<double>> series)
    {
        IReadOnlyList<double>[] all = [.. Enumerable.Range(0, places).Select(at => series(NameOf(at)))];
        return [.. all[0].Select((_, step) => Array.ConvertAll(all, one => one[step]))];
    }

    /// <summary>The RMS error over the places, at each step.</summary>
    public static double[] Errors(FilterResult result, double[][] truth) =>
        [
            .. ByStep(truth[0].Length, name => result.States[name].Mean)
                .Zip(truth, (means, field) => Rms(means.Zip(field, (mean, value) => mean - value))),
        ];

    public static double Rms(IEnumerable<double> values) => Math.Sqrt(values.Average(value => value * value));

    private static string NameOf(int place) => $"place{place}";
}
