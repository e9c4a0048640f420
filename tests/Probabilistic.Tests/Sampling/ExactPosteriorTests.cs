using static Probabilistic.Tests.Samplings;

namespace Probabilistic.Tests;

public class ExactPosteriorTests
{
    private const int GridSide = 30;

    // The midpoint rule over the two uniform priors of the free four steps.
    private static readonly Lazy<(double Gain, double Q, LinearGaussian Exact)[]> Grid = new(() =>
        [
            .. from row in Enumerable.Range(0, GridSide)
            from column in Enumerable.Range(0, GridSide)
            let gain = -1 + 2.5 * (row + 0.5) / GridSide
            let q = 0.2 + 2.8 * (column + 0.5) / GridSide
            select (gain, q, LinearGaussian.Scalar(Cases.FourStepsData, gain, q, 1)),
        ]
    );

    public static TheoryData<PathUpdate, Execution> Updates => Cross(Enum.GetValues<PathUpdate>());

    [Theory, MemberData(nameof(Both), MemberType = typeof(Samplings))]
    public void Nile(Method method, Execution execution)
    {
        var sampler = Sampler(method, execution, method == Method.Gibbs ? 5 : 100) with
        {
            Iterations = execution == Execution.Columns ? 2500 : 400,
            WarmUp = 200,
            PathMemory = 0,
        };
        if (sampler is ParticleGibbs gibbs && execution == Execution.Coroutines)
            sampler = gibbs with
            {
                PathUpdate = PathUpdate.Plain,
                Particles = 48,
                MarginalParameters = ["q"],
                Iterations = 750,
                WarmUp = 60,
            };
        var posterior = sampler.Run(Cases.Nile());
        posterior.AssertMean("q", 1535);
        posterior.AssertMoments("r", 15306, 2778.0 * 2778);
        if (execution == Execution.Columns)
            posterior.AssertMoments("q", 1535, 966.0 * 966);
    }

    [Theory, InlineData(false), InlineData(true)]
    public void NileWithoutAnyTuningByTheUser(bool correlated)
    {
        var posterior = new Pmmh
        {
            Correlated = correlated,
            Chains = 2,
            Seed = 1,
            Threads = 1,
        }.Run(Cases.Nile());
        posterior.AssertMean("q", 1535);
        posterior.AssertMean("r", 15306);
        Assert.All(posterior.Parameters.Values, marginal => Assert.InRange(marginal.Ess, 200, 4000));
        Assert.Matches(@"Tuned to \d+ particles", posterior.ToString());
    }

    [Theory, MemberData(nameof(Both), MemberType = typeof(Samplings))]
    public void NoDataGivesThePriors(Method method, Execution execution)
    {
        var posterior = Sampler(method, execution).Run(Cases.NoData(asParameters: true));
        posterior.AssertMoments("gamma", 3, 3);
        posterior.AssertMoments("beta", 2.0 / 7, 10.0 / 392);
        posterior.AssertMoments("uniform", 0.5, 0.75);
    }

    [Theory, MemberData(nameof(Both), MemberType = typeof(Samplings))]
    public void ALastFactorCounts(Method method, Execution execution)
    {
        Sampler(method, execution).Run(Cases.LastFactor(asParameter: true)).AssertMean("p", 5.0 / 6);
        Sampler(method, execution).Run(Cases.LastFactor()).AssertPathMean(5.0 / 6, path => path["p"][0]);
    }

    [Theory, MemberData(nameof(All), MemberType = typeof(Samplings))]
    public void ParametersAndStatesOfFourSteps(Method method, Execution execution) =>
        AssertFourSteps(Sampler(method, execution).Run(Free()));

    [Theory, MemberData(nameof(Updates))]
    public void EveryPathUpdate(PathUpdate update, Execution execution) =>
        AssertFourSteps((Gibbs(execution) with { PathUpdate = update, BlockLength = 2 }).Run(Free()));

    [Theory]
    [InlineData(Execution.Columns, PathUpdate.Plain, 1, "q")]
    [InlineData(Execution.Columns, PathUpdate.AncestorSampling, 0.5, "gain q")]
    [InlineData(Execution.Coroutines, PathUpdate.Auto, 1, "gain")]
    public void MarginalMoves(Execution execution, PathUpdate update, double resampleBelow, string names)
    {
        var posterior = (
            Gibbs(execution) with
            {
                PathUpdate = update,
                ResampleBelow = resampleBelow,
                MarginalParameters = names.Split(' '),
                Iterations = 1200,
                WarmUp = 200,
            }
        ).Run(Free());
        AssertFourSteps(posterior);
        Assert.Contains("PMMH moves for", posterior.ToString());
        Assert.All(posterior.AcceptanceRates, rate => Assert.InRange(rate, 0.05, 0.95));
    }

    [Theory, MemberData(nameof(All), MemberType = typeof(Samplings))]
    public void SmoothedStates(Method method, Execution execution)
    {
        var posterior = Sampler(method, execution).Run(Cases.FourSteps());
        foreach (var (step, mean) in Cases.FourStepsSmoothedMeans.Index())
        {
            posterior.AssertPathMean(mean, path => path["x"][step]);
            posterior.AssertPathMean(Cases.FourStepsSmoothedVariances[step], path =>
                Math.Pow(path["x"][step] - mean, 2)
            );
            Assert.Equal(posterior.Paths.Average(path => path["x"][step]), posterior.States["x"].Mean[step], 1e-12);
        }
    }

