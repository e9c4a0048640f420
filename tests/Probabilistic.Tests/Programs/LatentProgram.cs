namespace Probabilistic.Tests.Programs;

/// <summary>
/// A random model of a few records, each with two continuous draws and some readings. The second draw may follow the
/// first in its centre and its spread, and a recursion with no noise may lie between them and the sensor.
/// </summary>
internal sealed record LatentProgram(string First, string Second, string Sensor, int Recursion, double[][] Readings)
{
    public static readonly double[] Truth = [0.3, 0.6];

    private static readonly string[] Families =
    [
        "normal",
        "normal",
        "log-normal",
        "gamma",
        "beta",
        "uniform",
        "Weibull",
    ];

    public static LatentProgram FromSeed(int seed)
    {
        var random = new Random(seed);
        var (records, length) = (random.Next(1, 4), random.Next(2, 5));
        var blank = new LatentProgram(
            random.Pick(Families),
            random.Pick(Families),
            random.Pick("normal", "Poisson", "Bernoulli", "log-normal", "gamma", "volatility"),
            random.Pick(0, 0, 1, 20),
            [.. Enumerable.Repeat(Missing(length), records)]
        );
        var made = blank.Model().Fix(("shift", Truth[0]), ("spread", Truth[1])).Simulate(seed);
        return blank with
        {
            Readings = [.. Enumerable.Range(0, records).Select(record => made[$"record[{record}].y"])],
        };
    }

    public IEnumerable<Checkpoint> Model()
    {
        yield return Parameter(Normal(0, 1), out var shift, start: Truth[0]);
        yield return Parameter(HalfNormal(1), out var spread, start: Truth[1]);
        yield return Independent(Readings, One);

        IEnumerable<Checkpoint> One(double[] readings)
        {
            yield return Sample(LawOf(First, shift, spread), out var first);
            yield return Sample(Follower(first, spread), out var second);
            var level = first;
            foreach (var y in readings)
            {
                level = Advanced(level, second, shift);
                yield return Observe(SensorAt(level, spread), y);
            }
        }
    }

    /// <summary>By the trapezoidal rule, on scales that take each support to the whole line.</summary>
    public double LogLikelihood(double shift, double spread)
    {
        double OfRecord(double[] readings)
        {
            var sum = 0.0;
            foreach (var (first, outer) in Nodes(LawOf(First, shift, spread)))
            foreach (var (second, inner) in Nodes(Follower(first, spread)))
            {
                var (level, logDensity) = ((Real)first, 0.0);
                foreach (var y in readings)
                {
                    level = Advanced(level, second, shift);
                    logDensity += SensorAt(level, spread).LogDensity(y).Value;
                }

                sum += double.IsFinite(logDensity) ? outer * inner * Math.Exp(logDensity) : 0;
            }

            return Math.Log(sum);
        }

        return Readings.Sum(OfRecord);
    }

    private static IEnumerable<(double Value, double Weight)> Nodes(Distribution law)
    {
        const double Step = 0.1;

        var (min, max, centre) = (law.Minimum.Value, law.Maximum.Value, law.Center.Value);
        for (var place = -3.2; place < 3.2; place += Step)
        {
            var (line, stretch) = (0.8 * Math.Sinh(place), 0.8 * Math.Cosh(place));
            var share = 1 / (1 + Math.Exp(-2 * line));
            var (value, slope) =
                double.IsFinite(max) ? (min + (max - min) * share, 2 * (max - min) * share * (1 - share))
                : double.IsFinite(min) ? (centre * Math.Exp(line), centre * Math.Exp(line))
                : (centre + line, 1);
            var weight = Step * stretch * slope * Math.Exp(law.LogDensity(value).Value);
            if (weight > 1e-14)
                yield return (value, weight);
        }
    }

    private static Distribution LawOf(string family, Real centre, Real spread) =>
        family switch
        {
            "normal" => Normal(centre, spread),
            "log-normal" => LogNormal(centre / 2, spread / 2),
            "gamma" => Gamma(2 / (spread * spread), Exp(centre / 2) * spread * spread / 2),
            "beta" => Beta(2 * Exp(centre / 2) / spread, 2 / spread),
            "uniform" => Uniform(centre - spread, centre + spread),
            _ => WeibullByScale(2 / spread, Exp(centre / 2)),
        };

    private Distribution Follower(Real first, Real spread) =>
        LawOf(Second, Tanh(first / 2), spread * (1 + 0.2 * Tanh(first)));

    private Real Advanced(Real level, Real second, Real shift)
    {
        for (var step = 0; step < Recursion; step++)
            level += (shift - 0.3 * Tanh(level)) / Recursion;

        return 0.7 * level + 0.3 * second;
    }

    private Distribution SensorAt(Real level, Real spread) =>
        Sensor switch
        {
            "normal" => Normal(level, spread),
            "Poisson" => Poisson(Exp(1 + level / 2)),
            "Bernoulli" => Bernoulli(Logistic(2 * level - 1)),
            "log-normal" => LogNormal(level, spread),
            "gamma" => Gamma(3, Exp(level / 2)),
            _ => Normal(0, Exp(level / 2)),
        };
}
