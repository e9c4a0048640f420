using static MathNet.Numerics.Distributions.Normal;

namespace Probabilistic.Tests;

/// <summary>Draws whose sd is 0 for some particles only, and readings whose sd is 0.</summary>
public class ZeroSdTests
{
    [Theory, InlineData(Proposal.Bootstrap), InlineData(Proposal.Guided), InlineData(Proposal.Twisted)]
    public void Conditional_sweeps_leave_the_posterior_unchanged(Proposal proposal)
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Sample(Normal(0.5, 1), out var a);
            yield return Sample(Normal(a, If(a > 0, 3, 0)), out var b);
            yield return Observe(Normal(b, 0.2), 0.0, name: "y");
        }

        static double Mass(double a) => PDF(0.5, 1, a) * PDF(a, double.Hypot(a > 0 ? 3 : 0, 0.2), 0);
        double[] grid = [.. Enumerable.Range(0, 16_000).Select(cell => -8 + (cell + 0.5) / 1000)];
        var exact = grid.Where(a => a < 0).Sum(Mass) / grid.Sum(Mass);

        var kernel = new ConditionalSmc
        {
            Particles = 8,
            Proposal = proposal,
            Seed = 1,
        }.Kernel(Model());
        var path = kernel.Start();
        double Batch() => Enumerable.Range(0, 1000).Average(_ => (path = kernel.Sweep(path))["a"][0] < 0 ? 1.0 : 0);
        var (mean, error) = MonteCarlo.Mean(Enumerable.Range(0, 60).Select(_ => Batch()));
        Assert.True(error < 0.008, $"The error is {error}.");
        MonteCarlo.AssertNear(exact, mean, error);
    }

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void A_proposal_leaves_them_alone(Execution execution)
    {
        var exact = Math.Log(0.5 * PDF(0, 1, 0.3) + 0.5 * PDF(0, Math.Sqrt(2), 0.3));
        var likelihood = new ParticleFilter
        {
            Execution = execution,
            Particles = 4,
            Seed = 1,
        }.Likelihood(Jump().Propose("x", (_, _) => Normal(0, 2)));
        Exactness.AssertUnbiased(() => likelihood.LogAt(), exact);
    }

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void A_proposal_without_spread_for_a_draw_that_has_one_is_an_error(Execution execution)
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Sample(Bernoulli(0.5), out var jump);
            yield return Sample(Normal(jump, 1), out var x);
            yield return Observe(Normal(x, 1), 0.3, name: "y");
        }

        var model = Model().Propose("x", (draw, _) => Normal(0, sd: draw.Distribution.Center));
        Assert.Throws<ModelException>(() => new ParticleFilter { Execution = execution, Seed = 1 }.Run(model));
    }

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void Replay_leaves_them_alone(Execution execution)
    {
        var result = new ParticleFilter { Execution = execution, Seed = 1 }.Run(
            Jump().Replay(new Trajectory(("x", [2.0])))
        );
        Assert.Equal(2 * result.States["jump"].Mean[0], result.States["x"].Mean[0], 1e-9);
    }

    [Theory, InlineData(KalmanVariant.Exact), InlineData(KalmanVariant.Extended), InlineData(KalmanVariant.Unscented)]
    public void The_kalman_filter_takes_an_exact_reading(KalmanVariant variant)
    {
        var result = new KalmanFilter { Variant = variant }.Smooth(Walk(1, (0.5, 1), (1, 0), (3, 0)));
        Assert.Equal(
            PDFLn(0, Math.Sqrt(2), 0.5) + PDFLn(0.25, Math.Sqrt(1.5), 1) + PDFLn(1, 1, 3),
            result.LogLikelihood,
            1e-12
        );
        Assert.Equal([0.5, 1, 3], result.States["x"].Mean, (exact, got) => Math.Abs(exact - got) < 1e-12);
        Assert.Equal([Math.Sqrt(1.0 / 3), 0, 0], result.States["x"].Sd, (exact, got) => Math.Abs(exact - got) < 1e-12);
    }

    [Fact]
    public void A_second_exact_reading_of_one_thing_is_refused()
    {
        static IEnumerable<Checkpoint> Twice()
        {
            yield return Sample(Normal(0, 1.3), out var x);
            yield return Sample(Normal(0.1 * x, 0.7), out var y);
            for (var step = 0; step < 2; step++)
            {
                yield return Sample(Normal(0, 1), out var other);
                yield return Observe(Normal(0.3 * x + 1.7 * y, 0), 1.0, name: "sum");
            }
        }

        Assert.Contains(
            "certain already",
            Assert.Throws<ModelException>(() => new KalmanFilter().Run(Twice())).Message
        );
    }

    private static IEnumerable<Checkpoint> Jump()
    {
        yield return Sample(Bernoulli(0.5), out var jump);
        yield return Sample(Normal(0, sd: jump), out var x);
        yield return Observe(Normal(x, 1), 0.3, name: "y");
    }

    private static IEnumerable<Checkpoint> Walk(double stepSd, params (double Value, double Sd)[] readings)
    {
        Real x = 0;
        foreach (var (y, sd) in readings)
        {
            yield return Sample(Normal(x, stepSd), out x);
            yield return Observe(Normal(x, sd), y);
        }
    }
}
