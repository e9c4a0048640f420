namespace Probabilistic.Tests;

/// <summary>Small models whose answers are known exactly. Each names its state "x" unless it says otherwise.</summary>
public static class Cases
{
    public const double FourStepsLogLikelihood = -6.201667,
        NileLogLikelihood = -639.711715;

    public static double[] FourStepsData => [0.5, -0.3, 1.2, 2];

    public static double[] FourStepsFilteredMeans => [0.25, -0.081705, 0.685067, 1.442721];

    public static double[] FourStepsSmoothedMeans => [0.272632, 0.295662, 0.983824, 1.442721];

    public static double[] FourStepsSmoothedVariances => [0.402821, 0.457677, 0.479894, 0.597179];

    public static double[] NileFlow =>
        Dataset.Read(Path.Combine(Records.Repository, "examples", "Nile", "nile.csv"))["flow"];

    /// <summary>
    /// A prior makes a free parameter of "gain" (else 0.9), the process variance "q" or the sensor variance "r" (else
    /// 1).
    /// </summary>
    public static IEnumerable<Checkpoint> FourSteps(
        Distribution? gain = null,
        Distribution? q = null,
        Distribution? r = null
    ) => Autoregression(FourStepsData, gain, q, r);

    public static IEnumerable<Checkpoint> FourStepsWithGap() => Autoregression([0.5, double.NaN, 1.2, 2]);

    /// <summary>The model of <see cref="FourSteps"/> on any record.</summary>
    public static IEnumerable<Checkpoint> Autoregression(
        double[] y,
        Distribution? gainPrior = null,
        Distribution? qPrior = null,
        Distribution? rPrior = null
    )
    {
        Real gain = 0.9,
            q = 1,
            r = 1;
        if (gainPrior is not null)
            yield return Parameter(gainPrior, out gain, start: 0.9);
        if (qPrior is not null)
            yield return Parameter(qPrior, out q, start: 1);
        if (rPrior is not null)
            yield return Parameter(rPrior, out r, start: 1);
        yield return Sample(Normal(0, 1), out var x);
        for (var t = 0; t < y.Length; t++)
        {
            if (t > 0)
                yield return Sample(Normal(gain * x, Sqrt(q)), out x);
            yield return Observe(Normal(x, Sqrt(r)), y[t]);
        }
    }

    public static IEnumerable<Checkpoint> TwoSteps()
    {
        yield return Sample(Normal(0, Sqrt(2)), out var x);
        yield return Observe(Normal(x, Sqrt(2)), -0.45, name: "y");
        yield return Sample(Normal(2 * x, 1), out x);
        yield return Observe(Normal(x, Sqrt(2)), 3.56, name: "y");
    }

    public static IEnumerable<Checkpoint> HalfAVector()
    {
        double[] y = [double.NaN, 0];
        yield return Sample(Normal(0, 1), out var x);
        yield return Observe(
            MultivariateNormal(
                [x, x],
                new double[,]
                {
                    { 1, 0 },
                    { 0, 1 },
                }
            ),
            y
        );
    }

    /// <summary>
    /// Observations in a row are one step, so an idle draw between them gives the filter its chance to resample.
    /// </summary>
    public static IEnumerable<Checkpoint> SkippedResampling()
    {
        yield return Sample(Normal(0, 1), out var x);
        yield return Observe(Normal(x, 1), 0, name: "y");
        yield return Sample(Normal(x, 0), out x);
        yield return Observe(Normal(x, 1), 0, name: "y");
    }

    /// <summary>With a plain <c>if</c>, which only coroutines run, or with <c>If</c>.</summary>
    public static IEnumerable<Checkpoint> HiddenChain(bool plainIf = false)
    {
        Real chance = 0.5;
        foreach (var y in new double[] { 0, 1, 1 })
        {
            yield return Sample(Bernoulli(chance), out var x);
            chance = Choose(plainIf, x == 1, 0.9, 0.1);
            yield return Observe(Bernoulli(chance), y);
        }
    }

    /// <summary>Tracks "above", which is 1 where x exceeds 2.</summary>
    public static IEnumerable<Checkpoint> Branch(bool plainIf = false)
    {
        yield return Sample(Normal(1, Sqrt(2)), out var x);
        Distribution heavy = StudentT(3, x, Sqrt(2)),
            light = Normal(x, Sqrt(2));
        if (!plainIf)
            yield return Factor(If(x > 2, heavy.LogDensity(4), light.LogDensity(4)));
        else if (x > 2)
            yield return Observe(heavy, 4, name: "y");
        else
            yield return Observe(light, 4, name: "y");
        yield return Track(If(x > 2, 1, 0), name: "above");
    }

    /// <summary>Draws "stop" in each round, and last of all assigns "rounds", which so is given every factor.</summary>
    public static IEnumerable<Checkpoint> UnevenLengths(bool plainIf = true)
    {
        // Without a branch the loop needs an end. The rounds beyond it hold 0.4³⁰ of the mass.
        Real rounds = 0,
            going = 1;
        for (var round = 0; plainIf ? (bool)(going == 1) : round < 30; round++)
        {
            rounds += going;
            yield return Factor(going * Math.Log(0.8));
            yield return Sample(Bernoulli(0.5), out var stop);
            going *= 1 - stop;
        }

        yield return Sample(Normal(rounds, 0), out rounds);
    }

