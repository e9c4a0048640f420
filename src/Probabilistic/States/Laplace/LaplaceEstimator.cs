using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>How a Laplace likelihood is evaluated.</summary>
/// <param name="Start">
/// The latent variables from which every search for the mode begins, so that no value depends on what came before it.
/// Null for the model's run without noise.
/// </param>
internal sealed record LaplaceSetting(double[]? Start)
{
    /// <summary>Null for the approximation alone.</summary>
    public ImportanceSize? Correction { get; init; }

    /// <summary>Whether to stop short of the mode, which leaves a corrected likelihood unbiased but not smooth.</summary>
    public bool IsRough { get; init; }

    /// <summary>The threads that may share one evaluation.</summary>
    public int Threads { get; init; } = 1;
}

/// <summary>
/// The likelihood with the draws integrated out by Laplace's method, its exact gradient (as in Kristensen et al. 2016),
/// and its correction by importance sampling. One for each thread.
/// </summary>
internal sealed class LaplaceEstimator(LatentDensity density, Limits limits) : SmoothEstimator
{
    // The Newton steps that an evaluation is worth, with its gradient or its shift.
    private const int UsualIterations = 6;

    // Beyond this the expansion that gave the shift does not hold.
    private const double LongestShift = 1;

    private readonly LatentMode mode = new(density, limits);
    private (double[] Parameters, double[]? Start, bool IsRough, double LogLikelihood)? latest;
    private double[]? shift;

    public LaplaceSetting Setting
    {
        get;
        set => (field, Runner.Threads) = (value, value.Threads);
    } = new(Start: null);

    public override string LastFailure => "Newton's method found no mode of the draws.";

    private ImportanceSampler Sampler => field ??= new ImportanceSampler(density, mode);

    private PotentialRunner Runner => mode.Runner;

    public override double LogAt(double[] parameters, RunNoise noise)
    {
        var logLikelihood = Approximate(parameters);
        return Setting.Correction is { } size && double.IsFinite(logLikelihood)
            ? logLikelihood + Sampler.LogCorrection(size, Shift(), noise.At(0))
            : logLikelihood;
    }

    /// <summary>The approximation, without its correction.</summary>
    public double Approximate(double[] parameters)
    {
        if (
            latest is var (known, start, isRough, logLikelihood)
            && start == Setting.Start
            && isRough == Setting.IsRough
            && known.SequenceEqual(parameters)
        )
            return logLikelihood;

        (latest, shift) = (null, null);
        latest = (
            [.. parameters],
            Setting.Start,
            Setting.IsRough,
            mode.Find(parameters, Setting.Start, Setting.IsRough)
        );
        return latest.Value.LogLikelihood;
    }

    /// <summary>The latent variables at the mode, or null if none is found.</summary>
    public double[]? LatentsAt(double[] parameters) => double.IsFinite(Approximate(parameters)) ? mode.Latents : null;

    /// <summary>That of the approximation. One solve allows for the way that the mode moves with the parameters.</summary>
    public override LikelihoodSlope? GradientAt(double[] values)
    {
        var logLikelihood = Approximate(values);
        if (!double.IsFinite(logLikelihood))
            return null;

        DifferentiateDeterminant();
        mode.Factor.Substitute(Runner[Store.Gradient], Runner[Store.Direction], Runner[Store.MultiplierDirection]);
        Runner.Run(PotentialPass.Sensitivity);
        return new LikelihoodSlope(logLikelihood, density.InParameters(values, Runner[Store.InputAdjoints]));
    }

    public override double CostAt(double[] values) =>
        UsualIterations * density.NewtonCost
        + (Setting.Correction is { } size ? size.Draws * density.DrawCost * (size.BlockLength > 0 ? 3 : 1) : 0);

    /// <inheritdoc cref="ImportanceSampler.Pilot"/>
    public WeightPilot Pilot(double[] parameters, RandomStream random) =>
        double.IsFinite(Approximate(parameters)) ? Sampler.Pilot(Shift(), random) : new(0, 1, double.PositiveInfinity);

