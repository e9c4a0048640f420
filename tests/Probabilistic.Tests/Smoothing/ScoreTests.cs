using Probabilistic.Examples;

namespace Probabilistic.Tests;

/// <summary>The score and the Hessian, against exact derivatives and against each other's executor.</summary>
public class ScoreTests
{
    private static readonly string[] Names = ["gain", "q", "r"];

    public static TheoryData<Execution> Executors => MonteCarlo.Executors;

    public static TheoryData<Execution, Proposal> Filters
    {
        get
        {
            TheoryData<Execution, Proposal> rows = new() { { Execution.Coroutines, Proposal.Bootstrap } };
            foreach (var proposal in Enum.GetValues<Proposal>())
                rows.Add(Execution.Columns, proposal);
            return rows;
        }
    }

    private static IEnumerable<Checkpoint> FourSteps => Cases.FourSteps(Flat(), Flat(min: 0), Flat(min: 0));

    [Theory]
    [MemberData(nameof(Filters))]
    public void Four_steps_have_the_exact_derivatives(Execution execution, Proposal proposal)
    {
        double[] gradient = [0.10164, -0.25609, -0.64931];
        double[,] hessian =
        {
            { -0.9158, -0.3633, -0.3248 },
            { -0.3633, -0.1399, -0.0229 },
            { -0.3248, -0.0229, 0.2048 },
        };
        var score = new ParticleFilter
        {
            Particles = execution == Execution.Columns ? 20_000 : 1000,
            Seed = 1,
            Execution = execution,
            Proposal = proposal,
        }.Score(FourSteps);
        ScoreEstimate[] estimates =
        [
            .. Enumerable.Range(0, 30).Select(_ => score.At(("gain", 0.9), ("q", 1), ("r", 1))),
        ];
        foreach (var (row, first) in Names.Index())
        {
            MonteCarlo.AssertMean(
                gradient[row],
                estimates.Select(estimate => estimate.Gradient[first]),
                rounding: 1e-5
            );
            foreach (var (column, second) in Names.Index())
                MonteCarlo.AssertMean(
                    hessian[row, column],
                    estimates.Select(estimate => estimate.Hessian(first, second)),
                    rounding: 1e-4
                );
        }
    }

    [Theory]
    [MemberData(nameof(Filters))]
    public void The_log_likelihood_is_the_filters_own(Execution execution, Proposal proposal)
    {
        var filter = new ParticleFilter
        {
            Particles = 100,
            Seed = 1,
            Execution = execution,
            Proposal = proposal,
        };
        var (score, likelihood) = (filter.Score(FourSteps), filter.Likelihood(FourSteps));
        foreach (var gain in new[] { 0.9, -0.4, 0.9 })
            Assert.Equal(
                likelihood.LogAt(("gain", gain), ("q", 2), ("r", 0.5)),
                score.At(("gain", gain), ("q", 2), ("r", 0.5)).LogLikelihood
            );
    }

    [Fact]
    public void Outer_products_sum_what_each_step_adds_to_the_score()
    {
        static double Slope(int step) => (UpTo(step, 1 + 1e-5) - UpTo(step, 1 - 1e-5)) / 2e-5;
        static double UpTo(int step, double r) =>
            LinearGaussian.Scalar(Cases.FourStepsData, 0.9, 1, r).LogLikelihoodUpTo(step);
        var exact = Enumerable.Range(0, 4).Sum(step => Math.Pow(Slope(step) - Slope(step - 1), 2));
        foreach (var proposal in Enum.GetValues<Proposal>())
        {
            var estimator = Estimator(
                Cases.FourSteps(r: Flat(min: 0)),
                new ParticleFilter { Particles = 20_000, Proposal = proposal }
            );
            MonteCarlo.AssertMean(
                exact,
                Enumerable.Range(1, 30).Select(seed => estimator.At([1], Noise(seed)).OuterProducts[0, 0])
            );
        }
    }

