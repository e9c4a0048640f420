using Probabilistic.Language;
using Probabilistic.Recording;

namespace Probabilistic.Marginalising;

/// <summary>
/// Rewrites a recording as one of a model that has only the retained draws, and the same likelihood. The belief's
/// numbers are simply more of each particle's state.
/// </summary>
internal sealed class MarginalRecorder : MarginalPass
{
    /// <summary>Ends the name of a retained draw whose summaries come with those of integrated ones.</summary>
    public const string Hidden = " (retained)";

    private readonly RecordingWriter writer;
    private readonly DueReports? due;

    // Names that are only ever retained draws are summarised as in any filter.
    private readonly HashSet<string> deferred;

    // The distributions that the stretch's effects have here, where those are not their own.
    private readonly Dictionary<Effect, Distribution> replaced = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<Effect, (Real Shift, int Noise)> draws = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<Effect, ThinnedCount> thinnedFirst = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<int, int> noiseOrdinals = [];

    // Whether a step has begun at a reading that was brought forward, and has had only draws since.
    private bool hasBegunEarly;

    private MarginalRecorder(RecordedModel source, MarginalPlan plan, bool summarises, CancellationToken cancellation)
        : base(source, plan, cancellation)
    {
        writer = new RecordingWriter(source, folds: !summarises && plan.IsWhole(source));
        due = summarises ? new DueReports(writer) : null;
        var others = source.Effects.Where(effect => effect.IsReported && !IsRetained(effect));
        deferred = summarises ? [.. others.Select(effect => effect.Site.Name)] : [];
    }

    protected override bool KeepsFormulas => due is not null;

    /// <param name="source">The recording.</param>
    /// <param name="plan">What to integrate out.</param>
    /// <param name="summarises">
    /// Whether it is to report every value for a filter's summaries, and not give paths.
    /// </param>
    /// <param name="cancellation">Stops the work.</param>
    public static RecordedModel Rewrite(
        RecordedModel source,
        MarginalPlan plan,
        bool summarises,
        CancellationToken cancellation
    ) => new MarginalRecorder(source, plan, summarises, cancellation).Record();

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

    protected override Real Input(int node) => writer.Shared.At(node);

    protected override Real Noise(Node sampler, Real first, Real second)
    {
        var value = writer.Draw(sampler.Operation, first, second);
        noiseOrdinals[sampler.Tag] = writer.LatestNoise;
        return value;
    }

    protected override Real Retain(Effect draw, Distribution? marginal)
    {
        Real shift = 0;
        if ((thinnedFirst.GetValueOrDefault(draw) ?? Thinned(draw, marginal, draw.Value)) is { } count)
            (shift, marginal) = (count.Kept, count.Rest);
        var noise = marginal is null ? noiseOrdinals.GetValueOrDefault(draw.NoiseOrdinal) : writer.LatestNoise + 1;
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
        hasBegunEarly = false;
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
        if (effect.IsReported && deferred.Contains(effect.Site.Name))
            due!.Add(effect, value, Belief);
    }

    private bool IsRetained(Effect effect) => effect.Kind == EffectKind.Draw && !Plan.Integrates(effect);

    private RecordedModel Record()
    {
        for (var step = 0; step < Source.Steps; step++)
        {
            var boundary = Source.Boundaries.GetValueOrDefault(step);
            if (step > 0 && (!hasBegunEarly || boundary is not null))
                writer.EndStretch();
            if (!hasBegunEarly || boundary is not null)
                writer.BeginStep(boundary);
            hasBegunEarly = false;
            due?.Release(
                effect => effect.Kind == EffectKind.Track || boundary?.Closes(effect.Site.Name) == true,
                Belief
            );
            for (var stretch = Source.StartOf(step); stretch < Source.StartOf(step + 1); stretch++)
                RecordStretch(stretch);
        }

        writer.EndStretch();
        if (due is not null)
        {
            due.Release(_ => true, Belief);
            writer.EndStretch();
        }

        return writer.Finish(new ConditionalPaths(Source, Plan).Complete);
    }

    private void RecordStretch(int stretch)
    {
        var pattern = Source[stretch].Pattern;
        due?.Release(
            effect => effect.Kind != EffectKind.Track && pattern.FirstDrawOf(effect.Site.Name) is not null,
            Belief
        );
        Play(stretch);
        var carried = HandOn(due?.Values ?? []);
        due?.Values = carried;
        if (stretch + 1 < Source.StartOf(Source.StepOf(stretch) + 1))
            writer.EndStretch();
    }

    private void AddDraw(Effect draw, Real value)
    {
        var site = deferred.Contains(draw.Site.Name) ? draw.Site.Renamed(draw.Site.Name + Hidden) : draw.Site;
        var (shift, noise) = draws[draw];
        if (replaced.TryGetValue(draw, out var marginal))
            writer.Tape.Add(EffectKind.Draw, site, marginal, [value, marginal.LogDensityOfDraw(value - shift)], noise);
        else
            Copy(draw, site, noise);
    }

    private void Copy(Effect effect, Site site, int noiseOrdinal)
    {
        hasBegunEarly &= effect.IsReported;
        Real[] operands = [.. effect.Operands.Select(operand => ValueOf(operand).Known)];
        writer.Tape.AddAsRecorded(effect with { Site = site, NoiseOrdinal = noiseOrdinal }, operands);
    }

    /// <summary>A count given the reading that thins it, if it has one.</summary>
    private ThinnedCount? Thinned(Effect draw, Distribution? marginal, int computed)
    {
        bool IsZero(int operand) => operand < 0 && ValueOf(operand).Known.Is(0);
        if (ObservedThinning.ReadingOf(Source[Stretch].Pattern, draw, computed, IsZero) is not { } reading)
            return null;
        var (chance, value) = (ValueOf(reading.Operands[^1]), ValueOf(reading.Value));
        var arguments = marginal?.Arguments ?? [.. draw.Arguments.Select(operand => ValueOf(operand).Known)];
        var name = (marginal?.Signature ?? draw.Distribution)!.Name;
        if ((chance.Symbol ?? value.Symbol) is not null || Conjugate.Of(name, arguments) is not ThinnedCount count)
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
        if (isEarly != (due is null))
            return;
        Weigh(reading, marginal, marginal.LogDensity(ValueOf(reading.Value).Known));
        if (!isEarly)
            return;
        writer.EndStretch();
        writer.BeginStep();
        hasBegunEarly = true;
    }
}
