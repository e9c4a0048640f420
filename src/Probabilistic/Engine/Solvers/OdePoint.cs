namespace Probabilistic.Engine;

/// <summary>
/// Where a solve has come to, laid out as its routines read it, with its sensitivities if they are wanted. A thread has one.
/// </summary>
internal sealed unsafe class OdePoint
{
    // A decay is followed through thirty more orders of magnitude, at some hundreds of steps.
    private const int MostSinkings = 5;

    [ThreadStatic]
    private static OdePoint? own;

    private readonly Workspace numbers = new();
    private readonly Workspace results = new();
    private readonly Workspace scratch = new();
    private double* arguments;
    private int modeCount;
    private TangentRoutine? latest;

    public static OdePoint OfThread => own ??= new();

    public int Count { get; private set; }

    public double* State { get; private set; }

    public double* Data { get; private set; }

    public double* Floors => Data + OdeInputs.FirstFloor;

    public Span<double> Modes => new(Floors + Count, modeCount);

    public Span<double> NextModes => new(Floors + Count + modeCount, modeCount);

    /// <summary>Those of the latest routine.</summary>
    public double* Results => results.Start;

    public ref double Time => ref Data[OdeInputs.TimePlace];

    public Sensitivities? Sensitivities { get; private set; }

    /// <summary>Room for a state that is only being tried.</summary>
    public double* Trial => Floors + Count + 2 * modeCount;

    private double* Sinkings => Trial + Count;

    public void Begin(OdeCall call, int switches, Sensitivities? sensitivities)
    {
        (Count, modeCount, Sensitivities) = (call.State.Length, switches, sensitivities);
        numbers.Reserve(call.Arguments.Length + 4 * Count + 2 * switches + OdeInputs.FirstFloor);
        arguments = numbers.Start;
        State = arguments + call.Arguments.Length;
        Data = State + Count;
        call.Arguments.CopyTo(new Span<double>(arguments, call.Arguments.Length));
        call.State.CopyTo(new Span<double>(State, Count));
        new Span<double>(Sinkings, Count).Clear();
        ForgetSizes();
        Time = call.From;
    }

    /// <summary>Runs a routine at some state, for its values alone.</summary>
    public void Run(OdeRoutine routine, double* state) => Run(routine.Values, state, isCareful: true);

    /// <summary>Runs a step or a crossing from here, with its partial derivatives if they are wanted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Advance(OdeRoutine routine, bool isCareful)
    {
        var tangents = Sensitivities is null ? null : routine.Tangents(Sensitivities.MovingArguments);
        Run(tangents?.Values ?? routine.Values, State, isCareful);
        latest = tangents;
    }

    /// <summary>Carries the sensitivities through the latest <see cref="Advance"/>.</summary>
    public void Sweep() => Sensitivities?.Sweep(latest!, Results);

    /// <summary>Takes the state that the latest <see cref="Advance"/> reached. True if some entry has sunk below its floor.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Accept(double* next)
    {
        var hasSunk = false;
        for (var entry = 0; entry < Count; entry++)
        {
            if (Math.Abs(next[entry]) < Floors[entry] && Math.Abs(State[entry]) >= Floors[entry])
                hasSunk |= ++Sinkings[entry] <= MostSinkings;
            State[entry] =
                next[entry] < 0
                    ? StepControl.KeptPositive(State[entry], next[entry], Floors[entry]).Plain
                    : next[entry];
            Floors[entry] = StepControl.RaisedFloor(Floors[entry], Math.Abs(next[entry])).Plain;
        }

        Sensitivities?.Accept();
        return hasSunk;
    }

    public void ForgetSizes()
    {
        new Span<double>(Floors, Count).Fill(StepControl.LeastFloor);
        Sensitivities?.ForgetSizes();
    }

    public double* Try(double* state)
    {
        new Span<double>(state, Count).CopyTo(new Span<double>(Trial, Count));
        return Trial;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Run(ScalarRoutine routine, double* state, bool isCareful)
    {
        results.Reserve(routine.ResultCount);
        scratch.Reserve(routine.ScratchCount);
        var areas = stackalloc double*[Place.Areas];
        areas[(int)Area.Fixed] = arguments;
        areas[(int)Area.State] = state;
        areas[(int)Area.Data] = Data;
        areas[(int)Area.Results] = results.Start;
        areas[(int)Area.Scratch] = scratch.Start;
        routine.Run(areas, isCareful);
    }
}
