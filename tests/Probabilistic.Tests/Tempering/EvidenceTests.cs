using static Probabilistic.Tests.Samplings;

namespace Probabilistic.Tests;

public sealed class EvidenceTests : FolderTest
{
    private static readonly double[] Readings = [1.2, 0.4, 2.1, 1.6];

    private static readonly Lazy<double> OfFourSteps = new(() =>
    {
        static double Likelihood(double gain, double q) =>
            Math.Exp(LinearGaussian.Scalar(Cases.FourStepsData, gain, q, 1).LogLikelihood);
        return Math.Log(
            Integrals.Over(-1, 1.5, gain => Integrals.Over(0.2, 3, q => Likelihood(gain, q))) / (2.5 * 2.8)
        );
    });

    [Theory, InlineData(null), InlineData(2)]
    public void That_of_a_linear_Gaussian_model_is_the_integral(int? particles)
    {
        var posterior = new TemperedSmc
        {
            Particles = particles,
            Seed = 1,
            PathMemory = 0,
        }.Run(Free());
        MonteCarlo.AssertNear(OfFourSteps.Value, posterior.LogEvidence, posterior.LogEvidenceError, rounding: 1e-3);
        Assert.InRange(posterior.LogEvidenceError, 1e-3, 0.1);
    }

    /// <summary>Half of a Poisson count is Poisson. Two particles often both die.</summary>
    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void That_of_a_count_model_is_the_integral(Execution execution)
    {
        static IEnumerable<Checkpoint> Reported(double[] reports)
        {
            yield return Parameter(Flat(min: 0, max: 12), out var rate);
            foreach (var report in reports)
            {
                yield return Sample(Poisson(rate), out var count);
                yield return Observe(Binomial(count, 0.5), report);
            }
        }

        double[] reports = [2, 0, 3];
        double Likelihood(double rate) =>
            reports.Aggregate(1.0, (all, report) =>
                all * MathNet.Numerics.Distributions.Poisson.PMF(rate / 2, (int)report)
            );
        var posterior = new TemperedSmc
        {
            Particles = 2,
            Seed = 1,
            Execution = execution,
        }.Run(Reported(reports));
        MonteCarlo.AssertNear(
            Math.Log(Integrals.Over(0, 12, Likelihood, 400) / 12),
            posterior.LogEvidence,
            posterior.LogEvidenceError
        );
        Assert.InRange(posterior.LogEvidenceError, 1e-3, 0.1);
    }

    [Fact]
    public void The_stated_error_is_the_true_one_within_a_factor_of_two()
    {
        var sampler = new TemperedSmc
        {
            Particles = 4,
            Points = 60,
            Iterations = 200,
            PathMemory = 0,
        };
        var runs = Enumerable.Range(0, 40).Select(seed => (sampler with { Seed = seed }).Run(Free())).ToArray();
        var scores = runs.Select(run => (run.LogEvidence - OfFourSteps.Value) / run.LogEvidenceError).ToArray();
        Assert.InRange(Math.Sqrt(scores.Average(score => score * score)), 0.5, 1.4);
        MonteCarlo.AssertMean(OfFourSteps.Value, runs.Select(run => run.LogEvidence), rounding: 1e-3);
    }

    [Fact]
    public void Posteriors_are_ranked_by_it_also_after_saving()
    {
        static double Exact(double priorSd) =>
            Math.Log(
                Integrals.Over(
                    -3,
                    6,
                    mean =>
                        Readings.Aggregate(Integrals.Normal(mean, 0, priorSd), (all, y) =>
                            all * Integrals.Normal(y, mean, 1)
                        ),
                    400
                )
            );
        Mean(Readings, priorSd: 1.5).Posterior(seed: 1).Save(In("near"));
        var comparison = ModelComparison.Of(
            ("vague", Mean(Readings, priorSd: 30).Posterior(seed: 2)),
            ("near", Posterior.Load(In("near")))
        );
        var (best, other) = (comparison.Ranking[0], comparison.Ranking[1]);
        Assert.Equal(("near", 0, 0), (best.Name, best.Difference, best.DifferenceError));
        MonteCarlo.AssertNear(Exact(30) - Exact(1.5), other.Difference, other.DifferenceError);
        Assert.Equal(1 / (1 + Math.Exp(other.Difference)), best.Weight, 1e-12);
        Assert.Empty(comparison.Warnings);
        Assert.Matches(@"(?s)log evidence: higher is better.*near.*vague", comparison.ToString());
        Assert.Contains("<td", CellOutput.Of(comparison).ToHtml());
    }

    [Fact]
    public void Fits_are_ranked_by_Aic()
    {
        var (free, held) = (Mean(Readings, 1).Fit(seed: 1), WithSd(Readings).Fit(seed: 1));
        var ranking = ModelComparison.Of(("two", held), ("one", free)).Ranking;
        Assert.Equal(["one", "two"], ranking.Select(model => model.Name));
        Assert.Equal(held.Aic - free.Aic, ranking[1].Difference);
        Assert.Equal(Math.Exp(-ranking[1].Difference / 2), ranking[1].Weight / ranking[0].Weight, 1e-12);
    }

    [Theory]
    [InlineData(new[] { 1.2, 0.4, 2.1 }, "3 readings against 4")]
    [InlineData(new[] { 1.2, 0.4, 2.1, 1.7 }, "values differ")]
    [InlineData(new[] { 1.6, 2.1, 0.4, 1.2 }, "another order")]
    public void Another_record_is_refused(double[] other, string reason) =>
        Assert.Contains(
            reason,
            Assert
                .Throws<ArgumentException>(() =>
                    ModelComparison.Of(("a", Mean(Readings, 1).Fit(seed: 1)), ("b", Mean(other, 1).Fit(seed: 1)))
                )
                .Message
        );

    [Fact]
    public void What_cannot_be_ranked_is_refused_with_the_reason()
    {
        var proper = Mean(Readings, 1).Posterior(seed: 1, iterations: 100);
        static string Refusal(params (string, Posterior)[] models) =>
            Assert.Throws<ArgumentException>(() => ModelComparison.Of(models)).Message;
        Assert.Contains(
            "'flat' has no evidence",
            Refusal(("proper", proper), ("flat", WithSd(Readings).Posterior(seed: 1, iterations: 100)))
        );
        Assert.Contains("twice", Refusal(("same", proper), ("same", proper)));
        Assert.Contains("two results", Refusal(("alone", proper)));
    }

    private static IEnumerable<Checkpoint> Mean(double[] readings, double priorSd)
    {
        yield return Parameter(Normal(0, priorSd), out var mean);
        foreach (var reading in readings)
            yield return Observe(Normal(mean, 1), reading);
    }

    private static IEnumerable<Checkpoint> WithSd(double[] readings)
    {
        yield return Parameter(Normal(0, 1), out var mean);
        yield return Parameter(Flat(min: 0), out var sd);
        foreach (var value in (double[])[double.NaN, .. readings])
            yield return Observe(Normal(mean, sd), value);
    }
}
