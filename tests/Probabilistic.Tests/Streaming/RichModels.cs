namespace Probabilistic.Tests;

/// <summary>Models for streams that between them hold every kind of thing across a reading.</summary>
public static class RichModels
{
    private static readonly LookupTable Gain = LookupTable.Linear([-100.0, 0, 100], [0.2, 0.9, 0.2]);

    public static double[] Signal { get; } =
    [.. Enumerable.Range(0, 40).Select(index => index % 11 == 5 ? double.NaN : 2 * Math.Sin(0.7 * index))];

    public static Dictionary<string, Func<IEnumerable<double>, IEnumerable<Checkpoint>>> All { get; } =
        new()
        {
            [nameof(Oscillator)] = Oscillator,
            [nameof(Pendulum)] = Pendulum,
            [nameof(Regimes)] = Regimes,
            [nameof(Manoeuvres)] = Manoeuvres,
            [nameof(Hidden)] = Hidden,
            [nameof(Outbreak)] = Outbreak,
            [nameof(Rate)] = Rate,
            [nameof(Collections)] = Collections,
            [nameof(Gaps)] = Gaps,
            [nameof(Heading)] = Heading,
            [nameof(ReadsLate)] = ReadsLate,
            [nameof(SidesApart)] = SidesApart,
            [nameof(LiveModels.Jumps)] = LiveModels.Jumps,
            [nameof(LiveModels.Diffuses)] = LiveModels.Diffuses,
            [nameof(LiveModels.Nested)] = LiveModels.Nested,
            [nameof(LiveModels.TwoSensors)] = LiveModels.TwoSensors,
            [nameof(LiveModels.Constant)] = LiveModels.Constant,
            ["Proposed"] = readings => LiveModels.Named("Proposed", readings),
            [nameof(LiveModels.DrawsFirst)] = readings => LiveModels.Named(nameof(LiveModels.DrawsFirst), readings),
        };

    public static FilterEstimate[] Follow<T>(this LiveFilter<T> live, IEnumerable<T> readings) =>
        [.. readings.Select(live.Update)];

    /// <summary>Linear, with uneven intervals and a value from two readings back.</summary>
    public static IEnumerable<Checkpoint> Oscillator(IEnumerable<double> readings)
    {
        var motion = new LinearSde(
            new double[,]
            {
                { 0, 1 },
                { -0.5, -0.3 },
            },
            new double[,]
            {
                { 0 },
                { 1 },
            }
        );
        yield return Sample(
            MultivariateNormal(
                [0, 0],
                new double[,]
                {
                    { 4, 0 },
                    { 0, 1 },
                }
            ),
            out var state
        );
        Queue<Real> earlier = new([0, 0]);
        foreach (var (index, y) in readings.Index())
        {
            yield return Observe(Normal(state[0] + 0.2 * earlier.Dequeue(), 0.5), y);
            earlier.Enqueue(state[1]);
            yield return Sample(motion.After(state, 1 + index % 3), out state);
        }
    }

    public static IEnumerable<Checkpoint> Pendulum(IEnumerable<double> readings)
    {
        yield return Sample(Normal(0, 0.5), out var angle);
        yield return Sample(Normal(0, 0.5), out var speed);
        foreach (var y in readings)
        {
            var pull = Sin(angle);
            yield return Sample(Normal(0.9 * speed - 0.5 * pull, 0.3), out speed);
            yield return Sample(Normal(angle + 0.5 * speed, 0.1), out angle);
            yield return Observe(Normal(3 * Sin(angle), 0.5), y);
            yield return Track(pull, name: "pull");
        }
    }

    public static IEnumerable<Checkpoint> Regimes(IEnumerable<double> readings)
    {
        Real level = 0;
        foreach (var y in readings)
        {
            yield return Sample(Bernoulli(0.2), out var jumps);
            if (jumps == 1)
                yield return Sample(Normal(0, 2), out level);
            else
                yield return Sample(Normal(Gain.At(level) * level, 0.5), out level);
            yield return Observe(Normal(level, 0.7), y);
            if (level > 1)
                level -= 0.5;
        }
    }

    /// <summary>The sides of its branch differ in a plain variable from one reading to the next.</summary>
    public static IEnumerable<Checkpoint> SidesApart(IEnumerable<double> readings)
    {
        var sd = 1.0;
        Real level = 0;
        foreach (var y in readings)
        {
            yield return Sample(Normal(0.9 * level, sd), out level);
            sd = level > 0 ? 0.5 : 1.5;
            yield return Observe(Normal(level, 0.7), y);
        }
    }

    public static IEnumerable<Checkpoint> Manoeuvres(IEnumerable<double> readings)
    {
        Real turning = 0,
            position = 0,
            velocity = 0;
        foreach (var y in readings)
        {
            yield return Sample(Bernoulli(If(turning == 1, 0.8, 0.2)), out turning);
            yield return Sample(Normal(0.8 * velocity, If(turning == 1, 1.5, 0.3)), out velocity);
            position += velocity;
            yield return Observe(Normal(position, 1), y);
        }
    }