    [Fact]
    public void Derivatives_pass_through_a_state_without_noise()
    {
        double[] y = [0.3, 1.1, 0.4, 2.2, 1.5],
            at = [0.8, 0.7];
        double Exact(double[] point) =>
            new LinearGaussian([
                .. y.Select(
                    (measured, t) =>
                        new LinearGaussian.Stage(
                            new[,]
                            {
                                { point[0], point[1] },
                                { 0, 1 },
                            },
                            [0, 0],
                            new[,]
                            {
                                { t == 0 ? 1.0 : 0, 0 },
                                { 0, 0.5 },
                            },
                            new[,]
                            {
                                { 1.0, 0 },
                            },
                            new[,]
                            {
                                { 1.0 },
                            },
                            [measured]
                        )
                ),
            ]).LogLikelihood;
        var exact = Quadratic.ByDifferences(Exact, at, Exact(at), [1e-4, 1e-4])!;
        var estimator = Estimator(
            Drifting(y),
            new ParticleFilter { Particles = 20_000, Execution = Execution.Columns }
        );
        ScoreValues[] estimates = [.. Enumerable.Range(1, 30).Select(seed => estimator.At(at, Noise(seed)))];
        for (var row = 0; row < 2; row++)
        {
            MonteCarlo.AssertMean(exact.Gradient[row], estimates.Select(estimate => estimate.Gradient[row]));
            for (var column = 0; column < 2; column++)
                MonteCarlo.AssertMean(
                    -exact.Curvature[row, column],
                    estimates.Select(estimate => estimate.Hessian![row, column])
                );
        }
    }

    /// <summary>
    /// With the same noise the executors have the same particles, so only the error of the differences is left.
    /// </summary>
    [Fact]
    public void Recorded_derivatives_agree_with_differences_on_the_same_particles()
    {
        double[] y = [.. Enumerable.Range(0, 12).Select(t => t == 5 ? double.NaN : 1 + Math.Sin(t))];
        var tanks = TankModel.Tanks(
            new TankRecord([.. y.Select((_, t) => 3 + Math.Cos(t))], [.. y.Select((_, t) => 5 + 0.3 * Math.Sin(t))]),
            TankModel.NearerStart
        );
        (IEnumerable<Checkpoint>, double[])[] cases =
        [
            (Drifting(y), [0.8, 0.7]),
            (Tangled(y), [0.6, 1.3, 0.4]),
            (Counts([2, 3, 1, 4]), [3.5, 0.6]),
            (tanks, [0.05, 0.02, 0.05, 0.02, 0.05, 0.05, 0.1, 0.1]),
        ];
        foreach (var (model, at) in cases)
            AssertAlike(
                Estimator(model, new ParticleFilter { Particles = 150, Execution = Execution.Coroutines })
                    .At(at, Noise(1)),
                Estimator(model, new ParticleFilter { Particles = 150, Execution = Execution.Columns }).At(at, Noise(1))
            );
    }

    [Theory]
    [InlineData(0.5)]
    [InlineData(-0.5)]
    public void Reading_or_branching_on_a_parameter_changes_nothing(double gain)
    {
        var filter = new ParticleFilter { Particles = 100, Execution = Execution.Columns };
        var recorded = Estimator(Folded(value => Abs(value)), filter).At([gain], Noise(1));
        AssertAlike(recorded, Estimator(Folded(value => Math.Abs(value.Value)), filter).At([gain], Noise(1)));
        AssertAlike(recorded, Estimator(Folded(value => value < 0 ? -value : value), filter).At([gain], Noise(1)));
    }

