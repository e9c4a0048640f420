namespace Probabilistic.Tests;

/// <summary>Models with parameters, for the derivatives of exact likelihoods.</summary>
internal static class SlopeCases
{
    public static double Wave(int time) => Math.Sin(0.3 * time) + 0.3 * Math.Sin(5.1 * time);

    /// <summary>
    /// A random state-space model, with inputs, seasons, gaps, and readings that no draw touches. Some of its states
    /// have no noise, and it may have more sensors than states.
    /// </summary>
    public static IEnumerable<Checkpoint> RandomModel(int seed, bool isLinear, bool hasDraws, int length)
    {
        var random = new Random(seed);
        var size = random.Next(1, 4);
        var sensors = random.Next(1, 6);
        int[] choices = [.. Enumerable.Range(0, 64).Select(_ => random.Next(1000))];
        double[] starts = [.. Enumerable.Range(0, 6).Select(_ => 0.2 + 0.3 * random.NextDouble())];
        return RandomModel(size, sensors, choices, starts, isLinear, hasDraws, length);
    }

    public static IEnumerable<Checkpoint> Level(double priorSd, double sensorScale, int length = 30)
    {
        yield return Parameter(Flat(), out var keep, start: 0.8);
        yield return Parameter(Flat(), out var sd, start: 0.5);
        yield return Sample(Normal(0, priorSd), out var level);
        for (var time = 0; time < length; time++)
        {
            yield return Observe(Normal(level, sensorScale * sd), Wave(time));
            yield return Sample(Normal(keep * level, sd), out level);
        }
    }

    /// <summary>
    /// A recursion on the parameters alone, and then whatever <paramref name="end"/> does with its state.
    /// </summary>
    public static IEnumerable<Checkpoint> Pendulum(int length, Func<Real, IEnumerable<Checkpoint>>? end = null)
    {
        yield return Parameter(Flat(), out var damping, start: 0.3);
        yield return Parameter(Flat(), out var gain, start: 0.7);
        yield return Parameter(Flat(), out var sd, start: 0.5);
        Real[] Slope(double time, Real[] at) => [at[1], gain * Math.Sin(time) - damping * at[1] - Sin(at[0])];
        Real[] state = [0, 0];
        for (var time = 0; time < length; time++)
        {
            yield return Ode(state, (now, at) => Slope(now, at), time, time + 1, 0.25, out state);
            yield return Observe(Normal(state[0], sd), Wave(time), name: "y");
        }

        foreach (var checkpoint in end?.Invoke(state[0]) ?? [])
            yield return checkpoint;
    }

    /// <summary>The same reading of one distribution, several times.</summary>
    public static IEnumerable<Checkpoint> Readings(Func<Real, Real, int, Distribution> distribution, double[] values)
    {
        yield return Parameter(Flat(), out var first, start: 0.4);
        yield return Parameter(Flat(), out var second, start: 2);
        for (var time = 0; time < values.Length; time++)
            yield return Observe(distribution(first, second, time), values[time], name: "y");
    }

    private static IEnumerable<Checkpoint> RandomModel(
        int size,
        int sensors,
        int[] choices,
        double[] starts,
        bool isLinear,
        bool hasDraws,
        int length
    )
    {
        var free = new Real[starts.Length];
        for (var index = 0; index < free.Length; index++)
            yield return Parameter(Flat(), out free[index], start: starts[index], name: $"p{index}");
        Real Chosen(int place) => choices[place] % 7 == 6 ? 0.3 : free[choices[place] % 7];
        Real Bent(Real value, int place) =>
            (isLinear ? 0 : choices[place] % 5) switch
            {
                1 => Tanh(value),
                2 => value / Sqrt(1 + value * value),
                3 => Atan2(value, 1 + Chosen(place)),
                4 => Sin(value) * Pow(1 + value * value, -Chosen(place)),
                _ => value,
            };

        var state = new Real[size];
        for (var time = 0; time < length; time++)
        {
            var next = new Real[size];
            for (var row = 0; row < size; row++)
            {
                var mean = Chosen(row) * Wave(time + row) + free[time % 3];
                for (var column = 0; column < size; column++)
                    mean += 0.6 * Chosen(4 + 3 * row + column) * Bent(state[column], 16 + 3 * row + column);
                next[row] = mean;
                if (hasDraws && (row == 0 || choices[28 + row] % 3 > 0))
                    yield return Sample(Normal(mean, Chosen(32 + row)), out next[row], name: $"x{row}");
            }

            state = next;
            for (var sensor = 0; sensor < sensors; sensor++)
            {
                var mean = Bent(state[sensor % size], 36 + sensor) + Chosen(42 + sensor) * state[0];
                var reading = (time + sensor) % 7 == 3 ? double.NaN : Wave(time + sensor);
                yield return Observe(Normal(mean, Chosen(48 + sensor)), reading, name: $"y{sensor}");
            }

            yield return Observe(Poisson(Exp(Chosen(56) * Wave(time))), time % 3, name: "count");
        }
    }
}
