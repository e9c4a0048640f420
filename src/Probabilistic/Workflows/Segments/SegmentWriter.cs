using System.Runtime.InteropServices;
using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.Workflows;

/// <summary>
/// One reading's segment, with the numbers that it has there. It lasts until its writer begins the next.
/// </summary>
/// <param name="Segment">The segment.</param>
/// <param name="Trace">Its constants and functions.</param>
/// <param name="FirstNoise">How many random numbers its first step had used before it.</param>
internal readonly record struct SegmentUse(Segment Segment, SegmentTrace Trace, long FirstNoise);

/// <summary>What a <see cref="SegmentWriter"/> knows between two readings.</summary>
/// <param name="IsRandom">Whether each value that is held depends on a draw.</param>
/// <param name="NoiseInStep">How many random numbers the present step has used.</param>
internal sealed record SavedWriter(bool[] IsRandom, long NoiseInStep);

/// <summary>
/// Writes a stream's segments, one after another, in constant memory. Each has a tape of its own. A value that is held
/// for longer still names its old tape, which knows no more than its present place among the held values.
/// </summary>
internal sealed class SegmentWriter : StretchWriter
{
    private readonly SegmentCache cache;
    private readonly SegmentTrace trace = new();
    private readonly CertainFaults faults;
    private readonly List<int> found = [];
    private List<(ReadingTape Tape, int Node)> held = [];
    private List<(ReadingTape Tape, int Node)> spare = [];
    private ReadingTape tape;
    private Location[] locations = [];
    private int effectsInStretch;
    private bool hasBegunStep;

    // What the latest segment was handed, once it has handed on. The values themselves are then in the spare list.
    private (Location[] Locations, long EarlierNoise)? before;

    public SegmentWriter(SegmentCache cache)
    {
        this.cache = cache;
        faults = new CertainFaults(trace);
        tape = new ReadingTape(this);
    }

    public override EffectTape Tape => tape;

    /// <summary>Answers what C# code asks of a value on the tape.</summary>
    public IValueReader? Reader { get; init; }

    /// <summary>Set once every side of a branch is taken.</summary>
    public Decisions? Decisions { get; set; }

    /// <summary>The latest effect's.</summary>
    public Site? LatestSite { get; private set; }

    /// <summary>How many random numbers the present step had used before this segment.</summary>
    public long EarlierNoise { get; private set; }

    /// <summary>A point to go back to, at which a checkpoint has just been taken.</summary>
    public Mark Here =>
        new(trace.Events.Count, trace.Operands.Count, effectsInStretch, NoiseInStep, NoiseBeforeStretch, hasBegunStep);

    public void Begin()
    {
        tape = new ReadingTape(this);
        trace.Clear();
        faults.Clear();
        GoBack(default);
        RestartAside();
    }

    /// <summary>The nodes stay, since a cache that copies of the model share may hold some of them.</summary>
    public void GoBack(Mark mark)
    {
        CollectionsMarshal.SetCount(trace.Events, mark.Events);
        CollectionsMarshal.SetCount(trace.Operands, mark.Operands);
        (_, _, effectsInStretch, NoiseInStep, NoiseBeforeStretch, hasBegunStep) = mark;
    }

    public Real Parameter(int index) => tape.Record(Operation.Scalar, default, default, default, index);

    /// <summary>Whether the numbers of this segment leave a value no way to be finite.</summary>
    public bool IsNeverFinite(Real value) =>
        value.Resolved is { IsPlain: false } symbol
            ? faults.IsNeverFinite(Operand(symbol))
            : !double.IsFinite(value.Value);

