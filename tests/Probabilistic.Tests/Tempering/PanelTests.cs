using static Probabilistic.Tests.Samplings;

namespace Probabilistic.Tests;

/// <summary>
/// Records with a level of their own under a shared prior. Each reading is its level, plus a hidden deviation and noise
/// of sd 1 each, so given the shared mean and spread a record's average is normal.
/// </summary>
public class PanelTests
{
    private static readonly double[][] Records =
    [
        [1.5, 2.5],
        [-1, 0.4],
        [3, 2.2],
        [0.3, 1.1],
    ];

    public enum Tie
    {
        None,
        SharedDraw,
        EarlierRecord,
        LaterReading,
        DrawInBranch,
        RareConstraint,
        RareBranch,
        RareValue,
        RarePrior,
        RareDraw,
        Counter,
    }

    /// <summary>Few particles, since many hide faults.</summary>
    public static TemperedSmc Sampler =>
        new()
        {
            Particles = 3,
            Points = 150,
            Seed = 1,
        };

    public static IEnumerable<Checkpoint> Levels(double[][]? records = null, Tie tie = Tie.None)
    {
        yield return Parameter(Normal(0, 2), out var mean);
        yield return Parameter(Uniform(0.1, 3), out var spread);
        Real carried = 0;
        if (tie == Tie.SharedDraw || (tie == Tie.DrawInBranch && mean > 7))
            yield return Sample(Normal(0, 1), out carried);
        Real total = 0;
        Real highest = 0;
        var count = 0;
        IEnumerable<Checkpoint> Record(double[] readings)
        {
            var shift = tie switch
            {
                Tie.RarePrior => Max(total - 100, 0),
                Tie.Counter => count++ * Max(mean - 100, 0),
                _ => 0,
            };
            yield return Parameter(Normal(mean + shift, spread), out var level);
            total += level;
            foreach (var reading in readings)
            {
                yield return Sample(Normal(level + (tie == Tie.LaterReading ? 0 : carried), 1), out var x);
                yield return Observe(Normal(x, 1), reading);
                highest = Max(highest, x);
            }

            if (tie is Tie.EarlierRecord or Tie.LaterReading)
                carried = level;
        }

        yield return Independent(records ?? Records, Record);
        if (tie == Tie.LaterReading)
            yield return Observe(Normal(carried, 1), 0.5, name: "last");
        if (tie is Tie.RareConstraint or Tie.RareDraw)
            yield return Factor(If((tie == Tie.RareDraw ? highest : total) > 100, double.NegativeInfinity, 0));
        if ((tie == Tie.RareBranch && total > 100) || (tie == Tie.RareValue && total.Value > 100))
            yield return Factor(double.NegativeInfinity);
    }

    [Theory, InlineData(Execution.Columns, 8000), InlineData(Execution.Coroutines, 4000)]
    public void Parameters_paths_and_evidence_are_exact(Execution execution, int iterations)
    {
        var posterior = (Sampler with { Execution = execution, Iterations = iterations, Thin = 4 }).Run(Levels());
        Assert.Contains("record by record", posterior.Method);
        void AssertExact(string name, Func<double, double, (double Mean, double Variance)> given)
        {
            var mean = Expected((center, spread) => given(center, spread).Mean);
            var variance = Expected(
                (center, spread) => given(center, spread).Variance + Math.Pow(given(center, spread).Mean - mean, 2)
            );
            AssertSharply(name, mean, variance, posterior.Parameters[name].Chains);
        }

        AssertExact("mean", (center, _) => (center, 0));
        AssertExact("spread", (_, spread) => (spread, 0));
        AssertExact("record[1].level", (center, spread) => Level(1, center, spread));
        posterior.AssertPathMean(
            Expected((center, spread) => (Level(2, center, spread).Mean + Records[2][0]) / 2),
            path => path["record[2].x"][0]
        );
        MonteCarlo.AssertNear(
            Math.Log(Mass((_, _) => 1)),
            posterior.LogEvidence,
            posterior.LogEvidenceError,
            rounding: 1e-3
        );
    }

