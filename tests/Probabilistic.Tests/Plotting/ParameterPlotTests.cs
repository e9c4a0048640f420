namespace Probabilistic.Tests;

public sealed class ParameterPlotTests
{
    private static readonly Lazy<Posterior> Sampled = new(() =>
        new Pmmh
        {
            Particles = 20,
            Iterations = 300,
            WarmUp = 50,
            Chains = 2,
            Seed = 1,
        }.Run(TwoVariances)
    );

    private static IEnumerable<Checkpoint> TwoVariances =>
        Cases.FourSteps(q: InverseGamma(3, 2), r: InverseGamma(3, 2));

    [Fact]
    public void Traces_pairs_and_autocorrelations_hold_the_draws()
    {
        var (posterior, q, r) = (Sampled.Value, Sampled.Value.Parameters["q"], Sampled.Value.Parameters["r"]);
        var pair = posterior.PlotPairs("r", "q").Panels.Single()!;
        var lags = posterior.PlotAutocorrelation("q").Panels.Single()!.Marks.OfType<Mark.Line>().Single();

        Assert.Equal(r.Chains, posterior.PlotTraces("r").Panels.Single()!.Marks.Select(mark => mark.Y));
        Assert.Equal(("r", "q"), (pair.X.Label, pair.Y.Label));
        Assert.Equal(r.Draws.Zip(q.Draws), pair.Marks[0].X.Zip(pair.Marks[0].Y));
        Assert.Equal(q.Autocorrelation(lags.Y.Count - 1), lags.Y);
        Assert.Contains(
            "q, r",
            Assert.Throws<KeyNotFoundException>(() => posterior.PlotTraces("s")).Message,
            StringComparison.Ordinal
        );
        Assert.Throws<InvalidOperationException>(() => posterior.PlotPairs("q"));
        Assert.Throws<InvalidOperationException>(() => posterior.PlotTraces().WithTimes([1.0]));
    }

    [Fact]
    public void Every_axis_is_labelled()
    {
        string[][] labels =
        [
            ["q", "r", "density", "prior", "posterior"],
            ["q", "r", "draw", "chain 0", "chain 1"],
            ["lag", "autocorrelation of q"],
            ["q", "r"],
            ["x", "observation"],
        ];

        Assert.Equal(labels.Length, Plots.Of(Sampled.Value).Count());
        Assert.All(labels.Zip(Plots.Of(Sampled.Value)), pair =>
            Assert.Superset(pair.First.ToHashSet(), new Drawn(pair.Second).Texts.ToHashSet())
        );
    }

    [Fact]
    public void A_heavy_tailed_prior_keeps_its_density_and_does_not_set_the_range()
    {
        // Exact quantiles stand in for draws, so a bar is off by one draw at most.
        const int Count = 20_000;
        double[] shares = [.. Enumerable.Range(0, Count).Select(index => (index + 0.5) / Count)];
        var marks = new Histogram(
            "a",
            shares.Select(Special.NormalQuantile),
            shares.Select(share => Math.Tan(Math.PI * (share - 0.5)))
        )
            .Panel
            .Marks;

        foreach (
            var (bars, cdf) in marks.Zip<Mark, Func<double, double>>([
                x => Math.Atan(x) / Math.PI,
                x => MathNet.Numerics.Distributions.Normal.CDF(0, 1, x),
            ])
        )
        {
            Assert.InRange(bars.X[^1], 3, 7);
            Assert.All(bars.Y.Index(), bar =>
                Assert.Equal(
                    cdf(bars.X[bar.Index + 1]) - cdf(bars.X[bar.Index]),
                    bar.Item * (bars.X[bar.Index + 1] - bars.X[bar.Index]),
                    1.5 / Count
                )
            );
        }

        Assert.Equal(["prior", "posterior"], marks.Select(mark => mark.Label));
    }

    [Fact]
    public void Draws_over_many_decades_get_a_log_axis()
    {
        var panel = new Histogram(
            "v",
            Enumerable.Range(0, 8000).Select(index => Math.Pow(10, index / 1000.0 - 4)),
            [0, 1, double.PositiveInfinity]
        ).Panel;

        Assert.Equal((AxisKind.Log, "density per decade"), (panel.X.Kind, panel.Y.Label));
        Assert.All(panel.Marks[^1].Y, density => Assert.Equal(1 / 8.0, density, 0.001));
        Assert.Contains("v (log scale)", new Drawn(new Plot("Log", [panel])).Texts);
    }

