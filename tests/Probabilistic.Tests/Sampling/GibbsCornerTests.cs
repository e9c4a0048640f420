using static MathNet.Numerics.Distributions.Normal;

namespace Probabilistic.Tests;

/// <summary>Particle Gibbs where a path's layout or its density is not what it seems.</summary>
public class GibbsCornerTests
{
    private static readonly Dictionary<string, (Func<Real, Distribution> Draw, double Min, double Max)> RoundedTails =
        new()
        {
            ["beta, top"] = (power => Beta(1, power), 0.02, 0.2),
            ["beta, bottom"] = (power => Beta(power, 1), 0.0005, 0.005),
            ["gamma"] = (power => Gamma(power, 1), 0.0005, 0.005),
            ["inverse gamma"] = (power => InverseGamma(power, 1), 0.0005, 0.005),
            ["student"] = (df => StudentT(df, 0, 1), 0.002, 0.02),
            ["log-normal"] = (sd => LogNormal(0, sd), 200, 2000),
        };

    public static TheoryData<string> Tails => [.. RoundedTails.Keys];

    /// <summary>Without data the posterior is the prior.</summary>
    [Theory, MemberData(nameof(Tails))]
    public void A_draw_is_scored_as_it_was_drawn(string name)
    {
        var (draw, min, max) = RoundedTails[name];
        IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Uniform(min, max), out var theta);
            yield return Sample(draw(theta), out var first);
            yield return Sample(draw(theta), out var second);
            yield return Factor(0);
        }

        AssertMean(0.5 * (min + max), Model(), Execution.Auto);
    }

    [Fact]
    public void So_are_the_shares_of_a_sparse_dirichlet()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Uniform(0.02, 0.2), out var theta);
            yield return Sample(Dirichlet(1, 1, theta), out var shares);
            yield return Factor(0);
        }

        AssertMean(0.11, Model(), Execution.Auto);
    }

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void A_tracked_value_in_a_branch_is_no_barrier(Execution execution)
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Normal(0, 1), out var theta, start: 0.5);
            yield return Sample(Normal(theta, 1), out var x);
            if (theta > 0)
                yield return Track(x * theta, name: "gain");
            yield return Observe(Normal(x, 1), 0.6, name: "y");
        }

        AssertMean(0.2, Model(), execution);
    }

    [
        Theory,
        InlineData(Execution.Columns, true),
        InlineData(Execution.Columns, false),
        InlineData(Execution.Coroutines, true)
    ]
    public void A_draw_that_exists_on_one_side_of_a_parameter_is_no_barrier(Execution execution, bool branches)
    {
        IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Normal(0, 1), out var theta, start: 0.5);
            Real x = 0;
            if (!branches)
                yield return Sample(Normal(0, If(theta > 0, 2, 0)), out x);
            else if (theta > 0)
                yield return Sample(Normal(0, 2), out x);
            yield return Observe(Normal(x, 1), 0.5, name: "y");
        }

        var (above, below) = (PDF(0, Math.Sqrt(5), 0.5), PDF(0, 1, 0.5));
        AssertMean(Math.Sqrt(2 / Math.PI) * (above - below) / (above + below), Model(), execution);
    }

    [Fact]
    public void Nor_is_spread_that_moves_between_two_draws_of_one_name()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Normal(0, 1), out var theta, start: 0.5);
            yield return Sample(theta > 0 ? Normal(5, 1) : Normal(5, 0), out var first, name: "x");
            yield return Sample(theta > 0 ? Normal(-5, 0) : Normal(-5, 2), out var second, name: "x");
            yield return Observe(Normal(first + second, 1), 0.5, name: "y");
        }

        var (above, below) = (PDF(0, Math.Sqrt(2), 0.5), PDF(0, Math.Sqrt(5), 0.5));
        AssertMean(Math.Sqrt(2 / Math.PI) * (above - below) / (above + below), Model(), Execution.Columns);
    }

    /// <summary>The draws that particles on different branches make at one position are independent.</summary>
    [Fact]
    public void A_uniform_draw_says_nothing_of_any_slots_normal_draw()
    {
        double[][] draws =
        [
            .. Enumerable
                .Range(0, 4000)
                .Select(seed =>
                {
                    var noise = new ParticleNoise(new RunNoise(RandomStream.FromSeed(seed)));
                    double At(int slot, Func<Real> draw)
                    {
                        (noise.Slot, noise.Position) = (slot, 0);
                        return draw().Value;
                    }

                    return new[]
                    {
                        At(0, noise.Uniform),
                        At(0, () => noise.Binomial(1, 0.5)),
                        At(0, () => noise.Poisson(1)),
                        Math.Abs(At(8, noise.Normal)),
                    };
                }),
        ];
        double[] means = [0.5, 0.5, 1];
        foreach (var (kind, mean) in means.Index())
            MonteCarlo.AssertMean(0, draws.Select(row => (row[kind] - mean) * row[^1]));
    }

    private static void AssertMean(double exact, IEnumerable<Checkpoint> model, Execution execution)
    {
        var theta = new ParticleGibbs
        {
            Execution = execution,
            Particles = 5,
            Iterations = 2500,
            WarmUp = 300,
            Seed = 1,
        }
            .Run(model)
            .Parameters["theta"];
        Assert.True(theta.MonteCarloError < 0.035 * theta.Sd, $"The error is {theta.MonteCarloError}, of {theta.Sd}.");
        MonteCarlo.AssertNear(exact, theta.Mean, theta.MonteCarloError);
    }
}