    public static IEnumerable<Checkpoint> Hidden(IEnumerable<double> readings)
    {
        Real slump = 0;
        foreach (var y in readings)
        {
            yield return Sample(Bernoulli(If(slump == 1, 0.75, 0.2)), out slump);
            yield return Observe(StudentT(8, If(slump == 1, -1, 1), 0.8), y);
        }
    }

    public static IEnumerable<Checkpoint> Outbreak(IEnumerable<double> readings)
    {
        var system = new CompartmentSystem();
        var well = system.Add("well", 900);
        var ill = system.Add("ill", 30);
        var onsets = system.Flow(well, ill, _ => 0.33 * ill.Size / 900, name: "onsets");
        system.Outflow(ill, _ => 0.3);
        var day = 0;
        foreach (var y in readings)
        {
            yield return system.Advance(day, ++day, maxStep: 0.5);
            yield return Observe(Poisson(0.3 * onsets.Total + 1), Math.Round(3 + y));
        }
    }

    /// <summary>A constant rate, and a count of which a share is seen.</summary>
    public static IEnumerable<Checkpoint> Rate(IEnumerable<double> readings)
    {
        yield return Sample(Gamma(3, 2), out var rate);
        Real stock = 0;
        foreach (var y in readings)
        {
            yield return Sample(Poisson(rate), out var arrivals);
            yield return Observe(Binomial(arrivals, 0.5), Math.Round(3 + y), name: "seen");
            stock = 0.5 * stock + arrivals;
            yield return Observe(Normal(stock, 4), 12 + y, name: "gauge");
        }
    }

    /// <summary>A dictionary under way, a closure, a distribution and a function of the reading.</summary>
    public static IEnumerable<Checkpoint> Collections(IEnumerable<double> readings)
    {
        Dictionary<(string, int), Real> levels = new() { [("upper", 1)] = 0, [("lower", 2)] = 0 };
        var noise = Normal(0, 1);
        Func<Real, Real> damped = level => 0.7 * level + 0.1 * levels[("upper", 1)];
        foreach (var y in readings)
        {
            foreach (var key in levels.Keys.ToList())
            {
                yield return Sample(noise, out var push);
                levels[key] = damped(levels[key]) + push;
            }

            noise = Normal(0, 1 + 0.1 * Abs(levels[("lower", 2)]));
            var offset = double.IsNaN(y) ? 0 : y;
            foreach (var (key, level) in levels)
                yield return Observe(
                    Normal(LookupTable.Linear([-100.0, offset, 100], [-90.0, offset, 90]).At(level), 1),
                    y,
                    name: key.Item1
                );
        }
    }

    /// <summary>Tables with gaps, whose enumerators are under way at the last observation.</summary>
    public static IEnumerable<Checkpoint> Gaps(IEnumerable<double> readings)
    {
        HashSet<(string, int)> pushes = [("a", 0), ("b", 1), ("c", 2)];
        Dictionary<string, double> sizes = new(StringComparer.OrdinalIgnoreCase)
        {
            ["z"] = 9,
            ["B"] = 0.5,
            ["C"] = 1,
        };
        OrderedDictionary<(string, int), double> gains = new() { [("b", 1)] = 0.9, [("c", 2)] = 0.8 };
        pushes.Remove(("a", 0));
        sizes.Remove("Z");
        Real level = 0;
        foreach (var y in readings)
        foreach (var push in pushes)
        {
            yield return Sample(Normal(pushes.Contains(push) ? gains[push] * level : 0, sizes[push.Item1]), out level);
            if (push.Item2 == 1)
                yield return Observe(Normal(level, 1), y);
        }
    }

    public static IEnumerable<Checkpoint> Heading(IEnumerable<double> readings)
    {
        yield return Sample(WrappedNormal(3.1, 0.3), out var heading);
        foreach (var y in readings)
        {
            yield return Sample(WrappedNormal(heading, 0.1), out heading);
            yield return Observe(WrappedNormal(heading, 0.1), 3.1 + 0.1 * y, name: "compass");
        }
    }

    /// <summary>
    /// It reads a draw's value at one late reading only, while it holds a distribution of an earlier draw.
    /// </summary>
    public static IEnumerable<Checkpoint> ReadsLate(IEnumerable<double> readings)
    {
        yield return Sample(Normal(0, 1), out var level);
        foreach (var (index, y) in readings.Index())
        {
            var next = Normal(0.9 * level, 1);
            yield return Observe(Normal(index == 20 ? Math.Round(level.Value) : level, 1), y);
            yield return Sample(next, out level);
        }
    }
}