    [Fact]
    public void A_flat_prior_is_said_to_be_missing()
    {
        var plot = new Pmmh
        {
            Particles = 10,
            Iterations = 20,
            WarmUp = 10,
            Chains = 1,
            Seed = 1,
        }
            .Run(Cases.FourSteps(q: Flat(min: 0)))
            .PlotMarginals();

        Assert.DoesNotContain("prior", new Drawn(plot).Texts);
        Assert.Contains("no proper prior", plot.Notes[0], StringComparison.Ordinal);
    }

    [Fact]
    public void A_flat_prior_hides_only_the_priors_that_depend_on_it()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Normal(2, 1), out var before);
            yield return Parameter(Flat(), out var flat, start: 1);
            yield return Parameter(Normal(flat, 1), out var child);
            yield return Parameter(Normal(child, 1), out var grandchild);
            yield return Parameter(Normal(before, 1), out var after);
            yield return Parameter(Flat(min: 0, max: 4), out var bounded);
            yield return Sample(Normal(grandchild + after + bounded, 1), out var x);
            yield return Observe(Normal(x, 1), 3, name: "y");
        }

        var (posterior, path) = (
            new Pmmh
            {
                Particles = 10,
                Iterations = 20,
                WarmUp = 10,
                Chains = 1,
                Seed = 1,
            }.Run(Model()),
            Path.GetTempFileName()
        );
        posterior.Save(path);
        var loaded = Posterior.Load(path);
        File.Delete(path);

        foreach (var (name, variance) in new[] { ("before", 1), ("after", 2), ("bounded", 4 / 3.0) })
        {
            Assert.Equal(1000, loaded.Parameters[name].PriorDraws.Length);
            Assert.Equal(2, loaded.Parameters[name].PriorDraws.Average(), 4 * Math.Sqrt(variance / 1000));
        }

        Assert.Equal(
            [true, false, false, false, true, true],
            loaded.PlotMarginals().Panels.Select(panel => panel!.Marks.Any(mark => mark.Label == "prior"))
        );
        Assert.Contains(
            "no proper prior to show for flat, child",
            loaded.PlotMarginals().Notes[0],
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData(1)]
    [InlineData(30)]
    public void Fifty_parameters_that_never_moved_are_drawn_and_pairs_are_capped(int draws)
    {
        string[] names = [.. Enumerable.Range(0, 50).Select(index => $"b{index}")];
        var chain = new ChainRecord
        {
            Kept = draws,
            Draws = [.. Enumerable.Range(0, 50 * draws).Select(index => index % 50.0)],
        };
        var posterior = Posterior.Of(
            Sampled.Value.Provenance,
            Sampled.Value.Record with
            {
                Names = names,
                FreeCount = 50,
                PriorDraws = [.. names.Select(_ => Array.Empty<double>())],
                Chains = [chain],
            }
        );
        Plot[] plots = [.. Plots.Of(posterior)];

        Assert.Equal([50, 50, 50, 15, 1], plots.Select(plot => plot.Panels.Count(panel => panel is not null)));
        Assert.All(plots, plot => Assert.NotEmpty(new Drawn(plot).Texts));
        Assert.Contains(
            "Only the first 6 of 50 names are shown. Pass names to see the others.",
            new Drawn(plots[3]).Texts
        );
        Assert.Contains("PathMemory", plots[4].Notes.Single(), StringComparison.Ordinal);
    }

    [Fact]
    public void A_course_leads_to_the_estimate()
    {
        var fit = new Psaem
        {
            Particles = 10,
            Iterations = 20,
            Seed = 1,
        }.Run(Cases.Nile());
        var marks = fit.PlotCourse("r").Panels.Single()!.Marks;

        Assert.Equal(fit.Parameters["r"].Course, marks[0].Y);
        Assert.Equal([fit.Parameters["r"].Value], marks[1].Y);
        Assert.Superset(
            new HashSet<string> { "iteration", "q", "r", "estimate" },
            new Drawn(Plots.Of(fit).Single()).Texts.ToHashSet()
        );
    }

    [Fact]
    public void A_profile_shows_its_threshold_and_the_ends_that_it_reached()
    {
        var plot = new Profile(
            "q",
            0.95,
            [1, 2, 3, 4],
            [-11, -10, -14, double.NegativeInfinity],
            lower: 0,
            upper: 2.7
        ).Plot();
        var rules = plot.Panels.Single()!.Marks.OfType<Mark.Rules>().ToArray();

        Assert.Equal(-10 - 3.841459 / 2, rules[0].Y.Single(), 1e-6);
        Assert.Equal([2.7], rules[1].X);
        Assert.Contains("one side", plot.Notes.Single(), StringComparison.Ordinal);
        Assert.Superset(
            new HashSet<string> { "q", "profile log-likelihood", "95% interval" },
            new Drawn(plot).Texts.ToHashSet()
        );
    }
}
