using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// Holds reported values until a filter would summarise them, so that they are drawn back given just the readings up to
/// then: a draw until its name is drawn again, and a tracked value to the end of its step.
/// </summary>
internal sealed class DueReports(RecordingWriter writer)
{
    private List<(Effect Effect, Term Value)> waiting = [];

    public Term[] Values
    {
        get => [.. waiting.Select(each => each.Value)];
        set => waiting = [.. waiting.Select(each => each.Effect).Zip(value)];
    }

    public void Add(Effect effect, Term value, Belief belief)
    {
        if (value.Symbol is UnusedSymbol)
            throw new TooLargeException($"{effect.Site} reports too long a function of the integrated draws");
        if (effect.Kind != EffectKind.Track)
            Release(earlier => earlier.Kind != EffectKind.Track && earlier.Site.Name == effect.Site.Name, belief);
        waiting.Add((effect, value));
    }

    public void Release(Predicate<Effect> isDue, Belief belief)
    {
        Func<Symbol, Real>? drawn = null;
        foreach (var (effect, value) in waiting.Where(each => isDue(each.Effect)))
        {
            var point = new PointMass(value.Realised(symbol => (drawn ??= belief.Realise(writer.Aside, null))(symbol)))
            {
                IsOnCircle = effect.Report.IsAngle,
            };
            writer.Tape.Add(EffectKind.Summary, effect.Site, point, [point.Center, 0]);
        }

        waiting.RemoveAll(each => isDue(each.Effect));
    }
}
