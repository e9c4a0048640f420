using MathNet.Numerics.RootFinding;

namespace Probabilistic.Tests;

public class ProfileTests
{
    // Half the 95% point of chi-square with one degree of freedom.
    private const double Drop = 1.9207294;

    private static readonly double[] Errors = [1, -1, 0.5, -0.5, 0.2, -0.2];

    [Theory]
    [InlineData(0.05, 1), InlineData(-0.3, 1), InlineData(0.9, 1), InlineData(-0.3, 1e-9), InlineData(0.05, 1e9)]
    public void An_estimate_on_or_near_a_bound_has_the_interval_of_its_parabola(double mean, double unit)
    {
        IEnumerable<Checkpoint> Model(int sign)
        {
            yield return Parameter(sign > 0 ? Flat(min: 0) : Flat(max: 0), out var level);
            foreach (var error in Errors)
                yield return Observe(Normal(level, unit), sign * unit * (mean + error), name: "y");
        }

        var reach = Math.Sqrt(Math.Pow(Math.Min(mean, 0), 2) + 2 * Drop / Errors.Length);
        var (positive, negative) = (ProfileOf(Model(+1), "level"), ProfileOf(Model(-1), "level"));
        Assert.Equal(Math.Max(mean - reach, 0), positive.Lower / unit, 1e-4);
        Assert.Equal(mean + reach, positive.Upper / unit, 1e-4);
        Assert.Equal(Math.Max(mean - reach, 0), -negative.Upper / unit, 1e-4);
        Assert.Equal(mean + reach, -negative.Lower / unit, 1e-4);
    }

