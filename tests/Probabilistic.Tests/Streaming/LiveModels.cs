namespace Probabilistic.Tests;

/// <summary>Models that loop over readings, each in another order of drawing, observing and reading.</summary>
public static class LiveModels
{
    public static IEnumerable<Checkpoint> ObservesFirst(IEnumerable<double> readings)
    {
        yield return Sample(Normal(0, 1), out var x);
        foreach (var y in readings)
        {
            yield return Observe(Normal(x, 1), y);
            yield return Track(x * x, name: "square");
            yield return Sample(Normal(0.9 * x, 1), out x);
        }
    }

    public static IEnumerable<Checkpoint> DrawsFirst(IEnumerable<double> readings)
    {
        yield return Parameter(Uniform(0, 1), out var gain);
        Real x = 0;
        foreach (var y in readings)
        {
            for (var part = 0; part < 2; part++)
                yield return Sample(Laplace(0, 0.5), out _, name: "push");
            yield return Sample(Normal(gain * x, 1), out x);
            yield return Observe(StudentT(4, x, 1), y);
        }

        // The particles must not take the lack of a reading for the end of them.
        yield return Track(x, name: "last");
    }

    /// <summary>Each particle draws a number of times of its own, on both sides of taking the reading.</summary>
    public static IEnumerable<Checkpoint> Jumps(IEnumerable<double> readings)
    {
        yield return Sample(Normal(0, 1), out var x);
        foreach (var y in readings)
        {
            if (x > 1)
                yield return Sample(Exponential(1), out _, name: "early");
            yield return Observe(Normal(x, 1), y);
            yield return Sample(Poisson(0.5), out var jumps);
            Real sum = 0;
            for (var jump = 0; jump < jumps; jump++)
            {
                yield return Sample(Normal(0, 2), out var size);
                sum += size;
            }

            yield return Sample(Normal(0.5 * x + sum, 1), out x);
        }
    }

    public static IEnumerable<Checkpoint> Nested(IEnumerable<double> readings)
    {
        yield return Call(ObservesFirst(readings.Select(reading => reading / 2)), name: "inner");
    }

    /// <summary>All readings fall in one step.</summary>
    public static IEnumerable<Checkpoint> Constant(IEnumerable<double> readings)
    {
        yield return Sample(Normal(0, 1), out var x);
        foreach (var y in readings)
            yield return Observe(Normal(x, 3), y);
    }

    /// <summary>Each reading takes two steps.</summary>
    public static IEnumerable<Checkpoint> TwoSensors(IEnumerable<double> readings)
    {
        Real x = 0;
        foreach (var y in readings)
        {
            yield return Sample(Normal(0.9 * x, 1), out x);
            yield return Observe(Normal(x, 1), y);
            yield return Sample(Normal(x, 1), out var shadow);
            yield return Observe(Normal(shadow, 2), -y, name: "mirrored");
        }
    }

    /// <summary>The draws come from the sub-model of an equation, whose closures the particles must copy.</summary>
    public static IEnumerable<Checkpoint> Diffuses(IEnumerable<double> readings)
    {
        var (x, time) = ((Real)0, 0);
        foreach (var y in readings)
        {
            yield return Sde(x, (_, level) => -0.3 * level, (_, _) => 1, time, ++time, maxStep: 0.4, out x);
            yield return Observe(Normal(x, 1), y);
        }
    }

    public static IEnumerable<Checkpoint> Named(string name, IEnumerable<double> readings) =>
        name switch
        {
            nameof(ObservesFirst) => ObservesFirst(readings),
            nameof(DrawsFirst) => DrawsFirst(readings).Fix(("gain", 0.8)),
            nameof(Jumps) => Jumps(readings),
            nameof(Nested) => Nested(readings),
            nameof(Diffuses) => Diffuses(readings),
            nameof(Constant) => Constant(readings),
            nameof(TwoSensors) => TwoSensors(readings),
            _ => ObservesFirst(readings).Propose("x", (draw, _) => StudentT(5, draw.Distribution.Center, 1.5)),
        };
}
