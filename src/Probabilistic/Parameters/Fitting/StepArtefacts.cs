using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Tells a peak that belongs to an equation from one that belongs to its step. At a rate that is too fast for the step,
/// a solver can mimic a slow one, and such a peak is gone when the step is halved.
/// </summary>
/// <param name="setting">The search.</param>
/// <param name="isExact">Whether the likelihood is exact. If not, nothing is called an artefact.</param>
internal sealed class StepArtefacts(SearchSetting setting, bool isExact)
{
    // The peak has gone if halving the step costs this much, and more than this for each step of the model.
    private const double LeastFall = 10;
    private const double LeastFallEachStep = 1;
    private const int MostHalvings = 4;

    private LikelihoodProbe? asWritten;
    private LikelihoodProbe? halved;
    private bool? hasEquations;

    private PreparedModel Model => setting.Engine.Model;

    public static double LeastFallOf(Executor executor) =>
        Math.Max(LeastFall, LeastFallEachStep * ((executor as ColumnExecutor)?.Recording.Steps ?? 0));

    public bool IsArtefact(Point point)
    {
        hasEquations ??= isExact && EquationSurvey.Of(Model, point.Values).Length > 0;
        if (hasEquations is false)
            return false;
        asWritten ??= new LikelihoodProbe(setting with { Engine = new ModelEngine(Model) });
        var fall = asWritten.At(point.Unconstrained, default) - WithHalfSteps(point);
        return fall > LeastFallOf(asWritten.Engine.At(point.Values));
    }

    /// <summary>
    /// The highest of some peaks that is no artefact, or of those that shorter steps lead to from the best.
    /// </summary>
    public Point Sound(FurtherStarts starts, FittingAlgorithm method, RandomStream random)
    {
        var best = starts.Best.Point;
        if (!IsArtefact(best))
            return best;
        Peak[] peaks =
        [
            .. starts.Peaks,
            .. SoundEnds(method, best, random).Select(end => new Peak(end, asWritten!.At(end.Unconstrained, default))),
        ];
        var sound = peaks.OrderByDescending(peak => peak.Height).FirstOrDefault(peak => !IsArtefact(peak.Point));
        return sound?.Height > WithHalfSteps(best) ? sound.Point : best;
    }

    /// <summary>
    /// Fits with ever shorter steps, which move the false peak away, and then with the model's own from there.
    /// </summary>
    private IEnumerable<Point> SoundEnds(FittingAlgorithm method, Point artefact, RandomStream random)
    {
        for (var halvings = 1; halvings <= MostHalvings; halvings++)
        {
            var near = Refined(Model, halvings) is { } refined
                ? FurtherStarts.TryFit(method, refined, () => artefact, random)
                : null;
            if (
                near is not null
                && FurtherStarts.TryFit(method, Model, () => near, random) is { } end
                && !IsArtefact(end)
            )
                return [end];
        }

        return [];
    }

    /// <summary>
    /// Infinite if there is no exact likelihood to tell by: one Euler step can be linear where two are not.
    /// </summary>
    private double WithHalfSteps(Point point)
    {
        if (halved is null && Refined(Model, 1) is { } refined)
            halved = new LikelihoodProbe(setting with { Engine = new ModelEngine(refined) });
        return halved is not null && halved.IsExactAt(point)
            ? halved.At(point.Unconstrained, default)
            : double.PositiveInfinity;
    }

    public static PreparedModel? Refined(PreparedModel model, int halvings)
    {
        try
        {
            return model.Of(StepRule.Divide(model.Source, 1 << halvings));
        }
        catch (ModelException)
        {
            return null;
        }
    }
}
