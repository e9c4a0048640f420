using static Probabilistic.Dsl;

namespace Probabilistic.Benchmarks;

/// <summary>The models of the particle filters of more_filters.cpp, on its records.</summary>
internal static class MoreModels
{
    public const int Readings = 500;

    public static double[] Returns { get; } =
    [
        .. Enumerable
            .Range(0, Readings)
            .Select(time => 0.7 * Math.Sin(12.9898 * time) * Math.Exp(0.6 * Math.Sin(0.03 * time))),
    ];

    public static IEnumerable<Checkpoint> Volatility(IEnumerable<double> returns)
    {
        yield return Sample(Normal(-1, 0.8), out var level);
        foreach (var change in returns)
        {
            yield return Observe(Normal(0, Exp(level / 2)), change);
            yield return Sample(Normal(-1 + 0.97 * (level + 1), 0.18), out level);
        }
    }

    public static IEnumerable<Checkpoint> Ricker()
    {
        yield return Sample(Normal(1.4, 0.5), out var logSize);
        for (var time = 0; time < Readings; time++)
        {
            if (time > 0)
                yield return Sample(Normal(logSize + 0.8 - 0.2 * Exp(logSize), 0.5), out logSize);
            yield return Observe(Poisson(10 * Exp(logSize)), (int)(40 + 25 * Math.Sin(0.9 * time)), name: "count");
        }
    }

    public static IEnumerable<Checkpoint> Bearings()
    {
        yield return Sample(Normal(30, 1), out var east);
        yield return Sample(Normal(20, 1), out var north);
        yield return Sample(Normal(0.1, 0.02), out var eastward);
        yield return Sample(Normal(0.05, 0.02), out var northward);
        for (var time = 0; time < Readings; time++)
        {
            if (time > 0)
            {
                yield return Sample(Normal(eastward, 0.01), out eastward);
                yield return Sample(Normal(northward, 0.01), out northward);
                (east, north) = (east + eastward, north + northward);
            }

            var bearing = Math.Atan2(20 + 0.05 * time, 30 + 0.1 * time) + 0.01 * Math.Sin(7.3 * time);
            yield return Observe(Normal(Atan2(north, east), 0.02), bearing);
        }
    }

    public static IEnumerable<Checkpoint> Regimes()
    {
        yield return Sample(Normal(0, 1), out var level);
        for (var time = 0; time < Readings; time++)
        {
            if (time > 0)
            {
                yield return Sample(Bernoulli(0.1), out var jumps);
                if (jumps == 1)
                    yield return Sample(Normal(0, 1), out level);
                else
                    yield return Sample(Normal(0.95 * level, 0.1), out level);
            }

            yield return Observe(Normal(level, 0.3), Level(time), name: "y");
        }
    }

    public static double Level(int time) => Math.Sin(0.05 * time) + 0.3 * Math.Sin(5.1 * time);
}
