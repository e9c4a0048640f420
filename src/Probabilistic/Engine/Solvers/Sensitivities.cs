using System.Numerics;
using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>
/// The derivatives of a solve's state in some of its arguments, one to a lane. They are those of the steps themselves.
/// They have an error control of their own, since a state at rest says nothing of how it would respond. A thread has one.
/// </summary>
internal sealed unsafe class Sensitivities
{
    /// <summary>For the states of such a solve, whose values are not used, and ten times it for their derivatives.</summary>
    public const double Tolerance = 2e-6;

    // A derivative's error is relative down to this share of a state's size over the argument's.
    private const double FloorShare = 1e-2;

    // One that starts at 0 may grow as a high power of the time, and no first step then has a small relative error.
    private const double FirstError = 1e3;

    [ThreadStatic]
    private static Sensitivities? own;

    private readonly Workspace numbers = new();
    private readonly Workspace results = new();
    private readonly Workspace scratch = new();
    private int[] directions = [];
    private int count;
    private int width;
    private double* present;
    private double* peaks;
    private double* perArgument;
    private double* ofArguments;

    /// <summary>The directions that are arguments of the slope, by their places among those.</summary>
    public int[] MovingArguments { get; private set; } = [];

    public static Sensitivities For(OdeCall call, int[] directions)
    {
        var sensitivities = own ??= new();
        sensitivities.Begin(call, directions);
        return sensitivities;
    }

    /// <summary>Once the states' sizes are known.</summary>
    public void Scale(OdeCall call, double* floors)
    {
        for (var lane = 0; lane < directions.Length; lane++)
        {
            var size =
                directions[lane] < count
                    ? floors[directions[lane]] / StepControl.FloorShare
                    : Math.Abs(call.All[directions[lane]]);
            perArgument[lane] = size > 2 * StepControl.LeastFloor / StepControl.FloorShare ? FloorShare / size : 0;
        }
    }

    public void Sweep(TangentRoutine routine, double* values)
    {
        results.Reserve(routine.ResultCount * width);
        scratch.Reserve(routine.ScratchCount * width);
        var areas = stackalloc double*[Place.Areas];
        areas[(int)Area.Fixed] = ofArguments;
        areas[(int)Area.State] = present;
        areas[(int)Area.Results] = results.Start;
        areas[(int)Area.Scratch] = scratch.Start;
        routine.Run(values, areas, width);
    }

    /// <summary>That of the latest step, as a multiple of the tolerance.</summary>
    public double Error(double* floors, bool isShort) => Largest(floors, isShort, ofChange: false) / (10 * Tolerance);

    /// <summary>How far the latest step moved them, likewise.</summary>
    public double Change(double* floors) => Largest(floors, isShort: false, ofChange: true) / (10 * Tolerance);

    public void Accept() => Columns.Copy(results.Start, present, count * width);

    public void CopyTo(Span<double> jacobian)
    {
        for (var row = 0; row < count; row++)
            new Span<double>(present + row * width, directions.Length).CopyTo(jacobian[(row * directions.Length)..]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Largest(double* floors, bool isShort, bool ofChange)
    {
        var largest = Vector<double>.Zero;
        var ofZero = new Vector<double>(isShort ? 0 : 1 / FirstError);
        for (var row = 0; row < count; row++)
        for (var lane = 0; lane < directions.Length; lane += Vector<double>.Count)
        {
            var at = row * width + lane;
            var (before, after) = (Vector.Load(present + at), Vector.Load(results.Start + at));
            var peak = Vector.MaxNative(Vector.Load(peaks + at), Vector.Abs(before));
            peak.Store(peaks + at);
            var floor = FloorShare * peak + floors[row] / StepControl.FloorShare * Vector.Load(perArgument + lane);
            var size = Vector.Abs(before) + Vector.Abs(after) + floor + new Vector<double>(StepControl.LeastFloor);
            var error = Vector.Abs(ofChange ? after - before : Vector.Load(results.Start + count * width + at)) / size;
            largest = Vector.Max(
                largest,
                Vector.ConditionalSelect(Vector.Equals(peak, Vector<double>.Zero), error * ofZero, error)
            );
        }

        var worst = 0.0;
        for (var lane = 0; lane < Vector<double>.Count; lane++)
            worst = Math.Max(worst, largest[lane]);
        return worst;
    }

    private void Begin(OdeCall call, int[] wanted)
    {
        var (states, first) = (call.State.Length, call.FirstArgument);
        if (!ReferenceEquals(wanted, directions))
            MovingArguments = [.. wanted.Where(index => index >= first).Select(index => index - first)];
        (directions, count, width) = (wanted, states, Lanes.Pad(wanted.Length));
        var length = (2 * count + 1 + call.Arguments.Length) * width;
        numbers.Reserve(length);
        new Span<double>(numbers.Start, length).Clear();
        present = numbers.Start;
        peaks = present + count * width;
        perArgument = peaks + count * width;
        ofArguments = perArgument + width;
        for (var lane = 0; lane < wanted.Length; lane++)
            if (wanted[lane] < count)
                present[wanted[lane] * width + lane] = 1;
            else if (wanted[lane] >= first)
                ofArguments[(wanted[lane] - first) * width + lane] = 1;
    }
}