    /// <summary>Ends the segment.</summary>
    /// <param name="kept">All values on the tapes that the future can use.</param>
    public SegmentUse Finish(List<Real> kept)
    {
        found.Clear();
        foreach (var value in kept)
            found.Add(Operand(value));
        found.Sort();
        foreach (var operand in found)
            if (trace.Outputs.Count == 0 || trace.Outputs[^1] != operand)
                trace.Outputs.Add(operand);

        var use = new SegmentUse(cache.For(trace), trace, EarlierNoise);
        before = (locations, EarlierNoise);
        HandOn(use.Segment.Locations);
        EarlierNoise = NoiseInStep + (hasBegunStep ? 0 : EarlierNoise);
        return use;
    }

    /// <summary>Makes the segments so far final.</summary>
    public void Keep() => before = null;

    /// <summary>Holds again what it held before the one segment since <see cref="Keep"/>, if that was ended.</summary>
    public void Undo()
    {
        if (before is not var (earlier, noise))
            return;
        Hold(earlier);
        (EarlierNoise, before) = (noise, null);
    }

    /// <summary>Between readings: a value's place among those that are held.</summary>
    public static int PlaceOf(Real value) => ((ReadingTape)value.Tape!).Places[value.Node];

    public Location Locate(Real value) =>
        value.Resolved is { IsPlain: false } symbol ? locations[PlaceOf(symbol)] : new(Holder.None, 0, value.Value);

    public SavedWriter Save() => new([.. trace.IsRandom], EarlierNoise);

    /// <summary>Returns what gives the value at a place.</summary>
    public Func<int, Real> Restore(SavedWriter saved)
    {
        var restored = new ReadingTape(this) { Places = [.. Enumerable.Range(0, saved.IsRandom.Length)] };
        held = [.. restored.Places.Select(place => (restored, place))];
        trace.IsRandom.Clear();
        trace.IsRandom.AddRange(saved.IsRandom);
        locations = Segment.Locate(saved.IsRandom);
        EarlierNoise = saved.NoiseInStep;
        return place => new Real(restored, place);
    }

    protected override void OpenStep(Checkpoint.Boundary? boundary)
    {
        hasBegunStep = true;
        Note(TraceEvent.StepStart, cache.NumberOf(boundary));
    }

    protected override void CloseStretch()
    {
        effectsInStretch = 0;
        Note(TraceEvent.StretchEnd, NextNoise);
    }

    private void Note(TraceEvent kind, int number) =>
        trace.Events.Add((kind, number, trace.Nodes.Count, trace.Operands.Count));

    private void HandOn(Location[] next)
    {
        tape.Places = new int[held.Count + trace.Nodes.Count];
        Array.Fill(tape.Places, -1);
        spare.Clear();
        foreach (var output in trace.Outputs)
            spare.Add(output < held.Count ? held[output] : (tape, output));
        Hold(next);
    }

