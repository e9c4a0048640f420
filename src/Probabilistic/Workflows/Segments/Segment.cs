using System.Runtime.InteropServices;
using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.States;

namespace Probabilistic.Workflows;

internal enum Holder
{
    /// <summary>It is a plain number, so no filter need hold it.</summary>
    None,

    /// <summary>It depends on parameters alone.</summary>
    Scalars,

    /// <summary>It depends on draws: a column of particles, or a row of a Kalman filter.</summary>
    State,
}

/// <summary>Where a filter finds a value between two readings.</summary>
internal readonly record struct Location(Holder Holder, int Index, double Plain = 0);

/// <summary>A name's latest draw or tracked value, and whether it is of the latest reading.</summary>
internal readonly record struct LatestValue(Report Report, Location Location, bool IsNew);

/// <summary>
/// What a model does over one reading, as a short recording that is handed a state and hands one on. It serves all
/// readings of its shape. Its parameter graph's inputs are the parameters, the scalars handed on, and the constants.
/// </summary>
internal sealed class Segment
{
    private readonly double[] inputs;
    private readonly FunctionSlot[] functions;

    public Segment(SegmentTrace trace, SegmentCache cache)
    {
        var scalarCount = trace.IsRandom.Count(isRandom => !isRandom);
        inputs = new double[cache.ParameterCount + scalarCount + trace.Constants.Count];
        functions = [.. trace.Functions.Select(_ => new FunctionSlot())];
        var writer = new RecordingWriter(new ParameterGraph(), inherited: trace.IsRandom.Count - scalarCount);
        var replay = new TraceReplay(
            trace,
            cache,
            writer,
            [.. trace.Functions.Zip(functions, (own, slot) => own.Target is BlockResult ? own : slot.Invoke)]
        );
        var outputs = replay.Run();

        int[] state = [.. outputs.Where(value => value.Tape == writer.Tape).Select(value => value.Node)];
        ScalarOutputs = [.. outputs.Where(value => value.Tape != writer.Tape).Select(writer.Shared.Id)];
        Recording = writer.Finish(handedOn: state);
        Programs = new ProposalProgram?[Recording.Shapes.Count];
        StateCount = state.Length;
        Locations = Locate(outputs.Select(value => value.Tape == writer.Tape));
    }

    public RecordedModel Recording { get; }

    /// <summary>How many of the values that it hands on depend on draws.</summary>
    public int StateCount { get; }

    /// <summary>The others, as nodes of its parameter graph.</summary>
    public int[] ScalarOutputs { get; }

    /// <summary>Those of all values that it hands on.</summary>
    public Location[] Locations { get; }

    /// <summary>The kernels of its shapes, once particles have needed them.</summary>
    public ProposalProgram?[] Programs { get; }

    /// <summary>
    /// Its Kalman filter, once one has been needed, and the degrees of the state that it was made for.
    /// </summary>
    public (KalmanPass Pass, Degree[]? Degrees)? Kalman { get; set; }

    /// <summary>The locations of some values, given which of them depend on draws.</summary>
    public static Location[] Locate(IEnumerable<bool> areRandom)
    {
        var (state, scalars) = (0, 0);
        return
        [
            .. areRandom.Select(isRandom =>
                isRandom ? new Location(Holder.State, state++) : new(Holder.Scalars, scalars++)
            ),
        ];
    }

    /// <summary>Sets the numbers of one reading and one filter, and returns the scalars that are handed on.</summary>
    public double[] Bind(SegmentTrace trace, ReadOnlySpan<double> parameters, double[] scalars)
    {
        parameters.CopyTo(inputs);
        scalars.CopyTo(inputs, parameters.Length);
        CollectionsMarshal.AsSpan(trace.Constants).CopyTo(inputs.AsSpan(parameters.Length + scalars.Length));
        for (var index = 0; index < functions.Length; index++)
            functions[index].Function = trace.Functions[index];
        Recording.Shared.MoveTo(inputs);
        return HandsOnSame(scalars) ? scalars : Array.ConvertAll(ScalarOutputs, Recording.Shared.ValueOf);
    }

    /// <summary>The function that a tag of the recording stands for at one reading.</summary>
    public Func<double, double> FunctionOf(int tag, SegmentTrace trace) =>
        Recording.Shared.Functions[tag] is var own && own.Target is FunctionSlot slot
            ? trace.Functions[Array.IndexOf(functions, slot)]
            : own;

    /// <summary>Computes some nodes of the parameter graph over other values, such as those of another tape.</summary>
    public Real[] Replay(IEnumerable<int> order, SegmentTrace trace, Real[] parameters, Real[] scalars)
    {
        Real[] leaves = [.. parameters, .. scalars, .. trace.Constants.Select(constant => (Real)constant)];
        return Graph.Replay(Recording.Shared.Nodes, order, tag => leaves[tag], tag => FunctionOf(tag, trace));
    }

    /// <summary>Most scalars are worked out once, and their array never changes, so it can serve again.</summary>
    private bool HandsOnSame(double[] scalars)
    {
        if (scalars.Length != ScalarOutputs.Length)
            return false;
        for (var index = 0; index < scalars.Length; index++)
        {
            var value = Recording.Shared.ValueOf(ScalarOutputs[index]);
            if (BitConverter.DoubleToInt64Bits(value) != BitConverter.DoubleToInt64Bits(scalars[index]))
                return false;
        }

        return true;
    }

    /// <summary>A model may make a new function at each reading, and one kernel must serve them all.</summary>
    private sealed class FunctionSlot
    {
        public FunctionSlot() => Invoke = Call;

        public Func<double, double> Invoke { get; }

        public Func<double, double>? Function { get; set; }

        private double Call(double argument) => Function is null ? double.NaN : Function(argument);
    }
}
