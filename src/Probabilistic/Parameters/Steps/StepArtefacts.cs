using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Tells a mode that belongs to an equation from one that belongs to its step. At a rate that is too fast for the step,
/// a solver can mimic a slow one, and such a mode is gone when the step is halved.
/// </summary>
/// <param name="setting">The search.</param>
/// <param name="isExact">Whether the likelihood is exact. If not, nothing is called an artefact.</param>
internal sealed class StepArtefacts(SearchSetting setting, bool isExact)
{
    // The mode has gone if halving the step costs this much, and more than this for each step of the model.
    private const double LeastFall = 10;
    private const double LeastFallEachStep = 1;
    private const int MostHalvings = 4;

    private readonly Objective asWritten = new(setting);
    private Objective? halved;
    private bool? hasEquations;

    private PreparedModel Model => setting.Target.Model;

    public static double LeastFallOf(Executor executor) =>
        Math.Max(LeastFall, LeastFallEachStep * ((executor as ColumnExecutor)?.Recording.Steps ?? 0));

    public bool IsArtefact(Point point)
    {
        hasEquations ??= isExact && EquationSurvey.Of(Model, point.Values).Length > 0;
        if (hasEquations is false)
            return false;
        var fall = asWritten.At(point.Unconstrained, default) - WithHalfSteps(point);
        return fall > setting.Target.WithEngine(engine => LeastFallOf(engine.At(point.Values)));
    }

    /// <summary>
    /// Takes the artefacts out of some modes, if the best is one and a sound one is higher than it truly is. Fits with
    /// ever shorter steps, which move the false mode away, may lead to that.
    /// </summary>
    public void Screen(Modes modes, RandomStream random)
    {
        var best = modes.Best.Point;
        if (!IsArtefact(best))
            return;

        var method = new TrustRegionFit { UsePriors = setting.Options.UsePriors };
        Point? Fit(Target target, Point from) =>
            ModeSearch.TryFit(method, setting with { Target = target }, () => from)?.Estimate;
        var sound = Enumerable
            .Range(1, MostHalvings)
            .Select(halvings => Refined(Model, halvings) is { } refined ? Fit(new Target(refined), best) : null)
            .Select(near => near is null ? null : Fit(setting.Target, near))
            .FirstOrDefault(end => end is not null && !IsArtefact(end));
        if (sound is not null)
            modes.Add(modes.Measure(sound, random));

        var truly = WithHalfSteps(best);
        if (modes.Ends.Any(end => end.Objective.Log > truly && !IsArtefact(end.Point)))
            modes.PassOver(IsArtefact);
    }

    /// <summary>
    /// Infinite if there is no exact likelihood to tell by: one Euler step can be linear where two are not.
    /// </summary>
    private double WithHalfSteps(Point point)
    {
        if (halved is null && Refined(Model, 1) is { } refined)
            halved = new Objective(setting with { Target = new Target(refined) });
        return halved is not null && halved.Target.IsExactAt(point)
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
