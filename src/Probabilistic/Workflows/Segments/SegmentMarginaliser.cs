using System.Collections.Immutable;
using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.Workflows;

/// <summary>What stands for a model's held values once some draws are integrated out.</summary>
/// <param name="Belief">The integrated draws.</param>
/// <param name="State">The values that depend on draws, as terms of that belief.</param>
/// <param name="Drawn">The same, drawn back once for each particle.</param>
/// <param name="Scalars">The values that depend on parameters alone.</param>
internal sealed record MarginalPosition(Belief Belief, Term[] State, Real[] Drawn, Real[] Scalars);

/// <summary>What a <see cref="SegmentMarginaliser"/> knows between two readings.</summary>
internal sealed record SavedMarginaliser(
    MarginalPosition Position,
    SavedWriter Writer,
    Admission.Use[] Uses,
    string? GivenUp
);

/// <summary>
/// Rewrites each segment of a stream with a plan's draws integrated out. If one uses them in a way that the plan did
/// not foresee, each particle keeps the values that were last drawn back for it, and goes on plainly.
/// </summary>
internal sealed class SegmentMarginaliser : MarginalRewriter
{
    private readonly Admission admission;
    private readonly SymbolFinder finder = new(_ => false);
    private readonly ReadingPredictor predictor = new();
    private readonly int parameterCount;
    private readonly Copier copier = new([]);
    private (MarginalPosition Position, MarginalPlan Plan, Admission.Use[] Uses, string? GivenUp) marked;
    private ImmutableHashSet<Site> markedWithoutSampler = [];
    private Admission.Use[] uses = [];
    private SegmentUse current;
    private Real[] inputs = [];

    /// <param name="opening">The recording of the first readings.</param>
    /// <param name="plan">What can be integrated out of that.</param>
    /// <param name="cache">The rewritten segments so far.</param>
    public SegmentMarginaliser(RecordedModel opening, MarginalPlan plan, SegmentCache cache)
        : this(opening, plan, new SegmentWriter(cache)) => parameterCount = cache.ParameterCount;

    private SegmentMarginaliser(RecordedModel opening, MarginalPlan plan, SegmentWriter writer)
        : base(opening, plan, writer, summarises: true, CancellationToken.None)
    {
        Writer = writer;
        admission = new Admission(opening, plan);
        Position = new MarginalPosition(Belief, [], [], []);
    }

    public SegmentWriter Writer { get; }

    public MarginalPosition Position { get; private set; }

    /// <summary>Why nothing is integrated out any more, if that is so.</summary>
    public string? GivenUp { get; private set; }

    public SegmentUse Rewrite(SegmentUse use)
    {
        current = use;
        if (GivenUp is null && admission.Objection(use.Segment.Recording, ref uses) is { } objection)
            GiveUp(objection);
        try
        {
            Position = Record();
        }
        catch (TooLargeException failure)
        {
            GiveUp(failure.Message);
            Position = Record();
        }

        return Writer.Finish(finder.In(Position));
    }

    /// <summary>Where the rewritten segments hold a value that the model's own hold at a location.</summary>
    public Location Locate(Location own) =>
        own.Holder switch
        {
            Holder.State => Writer.Locate(Position.Drawn[own.Index]),
            Holder.Scalars => Writer.Locate(Position.Scalars[own.Index]),
            _ => own,
        };

    /// <summary>Notes where <see cref="Undo"/> goes back to. A belief changes in place, so it is copied.</summary>
    public void Mark()
    {
        copier.Begin();
        var belief = (Belief)copier.Copy(Position.Belief)!;
        var state = Array.ConvertAll(Position.State, term =>
            term.Symbol is { } symbol ? Term.Of((Symbol)copier.Copy(symbol)!) : term
        );
        marked = (Position with { Belief = belief, State = state }, Plan, uses, GivenUp);
        markedWithoutSampler = predictor.WithoutSampler;
        Writer.Keep();
    }

    /// <summary>Forgets the one segment since the mark, however far it came.</summary>
    public void Undo()
    {
        (Position, Plan, uses, GivenUp) = marked;
        predictor.WithoutSampler = markedWithoutSampler;
        Writer.Undo();
    }

    public SavedMarginaliser Save() => new(Position, Writer.Save(), uses, GivenUp);

    /// <param name="saved">What was saved.</param>
    /// <param name="position">Its position, with values of this one's writer.</param>
    public void Restore(SavedMarginaliser saved, MarginalPosition position)
    {
        (Position, uses, GivenUp) = (position, saved.Uses, saved.GivenUp);
        if (GivenUp is not null)
            Plan = MarginalPlan.Nothing;
    }

    protected override Real Input(int node) => inputs[node];

    /// <summary>An earlier observation's prediction must not have seen the reading.</summary>
    protected override bool MayThin(Effect draw, Effect reading) =>
        !ObservedThinning.IsSeenEarlier(Source[Stretch].Pattern, draw, reading);

    protected override Computation ComputationOf(Node node)
    {
        if (node.Operation == Operation.Custom)
            return new(node.Operation, current.Segment.FunctionOf(node.Tag, current.Trace));
        if (!node.Operation.IsNoise() || node.Tag < StretchWriter.FirstAside)
            return new(node.Operation, null);
        var position = Writer.TakeAside();
        return new(node.Operation, null)
        {
            Sampler = (first, second) => Writer.Tape.Record(node.Operation, first, second, default, position),
        };
    }

    protected override void Pass(Effect effect)
    {
        if (effect.Kind != EffectKind.Prediction)
        {
            base.Pass(effect);
            return;
        }

        Real[] operands = DrawBack([.. effect.Operands.Select(ValueOf)]);

        // A count that is drawn given its reading must not predict it.
        var reading = Source[Stretch]
            .Pattern.Effects.SkipWhile(earlier => !ReferenceEquals(earlier, effect))
            .ElementAt(1);
        if (ThinnedMarginalOf(reading) is { } marginal)
            (operands[0], operands[1]) = predictor.Of(effect.Site, marginal, operands[2], Writer.Aside)!.Value;
        Writer.Tape.Add(effect.Head, operands);
    }

    private void GiveUp(string reason)
    {
        GivenUp = reason;
        Plan = MarginalPlan.Nothing;
        Position = Position with { Belief = Plan.FirstBelief(), State = [.. Position.Drawn.Select(Term.Of)] };
    }

    private MarginalPosition Record()
    {
        var segment = current.Segment;
        Writer.Begin();
        (Belief, State) = (Position.Belief, Position.State);
        Follow(segment.Recording);
        Real[] parameters = [.. Enumerable.Range(0, parameterCount).Select(Writer.Parameter)];
        inputs = segment.Replay(Enumerable.Range(0, Source.Shared.Count), current.Trace, parameters, Position.Scalars);
        for (var step = 0; step < Source.Steps; step++)
        {
            if (step > 0)
                Writer.BeginStep(Source.Boundaries.GetValueOrDefault(step));
            for (var stretch = Source.StartOf(step); stretch < Source.StartOf(step + 1); stretch++)
            {
                Play(stretch);
                HandOn();
                if (stretch + 1 < Source.Length)
                    EndStretch();
            }
        }

        return new MarginalPosition(Belief, State, DrawBack(State), Array.ConvertAll(segment.ScalarOutputs, Input));
    }

    private Real[] DrawBack(Term[] terms)
    {
        Func<Symbol, Real>? drawn = null;
        return
        [
            .. terms.Select(term => term.Realised(symbol => (drawn ??= Belief.Realise(Writer.Aside, null))(symbol))),
        ];
    }
}
