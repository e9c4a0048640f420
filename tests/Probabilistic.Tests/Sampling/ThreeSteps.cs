using Gaussian = MathNet.Numerics.Distributions.Normal;

namespace Probabilistic.Tests;

/// <summary>
/// An autoregression of three steps with a free gain and variance. Its exact posterior is the joint Gaussian of the
/// states, summed over a grid of the parameters.
/// </summary>
public sealed class ThreeSteps
{
    private const int GridSide = 40;
    private const double GainMean = 0.3;
    private const double GainSd = 0.5;
    private static readonly double[] Readings = [1, -0.4, 1.8];

    private readonly Lazy<Cell[]> grid;

    /// <summary>
    /// The midpoint rule, in the gain and the log of the variance, over ranges that hold all the mass.
    /// </summary>
    private ThreeSteps(
        IEnumerable<Checkpoint> model,
        (double Min, double Max) gains,
        (double Min, double Max) variances,
        Func<double, double, double> prior
    )
    {
        Model = model;
        grid = new(() =>
            [
                .. from gain in Midpoints(gains.Min, gains.Max)
                from q in Midpoints(Math.Log(variances.Min), Math.Log(variances.Max)).Select(Math.Exp)
                let exact = LinearGaussian.Scalar(Readings, gain, q, 1)
                select new Cell(gain, q, exact, prior(gain, q) * q * Math.Exp(exact.LogLikelihood)),
            ]
        );
    }

    /// <summary>A normal prior for the gain, and an inverse gamma for the variance.</summary>
    public static ThreeSteps Conjugate { get; } =
        new(Run(Normal(GainMean, GainSd), InverseGamma(6, 5)), (-3, 3.5), (0.1, 40), (gain, q) =>
            Gaussian.PDF(GainMean, GainSd, gain) * Math.Pow(q, -7) * Math.Exp(-5 / q)
        );

    /// <summary>Uniform priors, which are conjugate to nothing here.</summary>
    public static ThreeSteps Bounded { get; } =
        new(Run(Uniform(-1, 1.5), Uniform(0.3, 3)), (-1, 1.5), (0.3, 3), (_, _) => 1);

    public IEnumerable<Checkpoint> Model { get; }

    /// <summary>An exact draw of the gain given a path, under the <see cref="Conjugate"/> priors.</summary>
    public static IEnumerable<(string, double)> DrawGain(
        Trajectory path,
        IReadOnlyDictionary<string, double> present,
        Random random
    )
    {
        var x = path["x"];
        var precision = 1 / (GainSd * GainSd) + (x[0] * x[0] + x[1] * x[1]) / present["q"];
        var pull = GainMean / (GainSd * GainSd) + (x[0] * x[1] + x[1] * x[2]) / present["q"];
        return [("gain", Gaussian.Sample(random, pull / precision, 1 / Math.Sqrt(precision)))];
    }

    public Posterior AssertSampledBy(SamplingAlgorithm sampler)
    {
        var posterior = sampler.Run(Model);
        AssertMatches(posterior);
        return posterior;
    }

    public void AssertMatches(Posterior posterior)
    {
        AssertFigure("gain", posterior.Parameters["gain"].Chains, cell => (cell.Gain, 0));
        AssertFigure("q", posterior.Parameters["q"].Chains, cell => (cell.Q, 0));
        foreach (var step in new[] { 0, 2 })
        {
            var chains = posterior.Record.Chains.Select(chain => chain.Paths.Select(path => path["x"][step]));
            AssertFigure($"x[{step}]", chains, cell => cell.Exact.Smoothed(step));
        }
    }

    private static IEnumerable<double> Midpoints(double min, double max) =>
        Enumerable.Range(0, GridSide).Select(index => min + (max - min) * (index + 0.5) / GridSide);

    private static IEnumerable<Checkpoint> Run(Distribution gainPrior, Distribution variancePrior)
    {
        yield return Parameter(gainPrior, out var gain);
        yield return Parameter(variancePrior, out var q);
        Real x = 0;
        for (var t = 0; t < Readings.Length; t++)
        {
            yield return Sample(t == 0 ? Normal(0, 1) : Normal(gain * x, Sqrt(q)), out x);
            yield return Observe(Normal(x, 1), Readings[t], name: "y");
        }
    }

    private void AssertFigure(
        string name,
        IEnumerable<IEnumerable<double>> chains,
        Func<Cell, (double Mean, double Variance)> givenCell
    )
    {
        var total = grid.Value.Sum(cell => cell.Mass);
        var parts = grid.Value.Select(cell => (Share: cell.Mass / total, Given: givenCell(cell))).ToArray();
        var mean = parts.Sum(part => part.Share * part.Given.Mean);
        var variance = parts.Sum(part => part.Share * (part.Given.Variance + Math.Pow(part.Given.Mean - mean, 2)));
        Samplings.AssertSharply(name, mean, variance, chains);
    }

    private sealed record Cell(double Gain, double Q, LinearGaussian Exact, double Mass);
}
