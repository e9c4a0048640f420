using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// Rewrites stretches as those of a model that has only the retained draws, and the same likelihood. The belief's
/// numbers are simply more of each particle's state.
/// </summary>
internal abstract class MarginalRewriter(
    RecordedModel source,
    MarginalPlan plan,
    StretchWriter writer,
    bool summarises,
    CancellationToken cancellation
) : MarginalPass(source, plan, cancellation)
{
    // The distributions that the stretch's effects have here, where those are not their own.
    private readonly Dictionary<Effect, Distribution> replaced = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<Effect, (Real Shift, int Noise)> draws = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<Effect, ThinnedCount> thinnedFirst = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<int, int> noiseOrdinals = [];

    /// <summary>Whether a step has begun at a reading that was brought forward, and has had only draws since.</summary>
    protected bool HasBegunEarly { get; set; }

    protected override bool KeepsFormulas => summarises;

    /// <summary>A reading that follows from the state alone comes before all of the stretch's draws.</summary>
    protected override void Begin()
    {
        replaced.Clear();
        thinnedFirst.Clear();
        bool IsKnown(int operand) => operand < 0 && ValueOf(operand).Symbol is null;
        foreach (var draw in Source[Stretch].Pattern.Effects)
            if (IsRetained(draw) && draw.Arguments.All(IsKnown) && Thinned(draw, null, computed: 0) is { } count)
                thinnedFirst[draw] = count;
    }

    protected override Real Noise(Node sampler, Real first, Real second)
    {
        noiseOrdinals[sampler.Tag] = writer.NextNoise;
        return writer.Draw(sampler.Operation, first, second);
    }

    protected override Real Retain(Effect draw, Distribution? marginal)
    {
        Real shift = 0;
        if ((thinnedFirst.GetValueOrDefault(draw) ?? Thinned(draw, marginal, draw.Value)) is { } count)
            (shift, marginal) = (count.Kept, count.Rest);
        var noise = marginal is null ? noiseOrdinals.GetValueOrDefault(draw.NoiseOrdinal) : writer.NextNoise;
        draws[draw] = (shift, noise);
        var drawn = marginal?.Draw(writer) ?? ValueOf(Source[Stretch].Pattern.Nodes[draw.Value].First).Known;
        if (marginal is not null)
            replaced[draw] = marginal;
        return writer.Tape.Record(
            Operation.Marker,
            shift.Is(0) ? drawn : shift + drawn,
            default,
            default,
            writer.Tape.EffectCount
        );
    }

    protected override void Weigh(Effect reading, Distribution? marginal, Real logDensity)
    {
        HasBegunEarly = false;
        var kind = marginal is null ? EffectKind.Factor : EffectKind.Observation;
        writer.Tape.Add(
            kind,
            reading.Site,
            marginal,
            [marginal is null ? logDensity : ValueOf(reading.Value).Known, logDensity]
        );
    }

    protected override void Pass(Effect effect)
    {
        var value = ValueOf(effect.Value);
        if (IsRetained(effect))
            AddDraw(effect, value.Known);
        else if (replaced.TryGetValue(effect, out var marginal))
            WeighThinned(effect, marginal, isEarly: false);
        else if (!effect.IsReported)
            Copy(effect, effect.Site, noiseOrdinal: 0);
    }

    protected bool IsRetained(Effect effect) => effect.Kind == EffectKind.Draw && !Plan.Integrates(effect);

    /// <summary>Whether a count that could be drawn given its reading is to be.</summary>
    protected virtual bool MayThin(Effect draw, Effect reading) => true;

    /// <summary>Where a retained draw is said to be.</summary>
    protected virtual Site SiteOf(Effect draw) => draw.Site;

    /// <summary>A reading's distribution, if its count is drawn given it.</summary>
    protected Distribution? ThinnedMarginalOf(Effect reading) => replaced.GetValueOrDefault(reading);

    protected void EndStretch()
    {
        writer.Tape.Settle();
        writer.EndStretch();
    }

    private void AddDraw(Effect draw, Real value)
    {
        var site = SiteOf(draw);
        var (shift, noise) = draws[draw];
        if (replaced.TryGetValue(draw, out var marginal))
            writer.Tape.Add(EffectKind.Draw, site, marginal, [value, marginal.LogDensityOfDraw(value - shift)], noise);
        else
            Copy(draw, site, noise);
    }

    private void Copy(Effect effect, Site site, int noiseOrdinal)
    {
        HasBegunEarly &= effect.IsReported;
        Real[] operands = [.. effect.Operands.Select(operand => ValueOf(operand).Known)];
        writer.Tape.Add(effect.Head with { Site = site, NoiseOrdinal = noiseOrdinal }, operands);
    }

    /// <summary>A count given the reading that thins it, if it has one.</summary>
    private ThinnedCount? Thinned(Effect draw, Distribution? marginal, int computed)
    {
        bool IsZero(int operand) => operand < 0 && ValueOf(operand).Known.Is(0);
        if (ObservedThinning.ReadingOf(Source[Stretch].Pattern, draw, computed, IsZero) is not { } reading)
            return null;
        if (!MayThin(draw, reading))
            return null;
        var (chance, value) = (ValueOf(reading.Operands[^1]), ValueOf(reading.Value));
        var arguments = marginal?.Arguments ?? [.. draw.Arguments.Select(operand => ValueOf(operand).Known)];
        var law = marginal is null ? draw.Law : Laws.Of(marginal);
        if ((chance.Symbol ?? value.Symbol) is not null || Conjugate.Of(law, arguments) is not ThinnedCount count)
            return null;
        (replaced[reading], var condition) = count.Predict(chance.Known);
        WeighThinned(reading, replaced[reading], isEarly: true);
        condition(value.Known);
        return count;
    }

    /// <summary>
    /// The step ends at the reading, before the count is drawn, so that copies of a particle each draw their own.
    /// Summaries need the model's own steps, and so there the reading keeps its place.
    /// </summary>
    private void WeighThinned(Effect reading, Distribution marginal, bool isEarly)
    {
        if (isEarly == summarises)
            return;
        Weigh(reading, marginal, marginal.LogDensity(ValueOf(reading.Value).Known));
        if (!isEarly)
            return;
        EndStretch();
        writer.BeginStep();
        HasBegunEarly = true;
    }
}