    [Theory, MemberData(nameof(Both), MemberType = typeof(Samplings))]
    public void APlainIfOnAParameterMeansWhatIfDoes(Method method, Execution execution)
    {
        // The observation is N(0, 2) below the branch and N(2, 2) above it, so the odds are e.
        var above = Math.E / (1 + Math.E);
        foreach (var form in new[] { "If", "if", "Value" })
            (Sampler(method, execution) with { Iterations = method == Method.Gibbs ? 300 : 1000 })
                .Run(Switch(form))
                .AssertMean("lever", above - 0.5);
    }

    [Theory, InlineData(Method.Pmmh), InlineData(Method.Correlated), InlineData(Method.Gibbs)]
    public void BranchingPrograms(Method method)
    {
        var sampler = Sampler(method, Execution.Auto);
        sampler.Run(Cases.Branch(plainIf: true)).AssertPathMean(0.663498, path => path["above"][0]);
        sampler.Run(Cases.UnevenLengths()).AssertPathMean(5.0 / 3, path => path["rounds"][0]);
        sampler
            .Run(Cases.MutableLocal(Cases.Local.List, plainIf: true))
            .AssertPathMean(2.780597, path => path["heads"][0]);

        // The likelihood is 0.8 p / (0.2 + 0.8 p), whose moments over a uniform prior have closed forms.
        var mass = 1 - 0.25 * Math.Log(5);
        sampler.Run(RoundsUntilStop()).AssertMean("p", (0.5 - 0.25 * mass) / mass);
    }

    [Theory, MemberData(nameof(All), MemberType = typeof(Samplings))]
    public void ProposalsAtWhichEveryParticleDiesAreRejected(Method method, Execution execution) =>
        Sampler(method, execution).Run(Thinned()).AssertMoments("rate", 4.0 / 1.5, 4 / 2.25);

    [Theory, InlineData(4), InlineData(300)]
    public void SortingLosesNoParticleAmongDeadOnesThatAreNotNumbers(int particles)
    {
        var engine = new ModelEngine(
            new ParticleFilter { Execution = Execution.Coroutines }
                .Begin(HalfDie(), default)
                .Model
        );
        var estimator = new ParticleEstimator(
            engine,
            new PopulationSettings(particles),
            new SortedSelection(particles)
        );
        MonteCarlo.AssertMean(
            0.25,
            Enumerable
                .Range(0, 12_000 / particles)
                .Select(seed => Math.Exp(estimator.LogAt([], new RunNoise(RandomStream.FromSeed(seed)))))
        );
    }

    private static ParticleGibbs Gibbs(Execution execution) => (ParticleGibbs)Sampler(Method.Gibbs, execution);

    private static void AssertFourSteps(Posterior posterior)
    {
        static double Expected(Func<(double Gain, double Q, LinearGaussian Exact), double> figure) =>
            Grid.Value.Sum(cell => figure(cell) * Math.Exp(cell.Exact.LogLikelihood))
            / Grid.Value.Sum(cell => Math.Exp(cell.Exact.LogLikelihood));

        var gain = Expected(cell => cell.Gain);
        posterior.AssertMoments("gain", gain, Expected(cell => Math.Pow(cell.Gain - gain, 2)));
        posterior.AssertMean("q", Expected(cell => cell.Q));
        posterior.AssertPathMean(Expected(cell => cell.Exact.Smoothed(0).Mean), path => path["x"][0]);
        posterior.AssertPathMean(Expected(cell => cell.Exact.Smoothed(3).Mean), path => path["x"][3]);
    }

    private static IEnumerable<Checkpoint> Switch(string form)
    {
        yield return Parameter(Uniform(-1, 1), out var lever);
        var mean =
            form == "If" ? If(lever > 0, 2, 0)
            : form == "if" ? (lever > 0 ? 2 : 0)
            : lever.Value > 0 ? 2
            : 0;
        yield return Sample(Normal(0, 1), out var x);
        yield return Observe(Normal(x + mean, 1), 2, name: "y");
    }

    private static IEnumerable<Checkpoint> RoundsUntilStop()
    {
        yield return Parameter(Uniform(0, 1), out var p);
        for (var round = 0; round < 100; round++)
        {
            yield return Factor(Math.Log(0.8));
            yield return Sample(Bernoulli(p), out var stop);
            if (stop == 1)
                break;
        }
    }

    // Half of a Poisson count is Poisson, so the posterior is gamma with shape 4 and rate 1.5.
    private static IEnumerable<Checkpoint> Thinned()
    {
        yield return Parameter(Gamma(2, 1), out var rate);
        yield return Sample(Poisson(rate), out var count);
        yield return Observe(Binomial(count, 0.5), 2, name: "y");
    }

    private static IEnumerable<Checkpoint> HalfDie()
    {
        yield return Sample(Normal(0, 1), out var x);
        yield return Factor(If(x > 0, 0, double.NegativeInfinity));
        yield return Sample(Normal(Sqrt(x), 0), out var root);
        yield return Factor(0);
        yield return Sample(Normal(0, 1), out var next);
        yield return Factor(If(root > Math.Sqrt(0.6744897502) + 0 * next, 0, double.NegativeInfinity));
    }
}