    /// <summary>Swaps the held values for those in the spare list.</summary>
    private void Hold(Location[] next)
    {
        foreach (var (old, node) in held)
            old.Places[node] = -1;
        for (var place = 0; place < spare.Count; place++)
            spare[place].Tape.Places[spare[place].Node] = place;
        (held, spare) = (spare, held);
        locations = next;
        trace.IsRandom.Clear();
        foreach (var location in next)
            trace.IsRandom.Add(location.Holder == Holder.State);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Operand(Real value)
    {
        value = value.Resolved;
        if (value.Tape == tape)
            return value.Node;
        if (!value.IsPlain)
            return HeldOperand(value);
        trace.Constants.Add(value.Plain);
        return -trace.Constants.Count;
    }

    private int HeldOperand(Real value) =>
        value.Tape is ReadingTape old
        && old.Writer == this
        && value.Node < old.Places.Length
        && old.Places[value.Node] is >= 0 and var place
            ? place
            : throw Graph.FromAnotherRun();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Real Record(Operation operation, Real first, Real second, Real third, int tag) =>
        Decisions?.Computed is { } computed
            ? RecordOnce(computed, operation, first, second, third, tag)
            : Add(Node.Of(operation, first, second, third, tag, new Numbering(this)));

    /// <summary>The runs of a branch must find the work that they share, so there equal constants are one.</summary>
    private Real RecordOnce(
        Dictionary<Node, int> computed,
        Operation operation,
        Real first,
        Real second,
        Real third,
        int tag
    )
    {
        var key = Node.Of(operation, first, second, third, tag, new NumberingByValue(this));
        if (!computed.TryGetValue(key, out var number))
            computed[key] = number = Add(Node.Of(operation, first, second, third, tag, new Numbering(this))).Node;
        return new Real(tape, number);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Real Add(Node node)
    {
        if (node.Operation is Operation.Less or Operation.LessOrEqual or Operation.Equal)
        {
            KeepIfBound(node.First);
            KeepIfBound(node.Second);
        }

        trace.Nodes.Add(node);
        return new Real(tape, held.Count + trace.Nodes.Count - 1);
    }

    /// <summary>
    /// A kernel is quicker where it knows that a comparison is only a density's check of its arguments.
    /// </summary>
    private void KeepIfBound(int operand)
    {
        if (operand < 0 && Thresholds.IsUsualBound(trace.Constants[~operand]))
            trace.Literals.Add((~operand, BitConverter.DoubleToInt64Bits(trace.Constants[~operand])));
    }

    public readonly record struct Mark(
        int Events,
        int Operands,
        int EffectsInStretch,
        int NoiseInStep,
        int NoiseBeforeStretch,
        bool HasBegunStep
    );

    private readonly struct Numbering(SegmentWriter writer) : INumbering
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int Id(Real value) => writer.Operand(value);
    }

    private readonly struct NumberingByValue(SegmentWriter writer) : INumbering
    {
        public int Id(Real value)
        {
            if (value.Resolved is not { IsPlain: true } plain)
                return writer.Operand(value);
            var numbers = writer.tape.ConstantNumbers ??= [];
            var bits = BitConverter.DoubleToInt64Bits(plain.Plain);
            numbers.TryAdd(bits, ~numbers.Count);
            return numbers[bits];
        }
    }

    private sealed class ReadingTape(SegmentWriter writer) : EffectTape
    {
        public SegmentWriter Writer => writer;

        /// <summary>Once its reading is over: the place of each node among the held values, or −1.</summary>
        public int[] Places { get; set; } = [];

        public Dictionary<long, int>? ConstantNumbers { get; set; }

        public override bool HoldsDraws => true;

        public override int EffectCount => writer.effectsInStretch;

        public override int NodeCount => writer.held.Count + writer.trace.Nodes.Count;

        public override Node NodeAt(int number) => writer.trace.Nodes[number - writer.held.Count];

        public override Real Record(Operation operation, Real first, Real second, Real third, int tag = 0) =>
            writer.Record(operation, first, second, third, tag);

        public override Real Record(Func<double, double> function, Real argument)
        {
            if (function.Target is not (ArrayFunction or BlockResult))
                writer.Decisions?.BeforeCustomFunction();
            var functions = writer.trace.Functions;
            if (!functions.Contains(function))
                functions.Add(function);
            return writer.Record(Operation.Custom, argument, default, default, functions.IndexOf(function));
        }

        public override double Read(int node) => throw writer.Reader!.Refuse();

        public override double Decide(int node) =>
            writer.Reader!.Decide(new Real(writer.tape, writer.Operand(new Real(this, node)))) ? 1 : 0;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override void Add(in EffectHead head, ReadOnlySpan<Real> values, ReadOnlySpan<Real> arguments = default)
        {
            var trace = writer.trace;
            foreach (var value in values)
                trace.Operands.Add(writer.Operand(value));
            foreach (var argument in arguments)
                trace.Operands.Add(writer.Operand(argument));
            writer.Note(TraceEvent.Effect, writer.cache.NumberOf(head, trace.Events.Count));
            writer.effectsInStretch++;
            writer.LatestSite = head.Site;
        }
    }
}
