using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>Makes forms of some objects in which other values stand for those on a tape.</summary>
internal sealed class Substitution
{
    private readonly Dictionary<object, bool> holders = new(ReferenceEqualityComparer.Instance);
    private readonly SymbolFinder finder;
    private readonly Copier copier;
    private Func<Real, Real> replace = value => value;

    public Substitution(Func<object, bool> isData)
    {
        finder = new SymbolFinder(isData);
        copier = new Copier([]) { Substitution = this };
    }

    /// <summary>The original is left as it is, and shares with the result whatever holds no such value.</summary>
    public T Apply<T>(T original, Func<Real, Real> replacement)
        where T : class
    {
        replace = replacement;
        copier.Begin();
        return (T)copier.Copy(original)!;
    }

    public Real Of(Real value) =>
        value.Slot is { IsFilled: false } ? value
        : value.Resolved is { IsPlain: false } symbol ? value.Replaced(replace(symbol))
        : value.Replaced(value.Resolved);

    public bool IsHeldBy(object item)
    {
        if (!holders.TryGetValue(item, out var holds))
            holders[item] = holds = finder.In(item).Count > 0;
        return holds;
    }
}