    [Theory, InlineData(0), InlineData(1)]
    public void The_profile_of_a_multinomial_share_is_the_binomial_likelihood(int place)
    {
        double[] counts = [60, 38, 2];
        IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Dirichlet([1.0, 1, 1]), out Real[] p);
            yield return Observe(Multinomial(100, p), counts);
        }

        var count = counts[place];
        AssertEnds(
            ProfileOf(Model(), $"p[{place}]"),
            share => count * Math.Log(share) + (100 - count) * Math.Log(1 - share),
            (1e-3, count / 100, 1 - 1e-3)
        );
    }

    [Fact]
    public void The_profile_of_a_variance_in_a_covariance_matrix_is_that_of_its_margin()
    {
        double[][] rows =
        [
            .. Enumerable.Range(0, 25).Select(t => new[] { Math.Cos(t), Math.Cos(t) + 0.1 * Math.Sin(t * t) }),
        ];
        IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(
                InverseWishart(
                    4,
                    new double[,]
                    {
                        { 1, 0 },
                        { 0, 1 },
                    }
                ),
                out Real[,] c
            );
            foreach (var row in rows)
                yield return Observe(MultivariateNormal(new Real[] { 0, 0 }, c), row);
        }

        var square = rows.Average(row => row[1] * row[1]);
        AssertEnds(
            ProfileOf(Model(), "c[1,1]"),
            variance => -0.5 * rows.Length * (Math.Log(variance) + square / variance),
            (0.01, square, 10)
        );
    }

    [Theory, InlineData(0.1), InlineData(-0.2)]
    public void A_held_parameter_pushes_the_others_that_bound_it(double gap)
    {
        IEnumerable<Checkpoint> Ordered()
        {
            yield return Parameter(Flat(), out var first, start: 0);
            yield return Parameter(Flat(), out var second, start: 0);
            yield return Parameter(Flat(min: first + second), out var total);
            yield return Observe(Normal(first, 1), 1, name: "a");
            yield return Observe(Normal(second, 1), 2, name: "b");
            yield return Observe(Normal(total, 1), 3 + gap, name: "c");
        }

        // Below 3, the other two share the shortfall.
        static double Height(double total, double gap) =>
            -0.5 * Math.Pow(total - 3 - gap, 2) - 0.25 * Math.Pow(Math.Min(total - 3, 0), 2);
        var peak = gap > 0 ? 3 + gap : 3 + gap * 2 / 3;
        AssertEnds(ProfileOf(Ordered(), "total"), total => Height(total, gap), (-9, peak, 9));
    }

    [Fact]
    public void With_priors_the_held_parameters_own_prior_still_pulls_on_the_others()
    {
        static IEnumerable<Checkpoint> Hierarchy()
        {
            yield return Parameter(Normal(0, 1), out var mean);
            yield return Parameter(Normal(mean, 1), out var member);
            yield return Observe(Normal(member, 1), 3, name: "y");
        }

        var profile = new TrustRegionFit { UsePriors = true, Seed = 1 }
            .Run(Hierarchy())
            .Profile("member");
        AssertEnds(profile, member => -member * member / 4 - 0.5 * Math.Pow(member - 3, 2), (-9, 2, 9));
    }

    [Fact]
    public void An_interval_ends_where_the_likelihood_becomes_zero()
    {
        static IEnumerable<Checkpoint> Widths()
        {
            yield return Parameter(Flat(min: 0), out var width, start: 5);
            foreach (var error in Errors)
                yield return Observe(Uniform(-width, width), error, name: "y");
        }

        var profile = ProfileOf(Widths(), "width");
        Assert.Equal(1, profile.Lower, 1e-3);
        Assert.Equal(Math.Exp(Drop / Errors.Length), profile.Upper, 1e-3);
    }

    [Fact]
    public void A_parameter_that_another_can_make_up_for_has_an_endless_interval()
    {
        static IEnumerable<Checkpoint> Twins()
        {
            yield return Parameter(Flat(), out var one, start: 1);
            yield return Parameter(Flat(), out var other, start: 1);
            foreach (var error in Errors)
                yield return Observe(Normal(one + other, 1), error, name: "y");
        }

        var profile = ProfileOf(Twins(), "one");
        Assert.Equal((double.NegativeInfinity, double.PositiveInfinity), (profile.Lower, profile.Upper));
    }

    [Fact]
    public void An_estimated_likelihood_gives_nearly_the_exact_interval()
    {
        double[] seen = [2, 4, 1, 3, 5, 2];
        IEnumerable<Checkpoint> Thinned()
        {
            yield return Parameter(Flat(min: 0), out var rate, start: 6);
            foreach (var count in seen)
            {
                yield return Sample(Poisson(rate), out var all);
                yield return Observe(Binomial(all, 0.5), count);
            }
        }

        // A height is good to about 0.05, and the profile falls by about 1.3 for each unit at the ends.
        var fit = new StochasticNewton
        {
            Particles = 200,
            Iterations = 20,
            Seed = 1,
        }.Run(Thinned());
        AssertEnds(
            fit.Profile("rate"),
            rate => seen.Sum() * Math.Log(rate) - seen.Length * rate / 2,
            (0.1, 2 * seen.Average(), 50),
            tolerance: 0.15
        );
    }

    [Theory, InlineData(0.3), InlineData(1.5)]
    public void The_adjusted_interval_keeps_its_coverage_under_noise(double noise)
    {
        // The estimate is standard normal about the truth, so an interval about it covers with a known probability.
        var random = new RandomSequence(RandomStream.FromSeed(1));
        var reach = Math.Sqrt(2 * (Drop + 1.5 + 3 * noise));
        var count = (int)(reach / 0.45) + 2;
        double[] values = [.. Enumerable.Range(-count, 2 * count + 1).Select(step => 0.45 * step)];
        var line = new Interval(double.NegativeInfinity, double.PositiveInfinity);
        double Coverage()
        {
            double[] heights = [.. values.Select(value => -0.5 * value * value + noise * random.Normal())];
            var smooth = new SmoothedProfile(values, heights, noise, line);
            double Below(double end) => MathNet.Numerics.Distributions.Normal.CDF(0, 1, end);
            return Below(smooth.End(+1, Drop) ?? line.Max) - Below(smooth.End(-1, Drop) ?? line.Min);
        }

        double[] coverages = [.. Enumerable.Range(0, 100).Select(_ => Coverage())];
        var error = Statistics.Sd(coverages) / Math.Sqrt(coverages.Length);
        Assert.InRange(coverages.Average(), 0.95 - 3 * error, 0.97);
    }

    [Fact]
    public void Cancelling_ends_a_profile()
    {
        var fit = new TrustRegionFit { Seed = 1, Threads = 1 }.Run(Cases.Nile());
        using var cancellation = new CancellationTokenSource();
        using var monitor = new RunMonitor();
        var reports = 0;
        monitor.Subscribe(_ =>
        {
            reports++;
            cancellation.Cancel();
        });
        Assert.ThrowsAny<OperationCanceledException>(() => fit.Profile("q", 0.95, monitor, cancellation.Token));
        Assert.Equal(1, reports);
    }

    private static Profile ProfileOf(IEnumerable<Checkpoint> model, string name) =>
        new TrustRegionFit { Seed = 1 }
            .Run(model)
            .Profile(name);

    private static void AssertEnds(
        Profile profile,
        Func<double, double> height,
        (double Below, double Peak, double Above) places,
        double tolerance = 1e-3
    )
    {
        double Margin(double value) => height(value) - height(places.Peak) + Drop;
        Assert.Equal(Brent.FindRoot(Margin, places.Below, places.Peak), profile.Lower, tolerance);
        Assert.Equal(Brent.FindRoot(Margin, places.Peak, places.Above), profile.Upper, tolerance);
        Assert.Equal(profile.Values.Order(), profile.Values);
    }
}
