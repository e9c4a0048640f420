using static Probabilistic.Tests.Samplings;

namespace Probabilistic.Tests;

public class IndependentTests
{
    private static readonly double[][] Three =
    [
        [0.5, -0.3, 1.2],
        [2, 2.5],
        [-1, double.NaN, -2],
    ];

    public static TheoryData<PathUpdate, Execution> Updates => Cross(Enum.GetValues<PathUpdate>());

    [Theory]
    [MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void Steps_are_numbered_alike_by_every_filter_where_records_end_on_a_draw(Execution execution)
    {
        static IEnumerable<Checkpoint> Both(double last)
        {
            yield return Independent(
                [
                    [0.5, 1],
                    new[] { 2, last },
                ],
                LiveModels.ObservesFirst
            );
        }

        var filter = new ParticleFilter
        {
            Particles = 50,
            Seed = 1,
            Execution = execution,
        };
        var died = filter.Run(Both(double.PositiveInfinity));

        Assert.Equal(
            new KalmanFilter().Run(Both(3)).LogLikelihoodByStep.Select(gain => gain == 0),
            filter.Run(Both(3)).LogLikelihoodByStep.Select(gain => Math.Abs(gain) < 1e-12)
        );
        Assert.Equal(double.NegativeInfinity, died.LogLikelihoodByStep[died.FailedStep!.Value]);
    }

    [Theory]
    [
        InlineData(Execution.Coroutines, Proposal.Bootstrap, false),
        InlineData(Execution.Coroutines, Proposal.Bootstrap, true),
        InlineData(Execution.Columns, Proposal.Bootstrap, false)
    ]
    [
        InlineData(Execution.Columns, Proposal.Bootstrap, true),
        InlineData(Execution.Columns, Proposal.Guided, true),
        InlineData(Execution.Columns, Proposal.Twisted, true)
    ]
    public void The_likelihood_is_unbiased(Execution execution, Proposal proposal, bool endsOnDraw)
    {
        var likelihood = new ParticleFilter
        {
            Particles = 8,
            ResampleBelow = 0.3,
            Execution = execution,
            Proposal = proposal,
            Seed = 1,
        }.Likelihood(Model(Three, endsOnDraw));
        Exactness.AssertUnbiased(() => likelihood.LogAt(("gain", 0.9)), Exact(0.9), runs: 3000);
    }

    [
        Theory,
        InlineData(Execution.Columns, false),
        InlineData(Execution.Columns, true),
        InlineData(Execution.Coroutines, false),
        InlineData(Execution.Coroutines, true)
    ]
    public void The_estimate_is_distributed_as_the_sum_of_separate_filters(Execution execution, bool endsOnDraw)
    {
        double[] Estimates(IEnumerable<Checkpoint> model, int seed)
        {
            var likelihood = new ParticleFilter
            {
                Particles = 8,
                ResampleBelow = 0,
                Execution = execution,
                Seed = seed,
            }.Likelihood(model);
            return [.. Enumerable.Range(0, 1500).Select(_ => likelihood.LogAt(("gain", 0.9)))];
        }

        static double[] Squares(double[] values) =>
            values.Average() is var mean ? [.. values.Select(value => (value - mean) * (value - mean))] : [];
        static double Gap(double[] left, double[] right) =>
            (left.Average() - right.Average())
            / double.Hypot(MonteCarlo.Mean(left).Error, MonteCarlo.Mean(right).Error);

        double[] together = Estimates(Model(Three, endsOnDraw), 1),
            inARow = Estimates(Model(Three, endsOnDraw, inARow: true), 2);
        var apart = Three
            .Select((record, index) => Estimates(Model([record], endsOnDraw), 3 + index))
            .Aggregate((sum, next) => [.. sum.Zip(next, (left, right) => left + right)]);
        Assert.InRange(Gap(together, apart), -MonteCarlo.Errors, MonteCarlo.Errors);
        Assert.InRange(Gap(Squares(together), Squares(apart)), -MonteCarlo.Errors, MonteCarlo.Errors);
        Assert.True(
            Gap(Squares(inARow), Squares(apart)) > MonteCarlo.Errors,
            "Plain sub-models in a row should be noisier."
        );
    }

    [
        Theory,
        InlineData(Execution.Columns, false),
        InlineData(Execution.Columns, true),
        InlineData(Execution.Coroutines, false),
        InlineData(Execution.Coroutines, true)
    ]
    public void The_states_of_a_record_owe_nothing_to_later_ones(Execution execution, bool endsOnDraw)
    {
        var filter = new ParticleFilter
        {
            Particles = 200,
            Execution = execution,
            Seed = 1,
        };
        var (all, alone) = (
            filter.Run(Model(Three, endsOnDraw).Fix(("gain", 0.9))),
            filter.Run(Model(Three[..1], endsOnDraw).Fix(("gain", 0.9)))
        );
        Assert.Equal(["record[0].x", "record[1].x", "record[2].x"], all.States.Keys);
        Assert.Equal(alone.States["record[0].x"].Mean, all.States["record[0].x"].Mean);
    }

    [Theory, InlineData(false), InlineData(true)]
    public void The_Kalman_filter_the_smoother_and_the_fits_are_exact(bool endsOnDraw)
    {
        var (model, held) = (Model(Three, endsOnDraw), Model(Three, endsOnDraw).Fix(("gain", 0.9)));
        var kalman = new KalmanFilter().Run(held);
        Assert.Equal(Exact(0.9), kalman.LogLikelihood, 1e-10);
        Assert.Equal(Oracle(Three[1], 0.9).Filtered(1).Mean, kalman.States["record[1].x"].Mean[1], 1e-10);
        MonteCarlo.AssertMean(
            Oracle(Three[1], 0.9).Smoothed(0).Mean,
            Enumerable
                .Range(1, 20)
                .Select(seed =>
                    new ParticleSmoother { Particles = 500, Seed = seed }
                        .Run(held)
                        .States["record[1].x"]
                        .Mean[0]
                )
        );

        var best = Enumerable.Range(80, 70).Select(index => index / 100.0).MaxBy(Exact);
        Assert.Equal(best, model.Fit(seed: 1).Parameters["gain"].Value, 0.0051);
        foreach (
            var method in (FittingAlgorithm[])
                [
                    new Psaem { Iterations = 200 },
                    new StochasticNewton { Iterations = 30 },
                    new ParticleEm { Iterations = 20 },
                ]
        )
        {
            var gain = (method with { Seed = 1, Threads = 1 }).Run(model).Parameters["gain"];
            Assert.Equal(best, gain.Value, gain.StandardError / 4);
        }
    }

    [Theory, MemberData(nameof(Updates))]
    public void Conditional_SMC_is_invariant(PathUpdate update, Execution execution)
    {
        var kernel = new ConditionalSmc
        {
            Particles = 3,
            ResampleBelow = 0.6,
            PathUpdate = update,
            BlockLength = 2,
            Execution = execution,
            Seed = 1,
        }.Kernel(Model(Three, endsOnDraw: true));
        Exactness.AssertInvariant(
            path => kernel.Sweep(path, ("gain", 0.9)),
            new Product(),
            seed: 1,
            chains: 200,
            sweeps: 6
        );
    }

    [Theory, MemberData(nameof(All), MemberType = typeof(Samplings))]
    public void Samplers_give_the_exact_posterior(Method method, Execution execution)
    {
        var sampler = Sampler(method, execution, particles: 10) with { PathMemory = 0 };
        if (sampler is ParticleGibbs gibbs)
            sampler = gibbs with
            {
                ResampleBelow = 0.5,
                MarginalParameters = execution == Execution.Columns ? ["gain"] : [],
                Iterations = 300,
            };
        (double Gain, double Weight)[] grid =
        [
            .. Enumerable
                .Range(0, 100)
                .Select(index => -1 + 3 * (index + 0.5) / 100)
                .Select(gain => (gain, Math.Exp(Exact(gain)))),
        ];
        sampler
            .Run(Model(Three, endsOnDraw: true))
            .AssertMean("gain", grid.Sum(point => point.Gain * point.Weight) / grid.Sum(point => point.Weight));
    }

    [Fact]
    public void A_draw_before_the_records_is_given_them_all_and_their_own_states_nothing_later()
    {
        static IEnumerable<Checkpoint> Group(double y, Real centre)
        {
            yield return Sample(Normal(centre, 1), out var x);
            yield return Observe(Normal(x, 1), y);
        }

        static IEnumerable<Checkpoint> Groups()
        {
            yield return Sample(Normal(0, 1), out var centre);
            yield return Independent([0.0, 3], y => Group(y, centre));
        }

        var kalman = new KalmanFilter().Run(Groups()).States;
        foreach (var (name, mean) in new[] { ("centre", 0.75), ("record[0].x", 0) })
        {
            Assert.Equal(mean, kalman[name].Mean[0], 1e-12);
            foreach (var execution in new[] { Execution.Columns, Execution.Coroutines })
                new Replicates(new ParticleFilter { Execution = execution }, Groups(), count: 20).AssertMeans(
                    name,
                    mean
                );
        }
    }

    [Fact]
    public void Records_of_random_length_stay_unbiased()
    {
        static IEnumerable<Checkpoint> Twice()
        {
            yield return Independent([1, 2], _ => Cases.UnevenLengths());
        }

        var likelihood = new ParticleFilter { Particles = 3, Seed = 1 }.Likelihood(Twice());
        Exactness.AssertUnbiased(() => likelihood.LogAt(), 2 * Math.Log(2.0 / 3));
    }

    [Fact]
    public void Records_take_the_names_they_are_given_and_no_name_twice()
    {
        static IEnumerable<Checkpoint> Named(params string[] names)
        {
            yield return Independent(names, _ => Cases.FourSteps(), name => name);
        }

        Assert.Equal(["north.x", "south.x"], new ParticleFilter().Run(Named("north", "south")).States.Keys);
        Assert.Contains(
            "Record 1 of",
            Assert.Throws<ModelException>(() => new ParticleFilter().Run(Named("north", "north"))).Message
        );
    }

    internal static IEnumerable<Checkpoint> Model(double[][] records, bool endsOnDraw, bool inARow = false)
    {
        yield return Parameter(Uniform(-1, 2), out var gain);
        if (!inARow)
            yield return Independent(records, y => One(y, gain, endsOnDraw));
        foreach (var y in inARow ? records : [])
            yield return Call(One(y, gain, endsOnDraw));
    }

    private static IEnumerable<Checkpoint> One(double[] y, Real gain, bool endsOnDraw)
    {
        yield return Sample(Normal(0, 1), out var x);
        for (var t = 0; t < y.Length; t++)
        {
            yield return Observe(Normal(x, 1), y[t]);
            if (t + 1 < y.Length || endsOnDraw)
                yield return Sample(Normal(gain * x, 1), out x);
        }
    }

    private static LinearGaussian Oracle(double[] y, double gain) => LinearGaussian.Scalar(y, gain, 1, 1);

    private static double Exact(double gain) => Three.Sum(y => Oracle(y, gain).LogLikelihood);

    /// <summary>The three records, each of which ends on a draw.</summary>
    private sealed class Product : Oracle
    {
        private readonly LinearGaussian[] parts = [.. Three.Select(y => Oracle([.. y, double.NaN], 0.9))];

        public override IEnumerable<Checkpoint> Model => IndependentTests.Model(Three, endsOnDraw: true);

        public override double LogLikelihood => Exact(0.9);

        public override IReadOnlyList<Statistic> Statistics =>
            [
                .. parts.SelectMany(
                    (part, index) =>
                        part.Statistics.Select(statistic =>
                            statistic with
                            {
                                Of = path => statistic.Of(new Trajectory(("x[0]", path[$"record[{index}].x"]))),
                            }
                        )
                ),
            ];

        public override Trajectory DrawPath(Random random) =>
            new([.. parts.Select((part, index) => ($"record[{index}].x", part.DrawPath(random)["x[0]"]))]);
    }
}
