using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>Rewrites a whole recording, with a plan's draws integrated out.</summary>
internal sealed class MarginalRecorder : MarginalRewriter
{
    /// <summary>Ends the name of a retained draw whose summaries come with those of integrated ones.</summary>
    public const string Hidden = " (retained)";

    private readonly RecordingWriter writer;
    private readonly DueReports? due;

    // Names that are only ever retained draws are summarised as in any filter.
    private readonly HashSet<string> deferred;

    private MarginalRecorder(
        RecordedModel source,
        MarginalPlan plan,
        RecordingWriter writer,
        bool summarises,
        CancellationToken cancellation
    )
        : base(source, plan, writer, summarises, cancellation)
    {
        this.writer = writer;
        due = summarises ? new DueReports(writer) : null;
        var others = source.Effects.Where(effect => effect.IsReported && !IsRetained(effect));
        deferred = summarises ? [.. others.Select(effect => effect.Site.Name)] : [];
    }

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
    )
    {
        var writer = new RecordingWriter(source.Shared.Copy());

        // Where no draw is left, a recursion on the parameters can be folded.
        writer.Shared.Overflow = !summarises && plan.IsWhole(source) ? (writer.Tape, 0) : null;
        return new MarginalRecorder(source, plan, writer, summarises, cancellation).Record();
    }

    protected override Real Input(int node) => writer.Shared.At(node);

    protected override void Pass(Effect effect)
    {
        base.Pass(effect);
        if (effect.IsReported && deferred.Contains(effect.Site.Name))
            due!.Add(effect, ValueOf(effect.Value), Belief);
    }

    protected override Site SiteOf(Effect draw) =>
        deferred.Contains(draw.Site.Name) ? draw.Site.Renamed(draw.Site.Name + Hidden) : draw.Site;

    private RecordedModel Record()
    {
        for (var step = 0; step < Source.Steps; step++)
        {
            var boundary = Source.Boundaries.GetValueOrDefault(step);
            if (step > 0 && (!HasBegunEarly || boundary is not null))
                EndStretch();
            if (!HasBegunEarly || boundary is not null)
                writer.BeginStep(boundary);
            HasBegunEarly = false;
            due?.Release(
                effect => effect.Kind == EffectKind.Track || boundary?.Closes(effect.Site.Name) == true,
                Belief
            );
            for (var stretch = Source.StartOf(step); stretch < Source.StartOf(step + 1); stretch++)
                RecordStretch(stretch);
        }

        EndStretch();
        if (due is not null)
        {
            due.Release(_ => true, Belief);
            EndStretch();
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
            EndStretch();
    }
}