    /// <summary>
    /// What other modes of the draws would add to the log-likelihood, which no weights about this one can show. They are
    /// sought from its mirror image, where the model's own distribution of the draws is as high, and from points some sds
    /// of that distribution away.
    /// </summary>
    public double LogMassElsewhere(double[] parameters)
    {
        if (LatentsAt(parameters) is not { } latents)
            return 0;

        var firsts = density.Pattern.ComponentStarts;
        double[] masses = [.. Enumerable.Range(0, density.Pattern.Components).Select(mode.LogMass)];
        double[] values = [.. Runner[Store.Values]];
        bool HasMoved(int position) =>
            !density.Pattern.IsDefined[position]
            && mode.Factor.Pivot(position) * Math.Pow(Runner[Store.Values][position] - values[position], 2) > 1;

        var gains = new double[masses.Length];
        latest = null;
        foreach (var start in OtherStarts(latents))
        {
            if (!double.IsFinite(mode.Find(parameters, start, isRough: false)))
                continue;

            for (var component = 0; component < gains.Length; component++)
                if (Enumerable.Range(firsts[component], firsts[component + 1] - firsts[component]).Any(HasMoved))
                    gains[component] = Math.Max(
                        gains[component],
                        Special.Log1P(Math.Exp(mode.LogMass(component) - masses[component]))
                    );
        }

        return gains.Sum();
    }

    /// <summary>Each value of a path at the mode, with its variance if it is a variable. Null if there is no mode.</summary>
    public (double[] Values, double[] Variances)? MomentsAt(double[] parameters)
    {
        if (LatentsAt(parameters) is not { } latents)
            return null;

        var covariance = Runner[Store.Covariance];
        mode.Factor.Invert(covariance);
        double VarianceAt(int position) => position < 0 ? 0 : covariance[density.Pattern.Starts[position]];
        return (ReportsOf(latents), Array.ConvertAll(density.ReportPositions, VarianceAt));
    }

    public override Trajectory DrawPath(double[] parameters, RunNoise noise, RandomStream random)
    {
        if (!double.IsFinite(Approximate(parameters)))
            throw new ModelException($"No path can be drawn. {LastFailure}");

        var draws = Setting.Correction?.Draws ?? ImportanceSampler.Width;
        var latents = Sampler.Resample(draws, Shift(), noise.At(0), new RandomSequence(random));
        return mode.Recording.Whole(new Trajectory(mode.Recording.Layout, ReportsOf(latents)), random.Child(-1));
    }

    private IEnumerable<double[]> OtherStarts(double[] latents)
    {
        // Each start costs a search, and in a large model even one other mode among so many draws is soon found.
        const double WorkForAllStarts = 2e7;

        var centres = density.Model.Evaluate(density.Model.Latents, mode.Recording.Shared, latents: null);
        var spreads = density.Model.Evaluate(density.Model.Spreads, mode.Recording.Shared, latents);
        yield return [.. centres.Zip(latents, (centre, own) => 2 * centre - own)];

        var signs = RandomStream.FromSeed(0);
        foreach (var reach in density.NewtonCost < WorkForAllStarts ? [1.5, -1.5, 3, -3] : new[] { 2.0 })
            yield return
            [
                .. latents.Select(
                    (own, latent) => own + (signs.Uniform(latent) < 0.5 ? reach : -reach) * spreads[latent]
                ),
            ];
    }

    private double[] ReportsOf(double[] latents) =>
        density.Model.Evaluate(density.Model.Reports, mode.Recording.Shared, latents);

    /// <summary>Leaves the derivatives in the variables as the right side of a solve, eliminated.</summary>
    private void DifferentiateDeterminant()
    {
        mode.Factor.Invert(Runner[Store.Covariance]);
        if (density.Stages.Length > 0)
            mode.Factor.SlopeAdjoints(Runner[Store.Covariance], Runner[Store.SlopeAdjoints]);

        Runner.Run(PotentialPass.Determinant, Store.Gradient, Store.MultiplierDirection, Store.InputAdjoints);
        mode.Factor.Eliminate(Runner[Store.Gradient], Runner[Store.MultiplierDirection]);
    }

    /// <summary>
    /// From the mode to the mean, to first order in the skewness, which takes out about three fifths of the variance of
    /// the log-weights.
    /// </summary>
    private double[] Shift()
    {
        if (shift is not null)
            return shift;

        DifferentiateDeterminant();
        shift = [.. Runner[Store.Gradient][..density.Pattern.Count]];
        for (var position = 0; position < shift.Length; position++)
        {
            var own = shift[position] / Math.Sqrt(mode.Factor.Pivot(position));
            shift[position] = double.IsFinite(own) ? Math.Clamp(own, -LongestShift, LongestShift) : 0;
        }

        return shift;
    }
}
