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
    public double Error(double* floors) => Largest(floors, ofChange: false) / (10 * Tolerance);

    /// <summary>How far the latest step moved them, likewise.</summary>
    public double Change(double* floors) => Largest(floors, ofChange: true) / (10 * Tolerance);

    public void Accept() => Columns.Copy(results.Start, present, count * width);

    public void ForgetSizes() => new Span<double>(peaks, count * width).Clear();

    public void CopyTo(Span<double> jacobian)
    {
        for (var row = 0; row < count; row++)
            new Span<double>(present + row * width, directions.Length).CopyTo(jacobian[(row * directions.Length)..]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Largest(double* floors, bool ofChange)
    {
        var largest = Vector<double>.Zero;

        for (var lane = 0; lane < directions.Length; lane += Vector<double>.Count)
        for (
            var (row, perState) = (0, ofChange ? Vector.Load(perArgument + lane) : PerState(floors, lane));
            row < count;
            row++
        )
        {
            var at = row * width + lane;
            var (before, after) = (Vector.Load(present + at), Vector.Load(results.Start + at));
            var peak = Vector.MaxNative(Vector.Load(peaks + at), Vector.Abs(before));
            peak.Store(peaks + at);
            var floor = FloorShare * peak + floors[row] / StepControl.FloorShare * perState;
            var size = Vector.Abs(before) + Vector.Abs(after) + floor + new Vector<double>(StepControl.LeastFloor);
            var error = Vector.Abs(ofChange ? after - before : Vector.Load(results.Start + count * width + at)) / size;
            largest = Vector.Max(largest, error);
        }

        var worst = 0.0;
        for (var lane = 0; lane < Vector<double>.Count; lane++)
            worst = Math.Max(worst, largest[lane]);
        return worst;
    }

    /// <summary>An argument near 0 is no measure of its effects, so the largest of those bounds the floor too.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector<double> PerState(double* floors, int lane)
    {
        var largest = Vector<double>.Zero;
        for (var row = 0; row < count; row++)
        {
            var at = row * width + lane;
            var size = Vector.MaxNative(Vector.Load(peaks + at), Vector.Abs(Vector.Load(results.Start + at)));
            largest = Vector.MaxNative(largest, size * (FloorShare * StepControl.FloorShare / floors[row]));
        }

        return Vector.MinNative(largest, Vector.Load(perArgument + lane));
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