    /// <summary>Draws "coin" five times, keeps the results in the given kind of local, and tracks "heads".</summary>
    public static IEnumerable<Checkpoint> MutableLocal(Local local, bool plainIf = false) =>
        local switch
        {
            Local.List => CoinsInList(plainIf),
            Local.Array => CoinsInArray(plainIf),
            Local.Class => CoinsInClass(plainIf),
            Local.Closure => CoinsInClosure(plainIf),
            _ => CoinsInNestedIterator(plainIf),
        };

    public static IEnumerable<Checkpoint> SomeParticlesDie()
    {
        yield return Sample(DiscreteUniform(0, 3), out var x);
        yield return Observe(Binomial(x, 0.5), 2, name: "y");
    }

    /// <summary>"p" is a draw, or else a parameter.</summary>
    public static IEnumerable<Checkpoint> LastFactor(bool asParameter = false)
    {
        Real p;
        yield return asParameter ? Parameter(Uniform(0, 1), out p) : Sample(Uniform(0, 1), out p);
        yield return Factor(9 * Log(p) + Log(1 - p));
    }

    /// <summary>"gamma", "beta" and "uniform" are draws, or else parameters.</summary>
    public static IEnumerable<Checkpoint> NoData(bool asParameters = false)
    {
        foreach (
            var (name, prior) in new[] { ("gamma", Gamma(3, 1)), ("beta", Beta(2, 5)), ("uniform", Uniform(-1, 2)) }
        )
            yield return asParameters ? Parameter(prior, out _, name: name) : Sample(prior, out _, name: name);
    }

    /// <summary>The state is "level", from 1871 on, and the parameters are "q" and "r".</summary>
    public static IEnumerable<Checkpoint> Nile() => Examples.NileModel.River(NileFlow);

    public static IEnumerable<Checkpoint> FixedNile() => Nile().Fix(("q", 1469.1), ("r", 15099));

    private static Real Choose(bool plainIf, Truth condition, Real whenTrue, Real whenFalse) =>
        !plainIf ? If(condition, whenTrue, whenFalse)
        : condition ? whenTrue
        : whenFalse;

    private static Checkpoint Reward(Real coin, bool plainIf) =>
        Factor(Choose(plainIf, coin == 1, Math.Log(0.8), Math.Log(0.3)));

    private static IEnumerable<Checkpoint> Count(Real heads)
    {
        yield return Observe(Normal(heads, 1), 2, name: "y");
        yield return Track(heads);
    }

    private static IEnumerable<Checkpoint> Tosses(List<Real> coins, bool plainIf)
    {
        while (coins.Count < 5)
        {
            yield return Sample(Bernoulli(0.5), out var coin);
            coins.Add(coin);
            yield return Reward(coin, plainIf);
        }
    }

    private static IEnumerable<Checkpoint> CoinsInList(bool plainIf)
    {
        List<Real> coins = [];
        while (coins.Count < 5)
        {
            yield return Sample(Bernoulli(0.5), out var coin);
            coins.Add(coin);
            yield return Reward(coin, plainIf);
        }

        yield return Call(Count(coins.Aggregate((sum, coin) => sum + coin)));
    }

    private static IEnumerable<Checkpoint> CoinsInArray(bool plainIf)
    {
        var coin = new Real[5];
        for (var toss = 0; toss < 5; toss++)
        {
            yield return Sample(Bernoulli(0.5), out coin[toss]);
            yield return Reward(coin[toss], plainIf);
        }

        yield return Call(Count(coin.Aggregate((sum, next) => sum + next)));
    }

    private static IEnumerable<Checkpoint> CoinsInClass(bool plainIf)
    {
        var tally = new Tally();
        for (var toss = 0; toss < 5; toss++)
        {
            yield return Sample(Bernoulli(0.5), out var coin);
            tally.Heads += coin;
            yield return Reward(coin, plainIf);
        }

        yield return Call(Count(tally.Heads));
    }

    private static IEnumerable<Checkpoint> CoinsInClosure(bool plainIf)
    {
        Real heads = 0;
        Action<Real> add = coin => heads += coin;
        for (var toss = 0; toss < 5; toss++)
        {
            yield return Sample(Bernoulli(0.5), out var coin);
            add(coin);
            yield return Reward(coin, plainIf);
        }

        yield return Call(Count(heads));
    }

    private static IEnumerable<Checkpoint> CoinsInNestedIterator(bool plainIf)
    {
        List<Real> coins = [];
        foreach (var checkpoint in Tosses(coins, plainIf))
            yield return checkpoint;
        yield return Call(Count(coins.Aggregate((sum, coin) => sum + coin)));
    }

    public enum Local
    {
        List,
        Array,
        Class,
        Closure,
        NestedIterator,
    }

    private sealed class Tally
    {
        public Real Heads { get; set; } = 0;
    }
}
