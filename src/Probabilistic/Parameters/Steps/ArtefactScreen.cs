namespace Probabilistic.Parameters;

/// <summary>
/// Where a solver's step is too long for a fast rate, it can mimic a slow one, and so make a mode that is gone when the
/// step is halved. If there is a sound mode beside it, the target leaves it out.
/// </summary>
internal sealed class ArtefactScreen(Target target)
{
    private const double SoundChange = 1;

    private readonly Lazy<Target?> halved = new(() =>
        StepArtefacts.Refined(target.Model, halvings: 1) is { } refined ? new Target(refined, target.Space) : null
    );

    /// <summary>The fall that marks an artefact, or null if there is none to leave out.</summary>
    public double? Threshold(IReadOnlyList<Evaluation> modes)
    {
        if (modes is not [{ Point: { } point }, _, ..] || !modes.All(mode => mode.IsExact))
            return null;
        if (EquationSurvey.Of(target.Model, point.Values).Length == 0 || halved.Value?.IsExactAt(point) is not true)
            return null;
        var threshold = target.WithEngine(engine => StepArtefacts.LeastFallOf(engine.At(point.Values)));
        double[] falls = [.. modes.Select(Fall)];
        return falls.Max() > threshold && falls.Any(fall => Math.Abs(fall) < SoundChange) ? threshold : null;
    }

    /// <summary>What halving the step takes off the log-likelihood.</summary>
    public double Fall(Evaluation at) => at.LogLikelihood - halved.Value!.At(at.Position, default).LogLikelihood;
}
