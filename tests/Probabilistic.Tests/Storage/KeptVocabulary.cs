namespace Probabilistic.Tests;

/// <summary>A small model for each part of the language, whose digests are kept. They never change.</summary>
internal static class KeptVocabulary
{
    private static readonly double[] Counts = [3, 0, 5, double.NaN, 2, 4];

    public static Dictionary<string, IEnumerable<Checkpoint>> Models { get; } =
        new()
        {
            ["censored"] = Sensed(x => Normal(x, 1.5).Censored(0, 4)),
            ["censored counts"] = Sensed(x => Poisson(Exp(x)).Censored(max: 4)),
            ["censored gamma"] = Sensed(x => Gamma(2, Exp(x)).Censored(min: 1)),
            ["rounded"] = Sensed(x => Normal(x, 1.5).Rounded()),
            ["rounded finely"] = Sensed(x => Laplace(x, 1.5).Rounded(0.5).Censored(min: 0)),
            ["truncated"] = Sensed(x => StudentT(4, x, 1.5).Truncated(-1, 8)),
            ["truncated counts"] = Sensed(x => NegativeBinomialByMean(Exp(x), 3).Truncated(max: 9)),
            ["truncated normal"] = Sensed(x => TruncatedNormal(x, 1.5, -1, 8)),
            ["mixture"] = Sensed(x => Mixture((0.9, Normal(x, 1)), (0.1, Cauchy(x, 3)))),
            ["zero-inflated"] = Sensed(x => Poisson(Exp(x)).ZeroInflated(0.2)),
            ["beta-binomial"] = Sensed(x => BetaBinomialByMean(9, Logistic(x), 4)),
            ["weibull"] = Sensed(x => WeibullByScale(1, Exp(x))),
            ["categorical"] = Sensed(x => Categorical(1, 2, Exp(x), 1, 1, 3)),
            ["angles"] = Sensed(x => VonMises(x, 2)),
            ["wrapped"] = Sensed(x => WrappedNormal(x, 0.7)),
            ["adapted"] = Sensed(_ => Adapted),
            ["adapted and censored"] = Sensed(_ => Adapted.Censored(1, 4)),
            ["adapted and rounded"] = Sensed(_ => Adapted.Rounded()),
            ["adapted and truncated"] = Sensed(_ => Adapted.Truncated(-1, 8)),
            ["adapted and mixed"] = Sensed(x => Mixture((0.5, Adapted.Censored(max: 4)), (0.5, Normal(x, 1)))),
            ["adapted counts"] = Sensed(_ => Adapt(new MathNet.Numerics.Distributions.Poisson(3)).Censored(1, 4)),
            ["table"] = Sensed(x => Normal(LookupTable.Smooth([-9, 0, 1, 9], [1.0, 2, 4, 5]).Clamped().At(x), 1)),
            ["dirichlet"] = Shares(),
            ["multivariate normal"] = Pairs(),
            ["linear sde"] = Oscillator(),
            ["equations"] = Driven(),
            ["compartments"] = Epidemic(),
            ["panel"] = KeptRuns.Panel(),
        };

    /// <summary>It lists no arguments, so a digest of format 1 knows it by its density.</summary>
    private static Distribution Adapted => Adapt(new MathNet.Numerics.Distributions.Normal(2, 3));

    /// <summary>The distribution is that of a reading, and of a draw on which the next state depends.</summary>
    private static IEnumerable<Checkpoint> Sensed(Func<Real, Distribution> sensor)
    {
        yield return Parameter(Gamma(3, 0.2), out var sd);
        Real x = 1;
        foreach (var y in Counts)
        {
            yield return Sample(sensor(x), out var like);
            yield return Sample(Normal(0.5 * x + 0.1 * Tanh(like), sd), out x);
            yield return Observe(sensor(x), y);
        }
    }

    private static IEnumerable<Checkpoint> Shares()
    {
        yield return Parameter(Dirichlet(2.0, 3.0, 4.0), out var shares);
        yield return Sample(Dirichlet(9 * shares[0], 9 * shares[1], 9 * shares[2]), out var local);
        yield return Observe(Multinomial(8, local), [3.0, 0, 5], name: "counts");
        yield return Observe(Dirichlet(5 * local[0], 5 * local[1], 2), [0.2, 0.3, 0.5], name: "seen");
    }

    private static IEnumerable<Checkpoint> Pairs()
    {
        yield return Parameter(Uniform(-1, 1), out var link);
        Real[,] covariance =
        {
            { 2, link, 0.1 },
            { link, 1, 0 },
            { 0.1, 0, 3 },
        };
        Real[] x = [0, 1, 2];
        foreach (var y in Counts)
        {
            yield return Sample(MultivariateNormal(x, covariance), out x);
            yield return Observe(MultivariateNormal(x, covariance), [y, 1.5, y / 2], name: "y");
        }
    }

    private static IEnumerable<Checkpoint> Oscillator()
    {
        yield return Parameter(Gamma(3, 0.2), out var damping);
        var motion = new LinearSde(
            new Real[,]
            {
                { 0, 1 },
                { -2, -damping },
            },
            new double[,]
            {
                { 0 },
                { 0.4 },
            }
        );
        Real[] x = [1, 0];
        foreach (var y in Counts)
        {
            yield return Sample(motion.After(x, 0.7), out x);
            yield return Observe(Normal(x[0], 1), y);
        }
    }

    /// <summary>Its input jumps on the edges of steps.</summary>
    private static IEnumerable<Checkpoint> Driven()
    {
        yield return Parameter(Gamma(3, 0.2), out var rate);
        double[] input = [1, 0, 2, 0, 1, 3];
        Real x = 1;
        Real z = 1;
        Real w = 1;
        foreach (var (day, y) in Counts.Index())
        {
            yield return Ode(x, (double t, Real s) => input[(int)t] - rate * s, day, day + 1, 0.5, out x);
            yield return Sde(z, (double t, Real s) => input[(int)t] - s, (_, _) => rate, day, day + 1, 0.5, out z);
            yield return Ode(w, (Real t, Real s) => Sin(t) - rate * s, day, day + 1, new OdeSolver(0.5), out w);
            yield return Observe(Normal(x + z + w, 1), y);
        }
    }

    private static IEnumerable<Checkpoint> Epidemic()
    {
        yield return Parameter(Gamma(3, 0.2), out var contact);
        var system = new CompartmentSystem();
        var well = system.Add("well", 900);
        var ill = system.Add("ill", 30);
        var onsets = system.Flow(well, ill, _ => contact * ill.Size / 900, name: "onsets");
        system.Outflow(ill, _ => 0.3);
        foreach (var (day, y) in Counts.Index())
        {
            yield return system.Advance(day, day + 1, maxStep: 0.5);
            yield return Observe(Poisson(0.2 * onsets.Total + 1), y);
        }
    }
}
