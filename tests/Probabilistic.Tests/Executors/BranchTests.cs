using FsCheck.Fluent;
using Probabilistic.Tests.Programs;

namespace Probabilistic.Tests;

/// <summary>Plain branches on draws are vectorised, and give the numbers of coroutines.</summary>
public class BranchTests
{
    private static readonly double[] Readings = [0.3, -0.2, 1.4, 1.1, -0.6];

    [Fact]
    public void Random_programs_agree_on_both_executors() =>
        Seeds.ForAll(Seeds.Any.Select(seed => new BranchingProgram(seed)), 100, stream: 40, program =>
            AssertAgree(program.Model)
        );

    [Fact]
    public void Sides_may_draw_and_observe_one_name_on_different_lines()
    {
        static IEnumerable<Checkpoint> Model()
        {
            Real level = 0;
            foreach (var y in Readings)
            {
                yield return Sample(Bernoulli(0.3), out var jumps);
                if (jumps == 1)
                {
                    yield return Sample(Normal(0, 1), out level);
                    yield return Observe(Normal(level, 2), y);
                }
                else
                {
                    yield return Sample(Normal(0.9 * level, 0.1), out level);
                    yield return Observe(Normal(level, 0.5), y);
                }
            }
        }

        AssertAgree(Model());
    }

    [Fact]
    public void A_side_that_is_not_taken_does_no_harm()
    {
        static IEnumerable<Checkpoint> Model()
        {
            foreach (var y in Readings)
            {
                yield return Sample(Normal(0, 1), out var x);
                if (x > 0)
                    yield return Sample(Gamma(1 + Sqrt(x), x), out _, name: "size");
                else
                    yield return Sample(Gamma(2, -x), out _, name: "size");
                yield return Observe(x > 0 ? Normal(Log(x), x) : Normal(0, 1), y);
            }
        }

        AssertAgree(Model());
    }

    [Fact]
    public void A_plain_if_on_a_regime_leaves_the_exact_fit()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Uniform(0, 1), out var share);
            foreach (var y in (double[])[0.1, 9.9, 10.2, -0.3, 0.2])
            {
                yield return Sample(Bernoulli(share), out var isHigh);
                yield return Observe(Normal(isHigh == 1 ? 10 : 0, 0.5), y);
            }
        }

        var fit = Model().Fit(seed: 1);
        Assert.Equal(0, fit.LogLikelihoodError);
        Assert.Equal(0.4, fit.Parameters["share"].Value, 1e-4);
    }

    [Fact]
    public void A_flag_that_a_branch_sets_serves_the_unscented_filter()
    {
        static IEnumerable<Checkpoint> Thermostat()
        {
            var isOn = false;
            Real level = 0;
            foreach (var y in Readings)
            {
                yield return Sample(Normal(level + (isOn ? 0.5 : -0.3), 0.5), out level);
                isOn = level < 0;
                yield return Observe(Normal(level, 0.5), y);
            }
        }

        static IEnumerable<Checkpoint> WithIf()
        {
            Real on = 0,
                level = 0;
            foreach (var y in Readings)
            {
                yield return Sample(Normal(level + If(on > 0.5, 0.5, -0.3), 0.5), out level);
                on = If(level < 0, 1, 0);
                yield return Observe(Normal(level, 0.5), y);
            }
        }

        var extended = new KalmanFilter { Variant = KalmanVariant.Extended };
        var unscented = new KalmanFilter { Variant = KalmanVariant.Unscented };
        Assert.Equal(extended.Run(WithIf()).LogLikelihood, extended.Run(Thermostat()).LogLikelihood, 1e-9);
        Assert.Equal(unscented.Run(WithIf()).LogLikelihood, unscented.Run(Thermostat()).LogLikelihood, 1e-9);
    }

    [Theory]
    [InlineData(0, "its sides yield different checkpoints")]
    [InlineData(1, "its sides differ in more than numbers at 'y'")]
    [InlineData(2, "its sides differ in more than numbers at 'y'")]
    [InlineData(3, "taking every side throws InvalidOperationException")]
    [InlineData(4, "it has too many outcomes")]
    [InlineData(5, "variables that are not Real")]
    public void What_cannot_be_merged_stays_on_coroutines(int kind, string reason)
    {
        IEnumerable<Checkpoint> Model()
        {
            var count = 0;
            for (var step = 0; step < 20; step++)
            {
                yield return Sample(Normal(0, 1), out var x);
                if (kind == 0 && (bool)(x > 0))
                    yield return Sample(Normal(x, 1), out x);
                if (kind == 3 && (bool)(x > 100))
                    throw new InvalidOperationException();
                while (kind == 4 && (bool)(x > 1))
                    x -= 1;
                if (kind == 5 && (bool)(x > 0))
                    count++;
                var sensor = kind == 1 && (bool)(x > 0) ? Laplace(x, 1) : Normal(x + 0.01 * count, 1);
                yield return Observe(sensor, kind == 2 && (bool)(x > 0) ? double.NaN : 0.5, name: "y");
            }
        }

        Assert.Contains(reason, Model().Explain());
        Assert.Equal(
            Execution.Coroutines,
            new ParticleFilter { Particles = 20, Seed = 1 }
                .Run(Model())
                .Execution
        );
    }

    private static void AssertAgree(IEnumerable<Checkpoint> model)
    {
        var filter = new ParticleFilter { Particles = 50, Seed = 1 };
        var expected = (filter with { Execution = Execution.Coroutines }).Run(model);
        var actual = (filter with { Execution = Execution.Columns }).Run(model);
        Assert.Equal(expected.LogLikelihood, actual.LogLikelihood, 1e-9);
        Assert.Equal(expected.States.Keys.Order(), actual.States.Keys.Order());
        foreach (var (name, state) in expected.States)
            Assert.Equal(state.Mean, actual.States[name].Mean, (one, other) => Math.Abs(one - other) < 1e-9);
    }
}