    [Theory]
    [MemberData(nameof(Executors))]
    public void A_support_that_moves_is_refused(Execution execution)
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Flat(min: 0), out var width, start: 1);
            yield return Sample(Uniform(0, width), out var x);
            yield return Observe(Normal(x, 1), 0.5, name: "y");
        }

        var score = new ParticleFilter { Seed = 1, Execution = execution }.Score(Model());
        Assert.Matches("'x'.*'width'.*Pmmh", Assert.Throws<ModelException>(() => score.At(("width", 1))).Message);
    }

    [Theory]
    [MemberData(nameof(Executors))]
    public void Where_every_particle_dies_there_is_no_score(Execution execution)
    {
        var filter = new ParticleFilter
        {
            Particles = 20,
            Seed = 1,
            Execution = execution,
        };
        var values = Estimator(Counts([2, 500]), filter).At([3.5, 0.6], Noise(1));
        Assert.Equal(double.NegativeInfinity, values.LogLikelihood);
        Assert.Equal([0, 0], values.Gradient);
        Assert.Contains(
            "step 1",
            Assert
                .Throws<ModelException>(() => filter.Score(Counts([2, 500])).At(("rate", 3.5), ("chance", 0.6)))
                .Message
        );
    }

    [Fact]
    public void An_infinite_slope_is_an_error()
    {
        var score = new ParticleFilter { Seed = 1 }.Score(Folded(value => Asin(value)));
        Assert.Contains(
            "no finite derivative in 'gain'",
            Assert.Throws<ModelException>(() => score.At(("gain", 1))).Message
        );
    }

    [Fact]
    public void Mistakes_are_named()
    {
        var filter = new ParticleFilter { Particles = 10, Seed = 1 };
        var estimate = filter.Score(FourSteps, withHessian: false).At(("gain", 0.9), ("q", 1), ("r", 1));
        Assert.Contains(
            "withHessian",
            Assert.Throws<InvalidOperationException>(() => estimate.Hessian("q", "r")).Message
        );
        Assert.Contains("gain", Assert.Throws<KeyNotFoundException>(() => estimate.Gradient["gian"]).Message);
        Assert.Contains(
            "no free parameters",
            Assert.Throws<ModelException>(() => filter.Score(Cases.FourSteps())).Message
        );
    }

    private static ScoreEstimator Estimator(IEnumerable<Checkpoint> model, ParticleFilter filter) =>
        new(new ModelEngine(filter.Begin(model, default).Model), filter, withHessian: true);

    private static RunNoise Noise(int seed) => new(RandomStream.FromSeed(seed));

    private static void AssertAlike(ScoreValues expected, ScoreValues actual)
    {
        Assert.Equal(expected.LogLikelihood, actual.LogLikelihood, 1e-8);
        foreach (var (left, right) in expected.Gradient.Zip(actual.Gradient))
            Assert.Equal(left, right, 1e-5 * (1 + Math.Abs(left)));
        foreach (var (left, right) in expected.Hessian!.Cast<double>().Zip(actual.Hessian!.Cast<double>()))
            Assert.Equal(left, right, 1e-3 * (1 + Math.Abs(left)));
    }

    private static IEnumerable<Checkpoint> Drifting(double[] y)
    {
        yield return Parameter(Flat(), out var keep, start: 1);
        yield return Parameter(Flat(), out var push, start: 1);
        yield return Sample(Normal(0, 1), out var position);
        Real velocity = 0;
        for (var t = 0; t < y.Length; t++)
        {
            if (t > 0)
                yield return Sample(Normal(keep * position + push * velocity, 0), out position);
            yield return Sample(Normal(velocity, 0.5), out velocity);
            yield return Observe(Normal(position, 1), y[t]);
        }
    }

    /// <summary>
    /// A recursion on parameters alone, a running function of the draws, a value that waits a step, and two stretches
    /// to a step.
    /// </summary>
    private static IEnumerable<Checkpoint> Tangled(double[] y)
    {
        yield return Parameter(Uniform(0, 1), out var memory);
        yield return Parameter(Flat(min: 0), out var scale);
        yield return Parameter(Flat(), out var pull, start: 0);
        Real trend = 1,
            sum = 0,
            before = 0;
        for (var t = 0; t < y.Length; t++)
        {
            trend = memory * trend + pull * Math.Cos(t);
            yield return Sample(StudentT(3 + scale, trend, scale), out var shock);
            var earlier = before;
            (before, sum) = (sum, memory * Tanh(sum) + pull * shock);
            yield return Observe(Normal(sum + earlier, scale), y[t]);
            yield return Sample(Normal(sum * scale, 0), out var echo);
            yield return Factor(-0.1 * echo * echo);
        }
    }

    /// <summary>Particles with too small a count die.</summary>
    private static IEnumerable<Checkpoint> Counts(double[] y)
    {
        yield return Parameter(Flat(min: 0), out var rate);
        yield return Parameter(Uniform(0, 1), out var chance);
        foreach (var seen in y)
        {
            yield return Sample(Poisson(rate), out var count);
            yield return Observe(Binomial(count, chance), seen);
        }
    }

    private static IEnumerable<Checkpoint> Folded(Func<Real, Real> fold)
    {
        yield return Parameter(Flat(), out var gain, start: 0.7);
        Real x = 1;
        foreach (var y in Cases.FourStepsData)
        {
            yield return Sample(Normal(fold(gain) * x, 1), out x);
            yield return Observe(Normal(x, 1), y);
        }
    }
}