    [
        Theory,
        InlineData(Tie.SharedDraw),
        InlineData(Tie.EarlierRecord),
        InlineData(Tie.LaterReading),
        InlineData(Tie.DrawInBranch),
        InlineData(Tie.RareConstraint),
        InlineData(Tie.RareBranch),
        InlineData(Tie.RareValue),
        InlineData(Tie.RarePrior),
        InlineData(Tie.RareDraw),
        InlineData(Tie.Counter)
    ]
    public void Records_that_are_tied_together_are_not_taken_apart(Tie tie) => Assert.Null(PanelOf(Levels(tie: tie)));

    [Fact]
    public void Records_may_branch_and_use_tables_equations_and_adapted_distributions()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(LogNormal(0, 1), out var rate);
            yield return Independent(Records, readings => Record(readings, rate));
            yield return Observe(Normal(rate, 1), 0.5, name: "calibration");
        }

        static IEnumerable<Checkpoint> Record(double[] readings, Real rate)
        {
            yield return Parameter(Adapt(new MathNet.Numerics.Distributions.Gamma(2, 1)), out var level);
            yield return Sample(Bernoulli(0.5), out var regime);
            Real[] amount = [level > 3 ? 3 : level];
            foreach (var reading in readings)
            {
                yield return Sde(amount, (_, x) => [-rate * x[0]], (_, _) => [0.1], 0, 1, maxStep: 0.5, out amount);
                yield return Sample(Normal(amount[0] + readings.At(regime), 1), out var x);
                yield return Observe(Normal(x > 0 ? x : 0, 1), reading);
            }
        }

        Assert.Equal(Records.Length, PanelOf(Model())?.Records.Length);
    }

    [Fact]
    public void Fixed_parameters_stay_fixed_in_the_parts()
    {
        var panel = PanelOf(Levels().Fix(("spread", 1), ("record[1].level", 0)))!;
        Assert.Equal(
            [
                [0, 1],
                [0],
                [0, 2],
                [0, 3],
            ],
            panel.Records.Select(record => record.Indices)
        );
    }

    [Fact]
    public void A_records_part_reads_that_record_alone()
    {
        var panel = PanelOf(Levels([.. Enumerable.Range(0, 50).Select(index => Records[index % 4])]))!;
        Assert.All(panel.Records, part =>
            Assert.Equal(
                2,
                new ModelEngine(part.Model)
                    .Recorded(part.Model.Parameters.Start, "", "")
                    .Recording.Layout.Reports.Length
            )
        );
    }

    [Fact]
    public void Its_paths_serve_a_forecast()
    {
        var posterior = (Sampler with { Iterations = 200 }).Run(Levels());
        var longer = Levels([.. Records.Select(record => (double[])[.. record, double.NaN])]);
        Assert.Contains("record[3].x", posterior.Forecast(longer, seed: 1).ToString());
    }

    private static PanelModel? PanelOf(IEnumerable<Checkpoint> model)
    {
        var prepared = Sampler.Begin(model, default).Model;
        return PanelModel.Of(prepared, new ParameterSpace(prepared));
    }

    /// <summary>A record's average has variance 1 about its level.</summary>
    private static (double Mean, double Variance) Level(int record, double center, double spread)
    {
        var variance = 1 / (1 + 1 / (spread * spread));
        return (center + variance * (Records[record].Average() - center), variance);
    }

    private static double Expected(Func<double, double, double> figure) => Mass(figure) / Mass((_, _) => 1);

    private static double Mass(Func<double, double, double> figure)
    {
        static double Likelihood(double[] record, double center, double spread) =>
            Integrals.Normal(record.Average(), center, Math.Sqrt(1 + spread * spread))
            * Integrals.Normal(record[0] - record[1], 0, 2);
        static double Density(double center, double spread) =>
            Records.Aggregate(Integrals.Normal(center, 0, 2) / 2.9, (all, record) =>
                all * Likelihood(record, center, spread)
            );
        return Integrals.Over(-6, 8, center =>
            Integrals.Over(0.1, 3, spread => figure(center, spread) * Density(center, spread))
        );
    }
}
